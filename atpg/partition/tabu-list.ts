import { NO_PART } from "./cost-model.js";

/** Short-term memory: for each gate, the part to which it may not return yet. */
export class TabuList {
  private pass = 0;
  private readonly parts: Int32Array;
  private readonly until: Int32Array;

  /** A gate moves at most once in a pass over the gates. A ban lasts for the next `tenure` passes. */
  constructor(
    gateCount: number,
    private readonly tenure: number,
  ) {
    this.parts = new Int32Array(gateCount);
    this.until = new Int32Array(gateCount);
  }

  beginPass(): void {
    this.pass++;
  }

  forbid(gate: number, part: number): void {
    this.parts[gate] = part;
    this.until[gate] = this.pass + 1 + this.tenure;
  }

  tabuPart(gate: number): number {
    return this.pass < this.until[gate] ? this.parts[gate] : NO_PART;
  }
}

import { strideOf } from "../circuit/data/bit-matrix.js";
import type { Problem } from "./problem.js";

/** Stretches of time, each with what its tests use up: power, pins, and the tests that they conflict with. */
export class Slots {
  count = 0;
  private readonly stride: number;
  private readonly power: Float64Array;
  private readonly pins: Float64Array;
  private readonly excluded: Int32Array;

  constructor(private readonly problem: Problem) {
    // Each test opens at most one slot.
    const capacity = problem.tests.length + 1;
    this.stride = strideOf(problem.tests.length);
    this.power = new Float64Array(capacity);
    this.pins = new Float64Array(capacity);
    this.excluded = new Int32Array(capacity * this.stride);
  }

  open(): number {
    const { count: slot, stride } = this;
    this.power[slot] = this.pins[slot] = 0;
    for (let word = 0; word < stride; word++) this.excluded[slot * stride + word] = 0;
    return this.count++;
  }

  copy(original: number): number {
    const { count: slot, stride, excluded } = this;
    this.power[slot] = this.power[original];
    this.pins[slot] = this.pins[original];
    for (let word = 0; word < stride; word++)
      excluded[slot * stride + word] = excluded[original * stride + word];
    return this.count++;
  }

  admits(slot: number, test: number): boolean {
    const { tests, powerLimit, pinLimit } = this.problem;
    return (
      this.power[slot] + tests[test].power <= powerLimit &&
      this.pins[slot] + tests[test].pins <= pinLimit &&
      ((this.excluded[slot * this.stride + (test >>> 5)] >>> test) & 1) === 0
    );
  }

  /** The first slot that admits the test, which may be a new one. */
  firstFit(test: number): number {
    for (let slot = 0; slot < this.count; slot++) if (this.admits(slot, test)) return slot;
    return this.open();
  }

  add(slot: number, test: number): void {
    const { stride, excluded } = this;
    const { tests, conflicts } = this.problem;
    this.power[slot] += tests[test].power;
    this.pins[slot] += tests[test].pins;
    for (let word = 0; word < stride; word++)
      excluded[slot * stride + word] |= conflicts.words[test * stride + word];
  }
}

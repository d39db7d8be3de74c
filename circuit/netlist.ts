import { InputError, quote, type SourceLocation } from "./io/input-error.js";
import { LIMITS } from "./io/limits.js";
import type { Role } from "./circuit.js";

export type GateType = "AND" | "NAND" | "OR" | "NOR" | "XOR" | "XNOR" | "BUF" | "NOT" | "ONE" | "ZERO";

/** For each operator of an expression, its gate and the one that inverts; and for 0, 1 and X, what drives it. */
export const OPERATOR_GATES = { and: ["AND", "NAND"], or: ["OR", "NOR"], xor: ["XOR", "XNOR"] } as const;
export const CONSTANT_GATES = ["ZERO", "ONE", "UNKNOWN"] as const;

export interface Driver {
  readonly type: GateType | "LUT" | "DFF" | "INPUT" | "UNKNOWN";
  readonly operands: number[];
  /** A LUT's truth table: bit i is its value when the operands, first one lowest, spell i. */
  readonly table?: bigint;
  readonly line?: number;
  /** A flip-flop's value at power-up. */
  readonly initial?: 0 | 1;
  readonly origin?: Origin;
}

/** What a gate is in a design of cells. */
export interface Origin {
  readonly at?: SourceLocation;
  /** A sum of roles. */
  readonly roles?: Role;
  /** It is inside a cell, and so part of the gate that reads it. */
  readonly isInner?: boolean;
  /** The nets that the inner gates before it read. */
  readonly after?: readonly number[];
  /** The cell pins that its output and its operands are. */
  readonly stemName?: string;
  readonly pinNames?: readonly (string | undefined)[];
}

/** A design as its file gives it: named nets in any order, each with at most one driver. */
export class Netlist {
  readonly names: string[] = [];
  readonly drivers: (Driver | undefined)[] = [];
  readonly inputs: number[] = [];
  readonly outputs: number[] = [];
  readonly flipFlops: number[] = [];
  /** By place among the outputs: those that do not go by the name of their net. */
  readonly outputNames = new Map<number, string>();
  /** The line on which each net is first named. */
  readonly firstLines: (number | undefined)[] = [];
  private readonly ids = new Map<string, number>();
  private pinCount = 0;

  constructor(
    readonly name: string,
    readonly file: string = name,
  ) {}

  at(line: number | undefined): SourceLocation {
    return { file: this.file, line };
  }

  find(name: string): number | undefined {
    return this.ids.get(name);
  }

  /** The net of this name, made on first use. */
  net(name: string, line?: number): number {
    const known = this.ids.get(name);
    if (known !== undefined) return known;
    this.ids.set(name, this.names.length);
    return this.addNet(name, line);
  }

  /** A net that cannot be found by its name, which others may share. */
  addNet(name: string, line?: number): number {
    if (this.names.length >= LIMITS.nets) throw this.tooLarge(`${LIMITS.nets} nets`, line);
    this.drivers.push(undefined);
    this.firstLines.push(line);
    return this.names.push(name) - 1;
  }

  addOutput(net: number, name: string): void {
    if (name !== this.names[net]) this.outputNames.set(this.outputs.length, name);
    this.outputs.push(net);
  }

  outputName(output: number): string {
    return this.outputNames.get(output) ?? this.names[this.outputs[output]];
  }

  drive(net: number, driver: Driver): void {
    const earlier = this.drivers[net];
    if (earlier) {
      const where = earlier.line === undefined ? "" : ` (the first is on line ${earlier.line})`;
      const problem = `net ${quote(this.names[net])} has two drivers${where}`;
      throw new InputError(problem, "Rename or remove one of them", this.at(driver.line));
    }
    if (driver.operands.length > LIMITS.gateInputs) {
      const problem = `gate ${quote(this.names[net])} has more than ${LIMITS.gateInputs} inputs`;
      throw new InputError(problem, "Split it into a tree of smaller gates", this.at(driver.line));
    }
    this.pinCount += driver.operands.length;
    if (this.pinCount > LIMITS.pins) throw this.tooLarge(`${LIMITS.pins} pins`, driver.line);
    this.drivers[net] = driver;
    if (driver.type === "INPUT") this.inputs.push(net);
    if (driver.type === "DFF") this.flipFlops.push(net);
  }

  tooLarge(limit: string, line: number | undefined): InputError {
    return new InputError(`the circuit has more than ${limit}`, "Test its blocks one by one", this.at(line));
  }
}

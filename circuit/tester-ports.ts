import type { Bit } from "./expression.js";

/** A design's ports as a tester sees them. Inputs and outputs go by their places here, and bits by theirs in a pattern. */
export interface TesterPorts {
  /** The declared inputs, then the clock of a format that declares none. */
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** The inputs that are named like supplies, but power nothing. Other tools give them any value. */
  readonly idleSupplies: readonly number[];
  /** The inputs that clock the scan cells, with their values between pulses. */
  readonly clocks: ReadonlyMap<number, Bit>;
  /** For each scan cell, its clock. */
  readonly cellClocks: readonly number[];
  /** For a clock, the bit that leaves its pulse out. */
  readonly skips: ReadonlyMap<number, number>;
  /** For an output that the tester may drive, the bits that say whether it does, and with what. */
  readonly pads: ReadonlyMap<number, { readonly drive: number; readonly value: number }>;
  /** The test mode input, and the bit that drops it after the load, in place of any pulse. */
  readonly drop?: { readonly input: number; readonly bit: number };
}

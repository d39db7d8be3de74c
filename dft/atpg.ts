import type { Circuit, Logic } from "../circuit/circuit.js";
import type { Cubes } from "../circuit/data/cubes.js";
import type { Scoap } from "../circuit/scoap.js";
import type { FaultOutcomes } from "../netlist/lists/fault-table.js";

export interface AtpgRequest {
  /** By default, all. */
  readonly faults?: Int32Array;
  readonly seed?: number;
  readonly effort?: "fast" | "normal" | "max";
  /** Conflicts after which a fault is aborted. */
  readonly limit?: number;
}

export interface AtpgOutcome {
  readonly patterns: Cubes;
  readonly faults: FaultOutcomes;
  readonly coverage: { readonly fault: number; readonly test: number };
  /** With scan chains: the clock cycles of the whole test, and the patterns that bypass compression. */
  readonly scan?: { readonly cycles: number; readonly patterns: number };
}

/** The test generator, as the tools here are lent it. */
export interface Atpg {
  generate(circuit: Circuit, request?: AtpgRequest): Promise<AtpgOutcome>;
  /** For each fault, how many of so many random patterns detect it. */
  sample(circuit: Circuit, faults: Int32Array, patternCount: number, seed: number): Promise<Int32Array>;
  /** Whether a search of at most `limit` conflicts, on the calling thread, shows that the fault has no test. */
  provesRedundant(logic: Logic, scoap: Scoap, fault: number, limit: number): boolean;
}

import type { Logic } from "../circuit/circuit.js";
import type { Scoap } from "../circuit/scoap.js";
import type { FaultStatus } from "../circuit/faults/fault-status.js";
import type { SearchEngine } from "./tasks.js";
import type { Aspect, TraceEvent } from "./trace-events.js";

// Questions about single faults, which are too small to be tasks.

export interface TraceEntry {
  readonly event: TraceEvent;
  readonly aspect: Aspect;
  readonly node: number;
  readonly value: number;
  readonly cause: number;
}

export interface SearchOutcome {
  /** DetectedByCube, Redundant or Aborted. */
  readonly status: FaultStatus;
  /** A test, with X for the inputs that do not matter. */
  readonly cube: string;
  readonly steps: readonly TraceEntry[];
}

export interface FaultAnalyzer {
  /** Records the first `mostSteps` of the search. */
  search(fault: number, engine: SearchEngine, limit: number, mostSteps?: number): SearchOutcome;
  /** Nothing, unless implication alone shows that the fault has no test. The circuit must have no source of X. */
  refute(fault: number, isTraced?: boolean): TraceEntry[] | undefined;
  /** How many static learning has found, once `refute` has been called. */
  learntImplications(): number;
}

export type CreateAnalyzer = (logic: Logic, scoap?: Scoap) => FaultAnalyzer;

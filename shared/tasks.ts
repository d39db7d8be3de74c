import type { BitMatrix } from "../circuit/data/bit-matrix.js";
import type { Cubes } from "../circuit/data/cubes.js";
import type { Subcircuit } from "./subcircuit.js";

// A task's result is a pure function of the task and its subcircuit. Faults, inputs and outputs are numbered
// as in the subcircuit. Budgets count steps of a search, never seconds.

/** `d9` is the D-algorithm with nine values, and `learn` is FAN with static learning. */
export const SEARCH_ENGINES = ["auto", "podem", "fan", "sat", "d", "d9", "learn"] as const;
export type SearchEngine = (typeof SEARCH_ENGINES)[number];
/** The others find tests by simulation alone, and leave what they miss to `auto`. */
export const ENGINES = [...SEARCH_ENGINES, "random", "weighted", "exhaustive"] as const;
export type Engine = (typeof ENGINES)[number];

export function searchEngineOf(engine: Engine): SearchEngine {
  return SEARCH_ENGINES.find((name) => name === engine) ?? "auto";
}

/** Fault simulation. */
export interface SimulateTask {
  readonly kind: "simulate";
  readonly faults: Int32Array;
  readonly value: BitMatrix;
  /** Where given, an input whose bit here is 0 is unknown (X). */
  readonly care?: BitMatrix;
  /** A fault is dropped after the block of patterns that brings its detections to this number. */
  readonly enough: number;
  /** How many of each fault's first detecting patterns to return. */
  readonly listed: number;
  readonly wantsResponses: boolean;
}

export interface SimulateResult {
  readonly detections: Int32Array;
  /** `listed` entries a fault, padded with NO_PATTERN. */
  readonly patterns: Int32Array;
  /** A row per output (none unless asked for); `care` is 0 where the response is unknown. */
  readonly responses: Cubes;
}

export interface SearchBudget {
  /** Backtracks or conflicts in which to decide a fault, before it is aborted. */
  readonly decide: number;
  /** Backtracks or conflicts in which to fit a fault into one cube. */
  readonly fit: number;
  /** Cubes to try for one fault, out of every 128. */
  readonly cubes: number;
  /** Searches among those that may run out of budget, before the fault counts as hard to fit. */
  readonly aborts: number;
  /** Steps of hill climbing on a new cube that fixes most inputs. */
  readonly climb: number;
  /** Steps that `auto` lets PODEM take on a new cube, when the solver has found the fault easy. */
  readonly podemSteps: number;
}

/** Test generation: gives each fault in turn a cube that already has care bits, or else a blank one. */
export interface PlaceTask {
  readonly kind: "place";
  readonly faults: Int32Array;
  readonly cubes: Cubes;
  /** The cubes from this one on are blank. */
  readonly used: number;
  readonly engine: SearchEngine;
  readonly budget: SearchBudget;
}

export interface PlaceResult {
  readonly statuses: Uint8Array;
  readonly cubes: Cubes;
  readonly used: number;
}

/** Finds care bits that keep each fault detected by its pattern, so that all other bits are free. */
export interface RelaxTask {
  readonly kind: "relax";
  readonly faults: Int32Array;
  readonly patterns: Int32Array;
  readonly value: BitMatrix;
}

export interface RelaxResult {
  /** The task's, with NO_PATTERN for a fault whose bits were not found within a small budget. */
  readonly patterns: Int32Array;
  readonly care: BitMatrix;
}

export type Task = SimulateTask | PlaceTask | RelaxTask;

export interface TaskCost {
  readonly seconds: number;
  readonly backtracks: number;
  readonly conflicts: number;
}

interface Results {
  simulate: SimulateResult;
  place: PlaceResult;
  relax: RelaxResult;
}

export type ResultOf<T extends Task> = Results[T["kind"]] & { readonly cost: TaskCost };

/** All that the flow knows of where tasks run. */
export interface Executor {
  execute<T extends Task>(subcircuit: Subcircuit, task: T): Promise<ResultOf<T>>;
  /** Tells, after ranking, how many faults random patterns miss: a sign of how much work is to come. */
  expectHardFaults?(count: number): void;
}

import type { Subcircuit } from "./subcircuit.js";
import { TestSetLog, type LogSink } from "./test-set-log.js";

// A task's result is a pure function of the task, its subcircuit and the test set that it names. A task carries no
// cubes. Budgets count steps of a search, never seconds.

/** `d9` is the D-algorithm with nine values, and `learn` is FAN with static learning. */
export const SEARCH_ENGINES = ["auto", "podem", "fan", "sat", "d", "d9", "learn"] as const;
export type SearchEngine = (typeof SEARCH_ENGINES)[number];
/** The others find tests by simulation alone, and leave what they miss to `auto`. */
export const ENGINES = [...SEARCH_ENGINES, "random", "weighted", "exhaustive"] as const;
export type Engine = (typeof ENGINES)[number];

export function searchEngineOf(engine: Engine): SearchEngine {
  return SEARCH_ENGINES.find((name) => name === engine) ?? "auto";
}

/** Fault simulation. Each fault's result is its own, however the faults are split into tasks. */
export interface SimulateTask {
  readonly kind: "simulate";
  readonly faults: Int32Array;
  /** Whether a bit without care is unknown (X). Otherwise it has its fill. */
  readonly hasUnknownBits: boolean;
  /** The blocks of patterns to simulate. */
  readonly firstBlock: number;
  readonly blockCount: number;
  /** A fault is dropped after the block of patterns that brings its detections to this number. */
  readonly enough: number;
  /** How many of each fault's first detecting patterns to return. With 0, their number is returned instead. */
  readonly listed: number;
}

export interface SimulateResult {
  /** `listed` patterns a fault, padded with NO_PATTERN; or a count for each fault. */
  readonly detections: Int32Array;
}

/** Simulation of the good circuit, on some blocks of patterns. */
export interface RespondTask {
  readonly kind: "respond";
  readonly hasUnknownBits: boolean;
  readonly firstBlock: number;
  readonly blockCount: number;
}

export interface RespondResult {
  /** For each block and each output, four words of values. */
  readonly values: Int32Array;
  /** The same for whether they are known. Empty if all are. */
  readonly known: Int32Array;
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
  /** Work after which the task leaves its other faults waiting. */
  readonly work: number;
}

export const UNLIMITED_WORK = 2 ** 31 - 1;

/** Test generation: gives each fault in turn a cube of the set, or else a blank one. It changes only its own copy. */
export interface PlaceTask {
  readonly kind: "place";
  readonly faults: Int32Array;
  /** Of the faults that fit into none of the set's cubes, the first so many in a hundred may take a blank one, from the set's end on. */
  readonly primaryPercent: number;
  /** Whether a fault that a cube detects by chance is to get the care bits for that. */
  readonly needsCareBits: boolean;
  readonly engine: SearchEngine;
  readonly budget: SearchBudget;
}

/**
 * What a task has added to cubes, in the order that it did so: a fault's place in the task, a cube, a number of
 * signals, and those signals. A fault's test may rely on the earlier additions to its cube.
 */
export type Additions = Int32Array;
/** In the place of a fault: the signals are a new fill for a blank cube. */
export const FILL = -1;
export const ADDITION_HEADER = 3;

/** Calls `visit` for each addition. Its signals are those of `additions` from `from` to `to`. */
export function forEachAddition(
  additions: Additions,
  visit: (place: number, cube: number, from: number, to: number) => void,
): void {
  for (let at = 0, to: number; at < additions.length; at = to) {
    to = at + ADDITION_HEADER + additions[at + 2];
    visit(additions[at], additions[at + 1], at + ADDITION_HEADER, to);
  }
}

export interface PlaceResult {
  readonly statuses: Uint8Array;
  readonly additions: Additions;
  /** For each fault, the work that it took, in steps of the kernel. */
  readonly work: Int32Array;
  /** The nodes that it has swept for each block of cubes. */
  readonly closureSize: number;
}

/** Finds care bits that keep each fault detected by its pattern, so that all other bits are free. */
export interface RelaxTask {
  readonly kind: "relax";
  readonly faults: Int32Array;
  readonly patterns: Int32Array;
}

export interface RelaxResult {
  /** None for a fault whose bits were not found within a small budget. */
  readonly additions: Additions;
}

/**
 * Changes patterns that have no care bits, so that they detect the faults that have NO_PATTERN as well as their own. Each
 * addition is the values that a fault's new pattern has to change.
 */
export interface MergeTask {
  readonly kind: "merge";
  readonly faults: Int32Array;
  readonly patterns: Int32Array;
  /** Patterns to try for one fault, out of every 128, and the conflicts for each. */
  readonly tries: number;
  readonly conflicts: number;
}

/**
 * Looks for tests by simulating mutants of the set's patterns, and of those that it finds. Each find is a new cube,
 * with its fill and with care bits for the first few of the faults that it detects.
 */
export interface BreedTask {
  readonly kind: "breed";
  readonly faults: Int32Array;
  readonly seed: number;
  /** It ends after so much work without a find. */
  readonly patience: number;
  /** Whether every fault is to get care bits, and all patterns are to be tried in the end if the inputs are few. */
  readonly isThorough: boolean;
}

export interface BreedResult {
  /** Redundant where that is proven, and else Waiting. */
  readonly statuses: Uint8Array;
  readonly additions: Additions;
}

/**
 * Takes the faults through the images of the circuit's cuts (circuit/images/), and breeds from the patterns that those
 * suggest. Every fault that it detects gets care bits.
 */
export interface ImageTask {
  readonly kind: "image";
  readonly faults: Int32Array;
  readonly seed: number;
  /** As for a BreedTask. */
  readonly patience: number;
  /** Steps on diagrams: for all faults together, and for the good circuit. */
  readonly faultSteps: number;
  readonly cutSteps: number;
}

/** Compares each fault with the 128 from `first` on. All must have tests. */
export interface CompareTask {
  readonly kind: "compare";
  readonly faults: Int32Array;
  readonly first: number;
  /** For searches. Without any, it compares only the faults' necessary values. */
  readonly work: number;
}

export interface CompareResult {
  /** For each fault four words, with a bit for each of those with which it is proven to share no test. */
  readonly rivals: Int32Array;
}

export type Task =
  SimulateTask | RespondTask | PlaceTask | RelaxTask | MergeTask | BreedTask | ImageTask | CompareTask;

export interface TaskCost {
  /** Without loading the subcircuit. */
  readonly seconds: number;
  /** What loading it took on this thread, for this task or an earlier one. */
  readonly loadSeconds: number;
  readonly backtracks: number;
  readonly conflicts: number;
}

interface Results {
  simulate: SimulateResult;
  respond: RespondResult;
  place: PlaceResult;
  relax: RelaxResult;
  merge: RelaxResult;
  breed: BreedResult;
  image: BreedResult;
  compare: CompareResult;
}

export type ResultOf<T extends Task> = Results[T["kind"]] & { readonly cost: TaskCost };

/** All that the flow knows of where tasks run. */
export interface Executor {
  /** How many tasks can run at once now. It decides how work is split and sent, but never a result. */
  slots(): number;
  /** Runs the tasks one after the other on one slot, on the log's set as it is now. */
  execute<T extends Task>(
    subcircuit: Subcircuit,
    log: TestSetLog,
    tasks: readonly T[],
  ): Promise<ResultOf<T>[]>;
  /** Rejects all tasks that are under way or waiting, and frees their slots. */
  abandonTasks?(): Promise<void>;
  /** Only where the threads cannot read the log's own set. */
  followLog?(id: string): LogSink;
  /** Tells, after ranking, how many faults random patterns miss: a sign of how much work is to come. */
  expectHardFaults?(count: number): void;
}

export interface NamedBytes {
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** A job that one thread does from reading to writing. The request and the answer are JSON, which only atpg/ reads. */
export interface WholeJob {
  readonly request: string;
  readonly files: readonly NamedBytes[];
}

export interface WholeResult {
  readonly answer: string;
  readonly files: readonly NamedBytes[];
  readonly cost: TaskCost;
}

export interface WholeExecutor extends Executor {
  executeWhole(job: WholeJob): Promise<WholeResult>;
}

import { NO_PATTERN } from "../circuit/data/cubes.js";
import { contentOf, type Subcircuit } from "../shared/subcircuit.js";
import {
  SEARCH_ENGINES,
  type BreedResult,
  type BreedTask,
  type CompareResult,
  type CompareTask,
  type MergeTask,
  type PlaceResult,
  type PlaceTask,
  type RelaxResult,
  type RelaxTask,
  type RespondResult,
  type RespondTask,
  type ResultOf,
  type SimulateResult,
  type SimulateTask,
  type Task,
} from "../shared/tasks.js";
import { emptySet, PLANE_WORDS, type TestSet } from "../shared/test-set.js";
import { image } from "./image-task.js";
import { KernelInstance } from "./kernel-instance.js";

const MOST_CACHED_BYTES = 2 ** 30;
/** Each instance also reserves gigabytes of address space. */
const MOST_CACHED_KERNELS = 16;

interface Loaded {
  readonly kernel: KernelInstance;
  readonly loadSeconds: number;
}

/** Runs tasks on the calling thread, and keeps the kernels of recent subcircuits. */
export class TaskRunner {
  /** By hash, least recently used first. */
  private readonly kernels = new Map<string, Loaded>();

  run<T extends Task>(subcircuit: Subcircuit, set: TestSet, task: T, deadline = Infinity): ResultOf<T> {
    const loaded = this.kernels.get(subcircuit.hash) ?? this.load(subcircuit);
    const { kernel, loadSeconds } = loaded;
    const start = performance.now();
    // It goes back only after success: a kernel that has trapped is in no state to be used again.
    this.kernels.delete(subcircuit.hash);
    kernel.deadline = deadline;
    const { backtrackCount, conflictCount } = kernel.exports;
    const before = { backtracks: backtrackCount.value, conflicts: conflictCount.value };
    const result = runOn(kernel, set, task);
    this.kernels.set(subcircuit.hash, loaded);
    const cost = {
      seconds: (performance.now() - start) / 1000,
      loadSeconds,
      backtracks: backtrackCount.value - before.backtracks,
      conflicts: conflictCount.value - before.conflicts,
    };
    return { ...result, cost } as ResultOf<T>;
  }

  private load(subcircuit: Subcircuit): Loaded {
    const start = performance.now();
    let bytes = 0;
    for (const { kernel } of this.kernels.values()) bytes += kernel.byteLength;
    for (const [hash, { kernel }] of this.kernels) {
      if (bytes <= MOST_CACHED_BYTES && this.kernels.size < MOST_CACHED_KERNELS) break;
      this.kernels.delete(hash);
      bytes -= kernel.byteLength;
    }
    const kernel = new KernelInstance(contentOf(subcircuit.bytes));
    return { kernel, loadSeconds: (performance.now() - start) / 1000 };
  }
}

const PERFORMERS = { simulate, respond, place, relax, merge, breed, image, compare } satisfies Record<
  Task["kind"],
  unknown
>;

export function runOn<T extends Task>(
  kernel: KernelInstance,
  set: TestSet,
  task: T,
): Omit<ResultOf<T>, "cost">;
export function runOn(kernel: KernelInstance, set: TestSet, task: Task): object {
  kernel.set = set;
  try {
    const perform = PERFORMERS[task.kind] as (kernel: KernelInstance, task: Task) => object;
    return perform(kernel, task);
  } finally {
    // A cached kernel must not keep a finished job's patterns in memory.
    kernel.set = emptySet(0, 0);
  }
}

function simulate(
  kernel: KernelInstance,
  { faults, hasUnknownBits, firstBlock, blockCount, enough, listed }: SimulateTask,
): SimulateResult {
  const counts = new Int32Array(faults.length);
  const patterns = new Int32Array(faults.length * listed).fill(NO_PATTERN);
  kernel.call({ faults, counts, patterns }, [listed > 0 ? "patterns" : "counts"], (at) => {
    kernel.exports.setArguments(at.faults, faults.length, kernel.set.count);
    kernel.exports.simulateFaults(
      hasUnknownBits,
      firstBlock,
      blockCount,
      enough,
      listed,
      at.counts,
      at.patterns,
    );
  });
  return { detections: listed > 0 ? patterns : counts };
}

function respond(
  kernel: KernelInstance,
  { hasUnknownBits, firstBlock, blockCount }: RespondTask,
): RespondResult {
  const values = new Int32Array(PLANE_WORDS * blockCount * kernel.outputCount);
  const known = new Int32Array(values.length);
  const isAnyUnknown = kernel.call({ values, known }, ["values", "known"], (at) =>
    kernel.exports.simulateResponses(hasUnknownBits, firstBlock, blockCount, at.values, at.known),
  );
  return { values, known: isAnyUnknown ? known : new Int32Array() };
}

function place(
  kernel: KernelInstance,
  { faults, primaryPercent, needsCareBits, engine, budget }: PlaceTask,
): PlaceResult {
  const statuses = new Uint8Array(faults.length);
  const work = new Int32Array(faults.length);
  const closureSize = kernel.call({ faults, statuses, work }, ["statuses", "work"], (at) => {
    kernel.exports.setArguments(at.faults, faults.length, kernel.set.count);
    kernel.exports.setSearch(
      SEARCH_ENGINES.indexOf(engine),
      budget.decide,
      budget.fit,
      budget.cubes,
      budget.aborts,
      budget.climb,
      budget.podemSteps,
      budget.work,
    );
    return kernel.exports.placeFaults(at.statuses, at.work, primaryPercent, needsCareBits);
  });
  return { statuses, work, closureSize, additions: kernel.additions() };
}

function breed(kernel: KernelInstance, { faults, seed, patience, isThorough }: BreedTask): BreedResult {
  const statuses = new Uint8Array(faults.length);
  kernel.call({ faults, statuses }, ["statuses"], (at) => {
    kernel.exports.setArguments(at.faults, faults.length, kernel.set.count);
    kernel.exports.breedTests(at.statuses, seed, patience, isThorough);
  });
  return { statuses, additions: kernel.additions() };
}

function merge(kernel: KernelInstance, { faults, patterns, tries, conflicts }: MergeTask): RelaxResult {
  kernel.call({ faults, patterns }, [], (at) => {
    kernel.exports.setArguments(at.faults, faults.length, kernel.set.count);
    kernel.exports.mergeFaults(at.patterns, tries, conflicts);
  });
  return { additions: kernel.additions() };
}

function compare(kernel: KernelInstance, { faults, first, work }: CompareTask): CompareResult {
  const rivals = new Int32Array(PLANE_WORDS * faults.length);
  kernel.call({ faults, rivals }, ["rivals"], (at) => {
    kernel.exports.setArguments(at.faults, faults.length, kernel.set.count);
    kernel.exports.compareFaults(first, work, at.rivals);
  });
  return { rivals };
}

function relax(kernel: KernelInstance, { faults, patterns }: RelaxTask): RelaxResult {
  kernel.call({ faults, patterns }, [], (at) => {
    kernel.exports.setArguments(at.faults, faults.length, kernel.set.count);
    kernel.exports.relaxPatterns(at.patterns);
  });
  return { additions: kernel.additions() };
}

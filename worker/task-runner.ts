import { zeroMatrix, type BitMatrix } from "../circuit/data/bit-matrix.js";
import { NO_PATTERN } from "../circuit/data/cubes.js";
import { contentOf, type Subcircuit } from "../shared/subcircuit.js";
import {
  SEARCH_ENGINES,
  type PlaceResult,
  type PlaceTask,
  type RelaxResult,
  type RelaxTask,
  type ResultOf,
  type SimulateResult,
  type SimulateTask,
  type Task,
} from "../shared/tasks.js";
import { KernelInstance } from "./kernel-instance.js";

const MOST_CACHED_BYTES = 2 ** 30;
/** Each instance also reserves gigabytes of address space. */
const MOST_CACHED_KERNELS = 256;

/** Runs tasks on the calling thread, and keeps the kernels of recent subcircuits. */
export class TaskRunner {
  /** By hash, least recently used first. */
  private readonly kernels = new Map<string, KernelInstance>();

  run<T extends Task>(subcircuit: Subcircuit, task: T, deadline = Infinity): ResultOf<T> {
    const start = performance.now();
    const kernel = this.kernels.get(subcircuit.hash) ?? this.load(subcircuit);
    // It goes back only after success: a kernel that has trapped is in no state to be used again.
    this.kernels.delete(subcircuit.hash);
    kernel.deadline = deadline;
    const { backtrackCount, conflictCount } = kernel.exports;
    const before = { backtracks: backtrackCount.value, conflicts: conflictCount.value };
    const result = runOn(kernel, task);
    this.kernels.set(subcircuit.hash, kernel);
    const cost = {
      seconds: (performance.now() - start) / 1000,
      backtracks: backtrackCount.value - before.backtracks,
      conflicts: conflictCount.value - before.conflicts,
    };
    return { ...result, cost } as ResultOf<T>;
  }

  private load(subcircuit: Subcircuit): KernelInstance {
    let bytes = 0;
    for (const kernel of this.kernels.values()) bytes += kernel.byteLength;
    for (const [hash, kernel] of this.kernels) {
      if (bytes <= MOST_CACHED_BYTES && this.kernels.size < MOST_CACHED_KERNELS) break;
      this.kernels.delete(hash);
      bytes -= kernel.byteLength;
    }
    return new KernelInstance(contentOf(subcircuit.bytes));
  }
}

function runOn(kernel: KernelInstance, task: Task): object {
  if (task.kind === "simulate") return simulate(kernel, task);
  return task.kind === "place" ? place(kernel, task) : relax(kernel, task);
}

function simulate(kernel: KernelInstance, task: SimulateTask): SimulateResult {
  const { faults, value, care, enough, listed, wantsResponses } = task;
  const detections = new Int32Array(faults.length);
  const patterns = new Int32Array(faults.length * listed).fill(NO_PATTERN);
  const responseRows = (): BitMatrix => zeroMatrix(wantsResponses ? kernel.outputCount : 0, value.columns);
  const responses = { value: responseRows(), care: responseRows() };
  const arrays = {
    faults,
    value: value.words,
    care: care?.words ?? new Int32Array(),
    detections,
    patterns,
    responseValue: responses.value.words,
    responseCare: responses.care.words,
  };
  kernel.call(arrays, ["detections", "patterns", "responseValue", "responseCare"], (at) => {
    const hasCare = care !== undefined;
    kernel.exports.setArguments(at.faults, faults.length, at.value, at.care, value.columns);
    kernel.exports.simulateFaults(hasCare, enough, listed, at.detections, at.patterns);
    if (wantsResponses) kernel.exports.simulateResponses(hasCare, at.responseValue, at.responseCare);
  });
  return { detections, patterns, responses };
}

export function place(kernel: KernelInstance, task: PlaceTask): PlaceResult {
  const { faults, budget } = task;
  const statuses = new Uint8Array(faults.length);
  const cubes = { value: copyOf(task.cubes.value), care: copyOf(task.cubes.care) };
  const arrays = { faults, statuses, value: cubes.value.words, care: cubes.care.words };
  const used = kernel.call(arrays, ["statuses", "value", "care"], (at) => {
    kernel.exports.setArguments(at.faults, faults.length, at.value, at.care, cubes.value.columns);
    kernel.exports.setSearch(
      SEARCH_ENGINES.indexOf(task.engine),
      budget.decide,
      budget.fit,
      budget.cubes,
      budget.aborts,
      budget.climb,
      budget.podemSteps,
    );
    return kernel.exports.placeFaults(at.statuses, task.used);
  });
  return { statuses, cubes, used };
}

function relax(kernel: KernelInstance, task: RelaxTask): RelaxResult {
  const { faults, value } = task;
  const patterns = task.patterns.slice();
  const care = zeroMatrix(value.rows, value.columns);
  kernel.call({ faults, patterns, value: value.words, care: care.words }, ["patterns", "care"], (at) => {
    kernel.exports.setArguments(at.faults, faults.length, at.value, at.care, value.columns);
    kernel.exports.relaxPatterns(at.patterns);
  });
  return { patterns, care };
}

function copyOf(matrix: BitMatrix): BitMatrix {
  return { ...matrix, words: matrix.words.slice() };
}

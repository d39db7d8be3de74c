import type { Logic } from "../../circuit/circuit.js";
import { NO_PATTERN } from "../../circuit/data/cubes.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import * as wire from "../generated/faultmesh/v1/tasks.js";
import {
  FILL,
  SEARCH_ENGINES,
  type Additions,
  type BreedResult,
  type CompareResult,
  type NamedBytes,
  type PlaceResult,
  type RelaxResult,
  type RespondResult,
  type ResultOf,
  type SimulateResult,
  type Task,
  type TaskCost,
  type WholeJob,
  type WholeResult,
} from "../tasks.js";
import { BLOCK_CUBES, blockCountOf, PLANE_WORDS } from "../test-set.js";
import { PROTOCOL_VERSION } from "./protocol.js";
import { bytesOf, expectThat, numbersFromWire, wordsFromWire } from "./wire-arrays.js";

const MOST_LISTED = 64;
const MOST_INT32 = 2 ** 31 - 1;

/** What the numbers in a task and its result must fit. */
export interface Bounds {
  readonly logic: Logic;
  readonly cubeCount: number;
}

export function encodeBatch(batch: Omit<wire.Batch, "tasks">, tasks: readonly Task[]): Uint8Array {
  return encodeOrder({ $case: "batch", batch: { ...batch, tasks: tasks.map(taskToWire) } });
}

export function encodeWholeJob({ request, files }: WholeJob): Uint8Array {
  return encodeOrder({ $case: "whole", whole: { request, files: filesToWire(files) } });
}

function encodeOrder(work: wire.WorkOrder["work"]): Uint8Array {
  return wire.WorkOrder.encode({ protocolVersion: PROTOCOL_VERSION, work }).finish();
}

function filesToWire(files: readonly NamedBytes[]): wire.NamedBytes[] {
  return files.map(({ name, bytes }) => ({ name, bytes: bytesOf(bytes) }));
}

function taskToWire(task: Task): wire.Task {
  if (task.kind === "respond") return { faults: Buffer.alloc(0), work: { $case: "respond", respond: task } };
  const faults = bytesOf(task.faults);
  if (task.kind === "place") return { faults, work: { $case: "place", place: task } };
  if (task.kind === "compare") return { faults, work: { $case: "compare", compare: task } };
  if (task.kind === "breed") return { faults, work: { $case: "breed", breed: task } };
  if (task.kind === "image") return { faults, work: { $case: "image", image: task } };
  if (task.kind === "simulate") return { faults, work: { $case: "simulate", simulate: task } };
  const patterns = bytesOf(task.patterns);
  if (task.kind === "merge") return { faults, work: { $case: "merge", merge: { ...task, patterns } } };
  return { faults, work: { $case: "relax", relax: { patterns } } };
}

/** Checks every number that the kernel will use as an index. */
export function taskFromWire({ faults: faultBytes, work }: wire.Task, { logic, cubeCount }: Bounds): Task {
  const faultCodes = 2 * (logic.kinds.length + logic.fanins.length);
  const faults = numbersFromWire(faultBytes, faultBytes.length / 4, 0, faultCodes - 1, "faults");
  expectThat(work, "task");
  if (work.$case === "place") {
    const { primaryPercent, budget } = work.place;
    const engine = SEARCH_ENGINES.find((name) => name === work.place.engine);
    expectThat(engine && primaryPercent <= 100, "place task");
    expectThat(budget && Math.max(...Object.values(budget), 128 * budget.cubes) <= MOST_INT32, "budget");
    return { ...work.place, kind: "place", faults, engine, budget };
  }
  if (work.$case === "breed") {
    expectThat(Math.max(work.breed.seed, work.breed.patience) <= MOST_INT32, "breed task");
    return { ...work.breed, kind: "breed", faults };
  }
  if (work.$case === "image") {
    expectThat(Math.max(work.image.seed, work.image.patience) <= MOST_INT32, "image task");
    return { ...work.image, kind: "image", faults };
  }
  if (work.$case === "compare") {
    expectThat(work.compare.first < faults.length && work.compare.work <= MOST_INT32, "compare task");
    return { ...work.compare, kind: "compare", faults };
  }
  if (work.$case === "merge") {
    expectThat(Math.max(work.merge.tries, work.merge.conflicts) <= MOST_INT32, "merge task");
    const patterns = numbersFromWire(
      work.merge.patterns,
      faults.length,
      NO_PATTERN,
      cubeCount - 1,
      "patterns",
    );
    return { ...work.merge, kind: "merge", faults, patterns };
  }
  if (work.$case === "relax")
    return {
      kind: "relax",
      faults,
      patterns: numbersFromWire(work.relax.patterns, faults.length, 0, cubeCount - 1, "patterns"),
    };
  if (work.$case === "respond") {
    expectThat(work.respond.firstBlock + work.respond.blockCount <= blockCountOf(cubeCount), "respond task");
    return { ...work.respond, kind: "respond" };
  }
  const { listed, firstBlock, blockCount } = work.simulate;
  expectThat(listed <= MOST_LISTED && firstBlock + blockCount <= blockCountOf(cubeCount), "simulate task");
  return { ...work.simulate, kind: "simulate", faults };
}

export function encodeResults(results: readonly (ResultOf<Task> | WholeResult)[]): Uint8Array {
  return wire.WorkReport.encode({
    results: results.map((result) => ({ cost: result.cost, outcome: outcomeToWire(result) })),
  }).finish();
}

function outcomeToWire(result: ResultOf<Task> | WholeResult): wire.TaskResult["outcome"] {
  if ("answer" in result)
    return { $case: "whole", whole: { answer: result.answer, files: filesToWire(result.files) } };
  if ("detections" in result)
    return { $case: "simulate", simulate: { detections: bytesOf(result.detections) } };
  if ("values" in result)
    return { $case: "respond", respond: { values: bytesOf(result.values), known: bytesOf(result.known) } };
  if ("rivals" in result) return { $case: "compare", compare: { rivals: bytesOf(result.rivals) } };
  const additions = bytesOf(result.additions);
  if (!("statuses" in result)) return { $case: "relax", relax: { additions } };
  const statuses = bytesOf(result.statuses);
  if (!("work" in result)) return { $case: "breed", breed: { statuses, additions } };
  return {
    $case: "place",
    place: { statuses, additions, work: bytesOf(result.work), closureSize: result.closureSize },
  };
}

export function encodeFailure(failure: string): Uint8Array {
  return wire.WorkReport.encode({ results: [], failure }).finish();
}

/** A worker's word that the task cannot be done. */
export class TaskFailure extends Error {}

// The decoders throw a TaskFailure for a reported failure, and another error if the bytes are no answer to the work.

export function decodeWholeResult(bytes: Uint8Array): WholeResult {
  const [{ cost, outcome }] = decodeReport(bytes, 1);
  expectThat(outcome?.$case === "whole", "result");
  return { ...outcome.whole, cost };
}

export function decodeResults<T extends Task>(
  bytes: Uint8Array,
  tasks: readonly T[],
  bounds: Bounds,
): ResultOf<T>[] {
  return decodeReport(bytes, tasks.length).map(({ cost, outcome }, at) => {
    // Only a result of the task's own kind gets through.
    const result: object = resultFromWire(outcome, tasks[at], bounds);
    return { ...result, cost } as ResultOf<T>;
  });
}

function decodeReport(bytes: Uint8Array, count: number): (wire.TaskResult & { cost: TaskCost })[] {
  const { results, failure } = wire.WorkReport.decode(bytes);
  if (failure !== undefined) throw new TaskFailure(failure);
  expectThat(results.length === count, "result");
  return results.map(({ cost, outcome }) => {
    expectThat(cost && Object.values(cost).every((amount) => amount >= 0 && amount < Infinity), "cost");
    return { cost, outcome };
  });
}

function resultFromWire(
  outcome: wire.TaskResult["outcome"],
  task: Task,
  bounds: Bounds,
): SimulateResult | RespondResult | PlaceResult | RelaxResult | BreedResult | CompareResult {
  const { logic, cubeCount } = bounds;
  if (task.kind === "respond") {
    expectThat(outcome?.$case === "respond", "result");
    const { values, known } = outcome.respond;
    const length = PLANE_WORDS * task.blockCount * logic.outputCount;
    return {
      values: wordsFromWire(values, length, "responses"),
      known: wordsFromWire(known, known.length && length, "responses"),
    };
  }
  const count = task.faults.length;
  if (task.kind === "simulate") {
    expectThat(outcome?.$case === "simulate", "result");
    const [least, most] = task.listed > 0 ? [NO_PATTERN, cubeCount - 1] : [0, cubeCount];
    return {
      detections: numbersFromWire(
        outcome.simulate.detections,
        count * Math.max(task.listed, 1),
        least,
        most,
        "detections",
      ),
    };
  }
  if (task.kind === "relax" || task.kind === "merge") {
    expectThat(outcome?.$case === "relax", "result");
    return { additions: additionsFromWire(outcome.relax.additions, 0, count, bounds) };
  }
  if (task.kind === "compare") {
    expectThat(outcome?.$case === "compare", "result");
    return { rivals: wordsFromWire(outcome.compare.rivals, PLANE_WORDS * count, "rivals") };
  }
  if (task.kind === "breed" || task.kind === "image") {
    expectThat(outcome?.$case === "breed", "result");
    return findingsFromWire(outcome.breed, count, bounds);
  }
  expectThat(outcome?.$case === "place", "result");
  const work = numbersFromWire(outcome.place.work, count, 0, MOST_INT32, "work");
  return { ...findingsFromWire(outcome.place, count, bounds), work, closureSize: outcome.place.closureSize };
}

/** What a task that may open cubes has found for so many faults. */
function findingsFromWire(
  { statuses, additions }: wire.BreedResult,
  count: number,
  { logic, cubeCount }: Bounds,
): BreedResult {
  expectThat(
    statuses.length === count && statuses.every((status) => status <= FaultStatus.HardToFit),
    "statuses",
  );
  const withNewCubes = { logic, cubeCount: cubeCount + 2 * (count + BLOCK_CUBES) };
  return { statuses, additions: additionsFromWire(additions, FILL, count, withNewCubes) };
}

function additionsFromWire(
  bytes: Uint8Array,
  firstPlace: number,
  faultCount: number,
  { logic, cubeCount }: Bounds,
): Additions {
  const additions = wordsFromWire(bytes, bytes.length / 4, "additions");
  const signalCount = 2 * logic.inputCount;
  let isSound = true;
  for (let at = 0; at < additions.length && isSound;) {
    const place = additions[at++];
    const cube = additions[at++];
    const end = additions[at++] + at;
    isSound =
      place >= firstPlace &&
      place < faultCount &&
      cube >= 0 &&
      cube < cubeCount &&
      end >= at &&
      end <= additions.length;
    for (; isSound && at < end; at++) isSound = additions[at] >>> 0 < signalCount;
  }
  expectThat(isSound, "additions");
  return additions;
}

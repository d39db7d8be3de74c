import type { Logic } from "../../circuit/circuit.js";
import { cubeCount, NO_PATTERN } from "../../circuit/data/cubes.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import * as wire from "../generated/faultmesh/v1/tasks.js";
import { SEARCH_ENGINES, type ResultOf, type Task } from "../tasks.js";
import { PROTOCOL_VERSION } from "./protocol.js";
import {
  bytesOf,
  cubesFromWire,
  cubesToWire,
  expectThat,
  matrixFromWire,
  matrixToWire,
  numbersFromWire,
} from "./wire-arrays.js";

const MOST_LISTED = 64;
const MOST_INT32 = 2 ** 31 - 1;

export function encodeTask(subcircuit: string, task: Task): Uint8Array {
  return wire.Task.encode({
    protocolVersion: PROTOCOL_VERSION,
    subcircuit,
    faults: bytesOf(task.faults),
    work: workToWire(task),
  }).finish();
}

function workToWire(task: Task): wire.Task["work"] {
  if (task.kind === "place") return { $case: "place", place: { ...task, cubes: cubesToWire(task.cubes) } };
  const value = matrixToWire(task.value);
  if (task.kind === "relax") return { $case: "relax", relax: { patterns: bytesOf(task.patterns), value } };
  return { $case: "simulate", simulate: { ...task, value, care: task.care && matrixToWire(task.care) } };
}

/** Checks every number that the kernel will use as an index. */
export function taskFromWire({ faults: faultBytes, work }: wire.Task, logic: Logic): Task {
  const faultCodes = 2 * (logic.kinds.length + logic.fanins.length);
  const faults = numbersFromWire(faultBytes, faultBytes.length / 4, 0, faultCodes - 1, "faults");
  expectThat(work, "task");
  if (work.$case === "place") {
    const { used, budget } = work.place;
    const cubes = cubesFromWire(work.place.cubes, logic.inputCount);
    const engine = SEARCH_ENGINES.find((name) => name === work.place.engine);
    expectThat(engine && used <= cubeCount(cubes), "place task");
    expectThat(
      budget &&
        Math.max(budget.decide, budget.fit, budget.climb, budget.podemSteps, 128 * budget.cubes) < MOST_INT32,
      "budget",
    );
    return { kind: "place", faults, cubes, used, engine, budget };
  }
  if (work.$case === "relax") {
    const value = matrixFromWire(work.relax.value, logic.inputCount);
    return {
      kind: "relax",
      faults,
      value,
      patterns: numbersFromWire(work.relax.patterns, faults.length, 0, value.columns - 1, "patterns"),
    };
  }
  const { enough, listed, wantsResponses, care } = work.simulate;
  const value = matrixFromWire(work.simulate.value, logic.inputCount);
  expectThat(listed <= MOST_LISTED, "simulate task");
  return {
    kind: "simulate",
    faults,
    value,
    care: care && matrixFromWire(care, logic.inputCount, value.columns),
    enough,
    listed,
    wantsResponses,
  };
}

export function encodeResult(result: ResultOf<Task>): Uint8Array {
  return wire.TaskResult.encode({ cost: result.cost, outcome: outcomeToWire(result) }).finish();
}

function outcomeToWire(result: ResultOf<Task>): wire.TaskResult["outcome"] {
  if ("statuses" in result) {
    return {
      $case: "place",
      place: { statuses: bytesOf(result.statuses), cubes: cubesToWire(result.cubes), used: result.used },
    };
  }
  const patterns = bytesOf(result.patterns);
  if ("care" in result) return { $case: "relax", relax: { patterns, care: matrixToWire(result.care) } };
  return {
    $case: "simulate",
    simulate: { patterns, detections: bytesOf(result.detections), responses: cubesToWire(result.responses) },
  };
}

export function encodeFailure(failure: string): Uint8Array {
  return wire.TaskResult.encode({ cost: undefined, outcome: { $case: "failure", failure } }).finish();
}

/** A worker's word that the task cannot be done. */
export class TaskFailure extends Error {}

/** Throws a TaskFailure for a reported failure, and another error if the bytes are no answer to this task. */
export function decodeResult(bytes: Uint8Array, task: Task, outputCount: number): ResultOf<Task> {
  const { cost, outcome } = wire.TaskResult.decode(bytes);
  if (outcome?.$case === "failure") throw new TaskFailure(outcome.failure);
  expectThat(cost && Object.values(cost).every((amount) => amount >= 0 && amount < Infinity), "cost");
  const count = task.faults.length;
  if (task.kind === "place") {
    expectThat(outcome?.$case === "place", "result");
    const { statuses, used } = outcome.place;
    const cubes = cubesFromWire(outcome.place.cubes, task.cubes.value.rows, cubeCount(task.cubes));
    expectThat(
      statuses.length === count && statuses.every((status) => status <= FaultStatus.HardToFit),
      "statuses",
    );
    expectThat(used >= task.used && used <= cubeCount(cubes), "cube count");
    return { cost, statuses, cubes, used };
  }
  const { rows, columns } = task.value;
  const patternsOf = (list: Uint8Array, length: number): Int32Array =>
    numbersFromWire(list, length, NO_PATTERN, columns - 1, "patterns");
  if (task.kind === "relax") {
    expectThat(outcome?.$case === "relax", "result");
    return {
      cost,
      patterns: patternsOf(outcome.relax.patterns, count),
      care: matrixFromWire(outcome.relax.care, rows, columns),
    };
  }
  expectThat(outcome?.$case === "simulate", "result");
  return {
    cost,
    detections: numbersFromWire(outcome.simulate.detections, count, 0, columns, "detections"),
    patterns: patternsOf(outcome.simulate.patterns, count * task.listed),
    responses: cubesFromWire(outcome.simulate.responses, task.wantsResponses ? outputCount : 0, columns),
  };
}

import { cubeCount, joinCubes, sliceCubes, wholeSpan, type Cubes } from "../../circuit/data/cubes.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import type { SearchBudget, SearchEngine } from "../../shared/tasks.js";
import type { Distributor } from "./distributor.js";
import { recordOutcomes, restate, stillWaiting } from "./test-set.js";

export interface SearchSettings {
  readonly engine: SearchEngine;
  readonly budget: SearchBudget;
}

/** What a task of the ring waits for: the last one of the same part, and the last one on the same cubes. */
interface Turn {
  /** In the timeline; empty before the first. */
  lastTask: number[];
  free: Promise<void>;
}

interface Station extends Turn {
  readonly part: number;
  faults: Int32Array;
}

interface Batch extends Turn {
  readonly cubes: Cubes;
}

// Each batch costs a task for every part, which fewer cubes or fewer faults than this do not repay.
const SMALLEST_BATCH = 32;
const FAULTS_PER_BATCH = 256;

/**
 * Cuts the cubes into batches and passes each from part to part, so that all parts add their faults to the same
 * cubes. A task waits for its part's previous task and its batch's previous task, and for nothing else, so timing
 * never changes a result.
 */
export async function passRound(
  distributor: Distributor,
  cubes: Cubes,
  targets: Int32Array,
  statuses: Uint8Array,
  search: SearchSettings,
): Promise<Cubes> {
  const stations: Station[] = distributor
    .split(targets)
    .flatMap((faults, part) =>
      faults.length > 0 ? [{ part, faults, lastTask: [], free: Promise.resolve() }] : [],
    );
  const batchCount = Math.min(
    stations.length,
    Math.ceil(cubeCount(cubes) / SMALLEST_BATCH),
    Math.ceil(targets.length / FAULTS_PER_BATCH),
  );
  if (batchCount === 0) return cubes;
  const boundary = (batch: number): number => Math.floor((batch * cubeCount(cubes)) / batchCount);
  const batches: Batch[] = Array.from({ length: batchCount }, (_, at) => ({
    cubes: sliceCubes(cubes, boundary(at), boundary(at + 1)),
    lastTask: [],
    free: Promise.resolve(),
  }));

  async function visit(station: Station, batch: Batch): Promise<void> {
    const { part, faults } = station;
    if (faults.length === 0) return;
    const request = { faults, cubes: batch.cubes, used: cubeCount(batch.cubes), ...search };
    const result = await distributor.place(part, request, [...station.lastTask, ...batch.lastTask]);
    recordOutcomes(statuses, faults, result.statuses);
    station.faults = stillWaiting(faults, statuses);
    station.lastTask = batch.lastTask = [result.traced];
  }

  distributor.timeline.beginStep();
  for (let step = 0; step < stations.length; step++) {
    batches.forEach((batch, at) => {
      const station = stations[(Math.floor((at * stations.length) / batchCount) + step) % stations.length];
      station.free = batch.free = Promise.all([station.free, batch.free]).then(() => visit(station, batch));
    });
  }
  await Promise.all(batches.map(({ free }) => free));
  restate(statuses, targets, FaultStatus.HardToFit, FaultStatus.Waiting);
  return joinCubes(
    cubes.value.rows,
    batches.map((batch) => wholeSpan(batch.cubes)),
  );
}

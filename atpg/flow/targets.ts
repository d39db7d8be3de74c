import { bitAt, differingColumns } from "../../circuit/data/bit-matrix.js";
import {
  cubeCount,
  joinCubes,
  NO_PATTERN,
  sliceCubes,
  wholeSpan,
  type Cubes,
} from "../../circuit/data/cubes.js";
import { select, sum } from "../../circuit/data/grouping.js";
import type { Random } from "../../circuit/data/random.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import type { Crew } from "./distributor.js";
import { openCubes, openInTurn } from "./opening.js";
import { overlay, type Arrival } from "./overlay.js";
import { passRound, type Search } from "./ring.js";
import { countStatuses, stillWaiting, type TestSet } from "./test-set.js";

// Faults are placed in waves, hardest first. Between waves, fault simulation drops those that the new bits detect
// by chance, and brings back those that had relied on bits which have changed.

/** A wave in proportion to the test set keeps many faults from being tried against a few cubes. */
const FAULTS_PER_CUBE = 8;
const SMALLEST_WAVE = 256;
/** Where a few cubes hold very many faults, waves grow with the faults settled so far, so that they stay few. */
const WAVE_GROWTH = 0.75;
/** One round opens the cubes thought to be missing, but adds at most this share: too many could not be undone. */
const MOST_GROWTH = 0.5;
/** Until a wave shows how its leftovers fit together: so many share a cube, and the set grows by at most so much. */
const FIRST_FAULTS_PER_CUBE = 5;
const FIRST_GROWTH = 0.3;
const MOST_BLANK_BITS = 2 ** 27;

/** Brings the candidates' statuses up to date with the patterns, and returns the next wave of waiting ones. */
export async function nextWave(
  crew: Crew,
  { cubes, statuses, witnesses }: TestSet,
  candidates: Int32Array,
): Promise<Int32Array> {
  const isUnsure = (fault: number): boolean =>
    witnesses[fault] === NO_PATTERN &&
    statuses[fault] !== FaultStatus.Secured &&
    statuses[fault] !== FaultStatus.Redundant;
  const faults = select(candidates, isUnsure);
  if (cubeCount(cubes) > 0) {
    const patterns = await crew.firstDetections(faults, cubes.value);
    for (let at = 0; at < faults.length; at++) {
      const fault = faults[at];
      witnesses[fault] = patterns[at];
      if (patterns[at] !== NO_PATTERN) statuses[fault] = FaultStatus.Detected;
      else if (statuses[fault] === FaultStatus.Detected) statuses[fault] = FaultStatus.Waiting;
    }
  }
  const waiting = stillWaiting(faults, statuses);
  const counts = countStatuses(statuses);
  const settled = counts[FaultStatus.Secured] + counts[FaultStatus.Redundant];
  const size = Math.max(SMALLEST_WAVE, FAULTS_PER_CUBE * cubeCount(cubes), WAVE_GROWTH * settled);
  return waiting.length > 1.5 * size ? waiting.subarray(0, size) : waiting;
}

/** Fits the faults into the set's cubes, and opens new cubes for the rest. */
export async function placeWave(
  crew: Crew,
  set: TestSet,
  wave: Int32Array,
  search: Search,
  leastGrowth: number,
  random: Random,
): Promise<void> {
  const before = set.cubes;
  set.cubes =
    cubeCount(before) === 0
      ? await openInTurn(crew, wave, Math.min(wave.length, mostBlanks(crew)), set.statuses, search, random)
      : await passRound(crew, before, wave, set.statuses, search);
  let left = stillWaiting(wave, set.statuses);
  let wanted = Math.min(left.length / FIRST_FAULTS_PER_CUBE, FIRST_GROWTH * cubeCount(before));
  while (left.length > 0) {
    const waited = left.length;
    const quota = Math.min(quotaFor(crew, Math.max(wanted, leastGrowth * cubeCount(set.cubes))), waited);
    const arrivals = await openCubes(crew, left, quota, set.statuses, search, random);
    const opened = sum(arrivals.map(({ cubes }) => cubeCount(cubes)));
    const added = await admitCubes(crew, set, arrivals, stillWaiting(left, set.statuses), search);
    left = stillWaiting(left, set.statuses);
    const faultsPerCube = (waited - left.length) / Math.max(opened, 1);
    const openedPerAdded = Math.max(opened, 1) / Math.max(added, 1);
    wanted = Math.min(left.length / faultsPerCube, MOST_GROWTH * cubeCount(set.cubes) * openedPerAdded);
  }
  forgetChangedWitnesses(set, before);
}

function quotaFor(crew: Crew, wanted: number): number {
  // A lone part has no other to share cubes with, and may take all that memory allows.
  return crew.division.parts.length === 1 ? mostBlanks(crew) : Math.max(Math.ceil(wanted), 1);
}

function mostBlanks({ division }: Crew): number {
  return Math.ceil(MOST_BLANK_BITS / Math.max(division.inputCount, 1));
}

/** Overlays the new cubes where it can, and offers the others to the waiting faults. Returns how many those are. */
async function admitCubes(
  crew: Crew,
  set: TestSet,
  arrivals: readonly Arrival[],
  waiting: Int32Array,
  search: Search,
): Promise<number> {
  const known = cubeCount(set.cubes);
  const all = overlay(set.cubes, arrivals);
  const added = await passRound(crew, sliceCubes(all, known, cubeCount(all)), waiting, set.statuses, search);
  set.cubes = joinCubes(all.value.rows, [{ cubes: all, from: 0, count: known }, wholeSpan(added)]);
  return cubeCount(added);
}

function forgetChangedWitnesses({ cubes, witnesses }: TestSet, before: Cubes): void {
  const changed = differingColumns(before.value, sliceCubes(cubes, 0, cubeCount(before)).value);
  for (let fault = 0; fault < witnesses.length; fault++) {
    if (witnesses[fault] !== NO_PATTERN && bitAt(changed, 0, witnesses[fault])) witnesses[fault] = NO_PATTERN;
  }
}

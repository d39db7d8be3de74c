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
import type { Distributor } from "./distributor.js";
import { openCubes, openInTurn } from "./opening.js";
import { overlay, type Arrival } from "./overlay.js";
import { passRound, type SearchSettings } from "./ring.js";
import { countStatuses, stillWaiting, type TestSet } from "./test-set.js";

// Faults are targeted in rounds, hardest first. Between rounds, fault simulation drops those that the new bits detect
// by chance, and brings back those that had relied on bits which have changed.

/** Targets in proportion to the test set keep many faults from being tried against a few cubes. */
const FAULTS_PER_CUBE = 8;
const FEWEST_TARGETS = 256;
/** Where a few cubes hold very many faults, the targets grow with the faults settled so far, so that the rounds stay few. */
const TARGET_GROWTH = 0.75;
/** One round opens the cubes thought to be missing, but adds at most this share: too many could not be undone. */
const MOST_GROWTH = 0.5;
/** Until a round shows how its leftovers fit together: so many share a cube, and the set grows by at most so much. */
const FIRST_FAULTS_PER_CUBE = 5;
const FIRST_GROWTH = 0.3;
const MOST_BLANK_BITS = 2 ** 27;

/** Brings the candidates' statuses up to date with the patterns, and returns the next waiting ones to target. */
export async function nextTargets(
  distributor: Distributor,
  { cubes, statuses, detectingPatterns }: TestSet,
  candidates: Int32Array,
): Promise<Int32Array> {
  const isUnsure = (fault: number): boolean =>
    detectingPatterns[fault] === NO_PATTERN &&
    statuses[fault] !== FaultStatus.DetectedByCube &&
    statuses[fault] !== FaultStatus.Redundant;
  const faults = select(candidates, isUnsure);
  if (cubeCount(cubes) > 0) {
    const patterns = await distributor.firstDetections(faults, cubes.value);
    for (let at = 0; at < faults.length; at++) {
      const fault = faults[at];
      detectingPatterns[fault] = patterns[at];
      if (patterns[at] !== NO_PATTERN) statuses[fault] = FaultStatus.Detected;
      else if (statuses[fault] === FaultStatus.Detected) statuses[fault] = FaultStatus.Waiting;
    }
  }
  const waiting = stillWaiting(faults, statuses);
  const counts = countStatuses(statuses);
  const settled = counts[FaultStatus.DetectedByCube] + counts[FaultStatus.Redundant];
  const size = Math.max(FEWEST_TARGETS, FAULTS_PER_CUBE * cubeCount(cubes), TARGET_GROWTH * settled);
  return waiting.length > 1.5 * size ? waiting.subarray(0, size) : waiting;
}

/** Fits the faults into the set's cubes, and opens new cubes for the rest. */
export async function placeTargets(
  distributor: Distributor,
  set: TestSet,
  targets: Int32Array,
  search: SearchSettings,
  leastGrowth: number,
  random: Random,
): Promise<void> {
  const before = set.cubes;
  set.cubes =
    cubeCount(before) === 0
      ? await openInTurn(
          distributor,
          targets,
          Math.min(targets.length, mostBlanks(distributor)),
          set.statuses,
          search,
          random,
        )
      : await passRound(distributor, before, targets, set.statuses, search);
  let left = stillWaiting(targets, set.statuses);
  let wanted = Math.min(left.length / FIRST_FAULTS_PER_CUBE, FIRST_GROWTH * cubeCount(before));
  while (left.length > 0) {
    const waited = left.length;
    const quota = Math.min(
      quotaFor(distributor, Math.max(wanted, leastGrowth * cubeCount(set.cubes))),
      waited,
    );
    const arrivals = await openCubes(distributor, left, quota, set.statuses, search, random);
    const opened = sum(arrivals.map(({ cubes }) => cubeCount(cubes)));
    const added = await admitCubes(distributor, set, arrivals, stillWaiting(left, set.statuses), search);
    left = stillWaiting(left, set.statuses);
    const faultsPerCube = (waited - left.length) / Math.max(opened, 1);
    const openedPerAdded = Math.max(opened, 1) / Math.max(added, 1);
    wanted = Math.min(left.length / faultsPerCube, MOST_GROWTH * cubeCount(set.cubes) * openedPerAdded);
  }
  forgetChangedDetections(set, before);
}

function quotaFor(distributor: Distributor, wanted: number): number {
  // A lone part has no other to share cubes with, and may take all that memory allows.
  return distributor.division.parts.length === 1 ? mostBlanks(distributor) : Math.max(Math.ceil(wanted), 1);
}

function mostBlanks({ division }: Distributor): number {
  return Math.ceil(MOST_BLANK_BITS / Math.max(division.inputCount, 1));
}

/** Overlays the new cubes where it can, and offers the others to the waiting faults. Returns how many those are. */
async function admitCubes(
  distributor: Distributor,
  set: TestSet,
  arrivals: readonly Arrival[],
  waiting: Int32Array,
  search: SearchSettings,
): Promise<number> {
  const known = cubeCount(set.cubes);
  const all = overlay(set.cubes, arrivals);
  const added = await passRound(
    distributor,
    sliceCubes(all, known, cubeCount(all)),
    waiting,
    set.statuses,
    search,
  );
  set.cubes = joinCubes(all.value.rows, [{ cubes: all, from: 0, count: known }, wholeSpan(added)]);
  return cubeCount(added);
}

function forgetChangedDetections({ cubes, detectingPatterns }: TestSet, before: Cubes): void {
  const changed = differingColumns(before.value, sliceCubes(cubes, 0, cubeCount(before)).value);
  for (let fault = 0; fault < detectingPatterns.length; fault++) {
    if (detectingPatterns[fault] !== NO_PATTERN && bitAt(changed, 0, detectingPatterns[fault]))
      detectingPatterns[fault] = NO_PATTERN;
  }
}

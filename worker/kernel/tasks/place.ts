import { FaultStatus } from "../../../circuit/faults/fault-status";
import { stems } from "../core/dominators";
import { blockers, NO_CUBE } from "../engines/engine";
import { guideBy } from "../engines/guidance";
import { learnImplications } from "../engines/learning";
import { findNecessary, necessary } from "../engines/necessary";
import { sat } from "../engines/sat-engine";
import { engineOf, Strategy } from "../engines/strategy";
import { aimAt, target } from "../core/fault";
import { checkIn } from "../core/host";
import { IntList, table } from "../core/memory";
import { conflictCount } from "../sat/solver";
import { simulateFault } from "../simulation/fault-simulator";
import { addPoint, bestLane, clearScores } from "../simulation/lane-scores";
import { allLanes, isAny, LANES, lanesBelow, noLanes, onlyLane, withoutLane } from "../simulation/lanes";
import { openPaths } from "../simulation/open-paths";
import { filled, implied } from "../simulation/signals";
import { Verdict } from "../core/verdict";
import { cubeValues, faultCount, faults } from "./arguments";
import { addTest, loadBlock, refresh, refreshIfDue } from "./cube-block";
import { isTestDense } from "./mutation";
import { improveTest, searchEveryWay } from "./new-cube";

// Dynamic compaction: each fault goes into the cube that has most of what it needs, or else into a blank one.

const FEWEST_TRIES = 2;
const MOST_SECONDARY_TARGETS = 512;
const HARD_CONFLICTS = 20;

let strategy = Strategy.Auto;
let decideBudget = 0;
let fitBudget = 0;
let cubeBudget = 0;
let aborts = 0;
let climbSteps = 0;
let podemSteps = 0;
let statuses = table<u8>(0);
const secondaryTargets = new IntList();

/** How many lanes of the block hold a cube, and how many of those have care bits. */
let presentLanes = 0;
let usedLanes = 0;

export function setSearch(
  engine: Strategy,
  decide: i32,
  fit: i32,
  cubes: i32,
  abortLimit: i32,
  climb: i32,
  podem: i32,
): void {
  strategy = engine;
  decideBudget = decide;
  fitBudget = fit;
  cubeBudget = cubes;
  aborts = abortLimit;
  climbSteps = climb;
  podemSteps = podem;
}

/** See PlaceTask in shared/tasks.ts. Returns the number of cubes in use afterwards. */
export function placeFaults(outcomes: StaticArray<u8>, used: i32): i32 {
  statuses = outcomes;
  if (strategy === Strategy.Learn) learnImplications();
  for (let first = 0; first < cubeValues.columns && isAnyWaiting(); first += LANES) {
    presentLanes = min(cubeValues.columns - first, LANES);
    usedLanes = min(max(used - first, 0), LANES);
    loadBlock(first);
    for (let index = 0; index < faultCount; index++) {
      if (i32(statuses[index]) !== FaultStatus.Waiting) continue;
      const conflictsBefore = conflictCount;
      statuses[index] = u8(placeFault(faults[index]));
      if (conflictCount !== conflictsBefore || i32(statuses[index]) > FaultStatus.DetectedByCube) checkIn();
      const wasHard = conflictCount - conflictsBefore > HARD_CONFLICTS;
      if (wasHard && i32(statuses[index]) !== FaultStatus.Waiting) placeRegion(index + 1);
    }
    used = max(used, first + usedLanes);
  }
  return used;
}

function isAnyWaiting(): bool {
  for (let index = 0; index < faultCount; index++)
    if (i32(statuses[index]) === FaultStatus.Waiting) return true;
  return false;
}

/** Takes the other faults of the target's region out of turn, while the solver still knows what makes it hard. */
function placeRegion(from: i32): void {
  const stem = stems[target.site];
  sat.keepsRegion = true;
  for (let index = from; index < faultCount; index++) {
    if (i32(statuses[index]) !== FaultStatus.Waiting) continue;
    target.decode(faults[index]);
    if (stems[target.site] === stem) statuses[index] = u8(placeFault(faults[index]));
  }
  sat.keepsRegion = false;
}

function placeFault(code: i32): FaultStatus {
  // The structural engines rely on a cube whose implications are complete.
  if (strategy !== Strategy.Auto && strategy !== Strategy.Sat) refresh();
  else refreshIfDue();
  aimAt(code);
  sat.forgetTarget();
  const hasBlank = usedLanes < presentLanes;
  const open = v128.and(lanesBelow(usedLanes), openPaths[target.site]);
  const candidates = v128.and(findNecessary(hasBlank ? v128.or(open, onlyLane(usedLanes)) : open), open);
  if (isAny(candidates)) {
    if (isAny(simulateFault(code, candidates))) return FaultStatus.Detected;
    const verdict = fitIntoCubes(candidates);
    if (verdict === Verdict.Found) return FaultStatus.DetectedByCube;
    if (verdict === Verdict.Impossible) return FaultStatus.Redundant;
    if (verdict === Verdict.GaveUp && !hasBlank) return FaultStatus.HardToFit;
  }
  if (!hasBlank) return FaultStatus.Waiting;
  guideBy(usedLanes);
  const isAuto = strategy === Strategy.Auto;
  const verdict = isAuto
    ? searchEveryWay(code, usedLanes, decideBudget, podemSteps)
    : engineOf(strategy).search(NO_CUBE, decideBudget);
  if (verdict === Verdict.Impossible) return FaultStatus.Redundant;
  if (verdict === Verdict.GaveUp) return FaultStatus.Aborted;
  if (isAuto && climbSteps > 0 && isTestDense())
    improveTest(code, listSecondaryTargets(), usedLanes, climbSteps);
  addTest(usedLanes++);
  return FaultStatus.DetectedByCube;
}

function listSecondaryTargets(): IntList {
  secondaryTargets.clear();
  for (let index = 0; index < faultCount && secondaryTargets.length < MOST_SECONDARY_TARGETS; index++) {
    if (i32(statuses[index]) === FaultStatus.Waiting) secondaryTargets.push(faults[index]);
  }
  return secondaryTargets;
}

function fitIntoCubes(candidates: v128): Verdict {
  scoreCubes();
  const tries = max(FEWEST_TRIES, (cubeBudget * usedLanes + LANES - 1) / LANES);
  let givenUp = 0;
  for (let tried = 0; tried < tries && isAny(candidates); tried++) {
    const lane = bestLane(candidates);
    guideBy(lane);
    const verdict = engineOf(strategy).search(lane, fitBudget);
    if (verdict === Verdict.Found) addTest(lane);
    if (verdict === Verdict.Found || verdict === Verdict.Impossible) return verdict;
    if (verdict === Verdict.GaveUp && ++givenUp === aborts) return verdict;
    candidates = v128.andnot(withoutLane(candidates, lane), whereBlocked());
  }
  return Verdict.Blocked;
}

/** The cubes that share what blocked the last search. */
function whereBlocked(): v128 {
  let lanes = blockers.length > 0 ? allLanes() : noLanes();
  for (let at = 0; at < blockers.length; at++) lanes = v128.and(lanes, implied.where(blockers[at]));
  return lanes;
}

/** A point for each necessary signal that a cube's fill has, and another if its care bits imply it. */
function scoreCubes(): void {
  clearScores();
  for (let at = 0; at < necessary.length; at++) {
    addPoint(implied.where(necessary[at]));
    addPoint(filled.where(necessary[at]));
  }
}

import { FaultStatus } from "../../../circuit/faults/fault-status";
import { isSearchHopeless } from "../../../shared/hopeless-search";
import { stems } from "../core/dominators";
import { aimAt, target } from "../core/fault";
import { checkIn } from "../core/host";
import { IntList, table } from "../core/memory";
import { Verdict } from "../core/verdict";
import { NO_CUBE } from "../engines/engine";
import { guideBy } from "../engines/guidance";
import { learnImplications } from "../engines/learning";
import { findNecessary } from "../engines/necessary";
import { sat } from "../engines/sat-engine";
import { engineOf, Strategy } from "../engines/strategy";
import { conflictCount, propagationCount } from "../sat/solver";
import { closureSize, isPartial, takeWholeCircuit } from "../simulation/closure";
import {
  askAbout,
  eventCount,
  forgetFlips,
  propagateFlips,
  simulateFault,
  whereDetected,
} from "../simulation/fault-simulator";
import { firstLane, isAny, LANES, lanesBelow, onlyLane } from "../simulation/lanes";
import { openPaths } from "../simulation/open-paths";
import { additions } from "./additions";
import { cubeCount, faultCount, faults, listAllFaults } from "./arguments";
import { climbSteps, decideBudget, podemSteps, strategy, usesSolver, workBudget } from "./budget";
import { addTest, loadBlock, refresh, refreshIfDue } from "./cube-block";
import { fitIntoCubes } from "./fit";
import { isTestDense } from "./mutation";
import { improveTest, searchEveryWay } from "./new-cube";
import { relaxTarget } from "./relax";
import { closeOver, closeOverOrNarrow } from "./subcircuit";

// Dynamic compaction: block by block, each fault goes into a cube that it fits, or else into a blank one.

const MOST_SECONDARY_TARGETS = 512;
/** With fewer blocks, the sweeps that narrower cones save do not repay finding them. */
const BLOCKS_WORTH_CONES = 2;
const BLOCKS_BETWEEN_CHANCES = 2;
const HARD_CONFLICTS = 20;
/** For each node of the closure and each waiting fault. */
const EVENTS_BETWEEN_DROPS = 16;
/** Work is counted in the solver's propagations. Looking at a fault in one block takes about as long as so many. */
const WORK_PER_TRY = 8;

let workLeft: f64 = 0;
let statuses = table<u8>(0);
let work = table<i32>(0);
/** Places of the faults that were waiting when the block was loaded. */
const waiting = new IntList();
const secondaryTargets = new IntList();

/** How many lanes of the block hold a cube, and how many of those have care bits. */
let presentLanes = 0;
let usedLanes = 0;
/** The place of the last fault that may take a blank cube. */
let lastPrimary = 0;
let needsCareBits: bool = false;
let hasSettledAny: bool = false;
let abortCount = 0;
let testCount = 0;

/** See PlaceTask in shared/tasks.ts. Returns the size of the closure that it has swept for the set's blocks. */
export function placeFaults(
  outcomes: StaticArray<u8>,
  spent: StaticArray<i32>,
  primaryPercent: i32,
  wantsCareBits: bool,
): i32 {
  statuses = outcomes;
  work = spent;
  needsCareBits = wantsCareBits;
  hasSettledAny = false;
  abortCount = testCount = 0;
  workLeft = workBudget === i32.MAX_VALUE ? Infinity : workBudget;
  additions.clear();
  listAllFaults(waiting);
  chooseSubcircuit();
  const firstClosureSize = closureSize;
  const end = placeFrom(0, primaryPercent);
  // The deferred faults have no test in the cones. Blank cubes are enough to decide them, and cost one sweep of the closure.
  waiting.clear();
  for (let place = 0; place < faultCount; place++) {
    if (i32(statuses[place]) !== FaultStatus.Deferred) continue;
    statuses[place] = u8(FaultStatus.Waiting);
    waiting.push(place);
  }
  if (waiting.length > 0) {
    closeOver(waiting);
    workLeft = Infinity;
    placeFrom(max(end, (cubeCount + LANES - 1) & -LANES), 100);
  }
  return firstClosureSize;
}

function chooseSubcircuit(): void {
  if (strategy === Strategy.Learn) {
    learnImplications();
    // What was learnt may lead the search to any gate.
    takeWholeCircuit();
  } else if (usesSolver() && cubeCount > BLOCKS_WORTH_CONES * LANES) {
    closeOverOrNarrow(waiting);
  } else {
    closeOver(waiting);
  }
}

/** Goes through the blocks from this cube on. Returns the first cube of the block after the last that it has loaded. */
function placeFrom(start: i32, primaryPercent: i32): i32 {
  const firstBlank = max(start, cubeCount);
  const end = firstBlank + (primaryPercent > 0 ? waiting.length : 0);
  let first = start;
  for (; first < end && waiting.length > 0 && mayGoOn(); first += LANES) {
    presentLanes = min(end - first, LANES);
    usedLanes = min(max(cubeCount - first, 0), LANES);
    if (usedLanes < presentLanes && first <= firstBlank)
      lastPrimary = waiting[i32((i64(waiting.length - 1) * primaryPercent) / 100)];
    if (usedLanes < presentLanes && (first / LANES - firstBlank / LANES) % BLOCKS_BETWEEN_CHANCES === 0)
      giveAnotherChance();
    if (usedLanes === 0 && !isAnyPrimary()) break;
    loadBlock(first);
    placeInBlock();
  }
  return first;
}

/** New cubes are made for faults like these, so a fault that was hard to fit into others may well fit into them. */
function giveAnotherChance(): void {
  for (let at = 0; at < waiting.length; at++)
    if (isHardToFit(waiting[at])) statuses[waiting[at]] = u8(FaultStatus.Waiting);
}

function placeInBlock(): void {
  let dropAt = eventCount + EVENTS_BETWEEN_DROPS * f64(closureSize + waiting.length);
  let kept = 0;
  for (let at = 0; at < waiting.length && mayGoOn(); at++) {
    const place = waiting[at];
    if (!needsCareBits && eventCount > dropAt) {
      dropDetected(at);
      dropAt = eventCount + EVENTS_BETWEEN_DROPS * f64(closureSize + waiting.length);
    }
    if (!isWaiting(place)) continue;
    const conflictsBefore = conflictCount;
    tryFault(place);
    if (conflictCount !== conflictsBefore || i32(statuses[place]) > FaultStatus.DetectedByCube) checkIn();
    if (isWaiting(place)) waiting[kept++] = place;
    else if (conflictCount - conflictsBefore > HARD_CONFLICTS) placeRegion(at + 1);
  }
  waiting.length = kept;
}

/** Simulates the faults from this one on all at once. One by one, those along a deep path would each go down the rest of it. */
function dropDetected(from: i32): void {
  refresh();
  for (let at = from; at < waiting.length; at++)
    if (isWaiting(waiting[at])) askAbout(faults[waiting[at]], lanesBelow(usedLanes));
  propagateFlips();
  for (let at = from; at < waiting.length; at++) {
    if (!isWaiting(waiting[at]) || !isAny(whereDetected(faults[waiting[at]]))) continue;
    statuses[waiting[at]] = u8(FaultStatus.Detected);
    hasSettledAny = true;
  }
  forgetFlips();
}

/** Past its budget, or when its searches are hopeless, a task goes on until it has settled a fault, so that every round gets somewhere. */
function mayGoOn(): bool {
  return (workLeft > 0 && !isSearchHopeless(abortCount, testCount)) || !hasSettledAny;
}

function isWaiting(place: i32): bool {
  return i32(statuses[place]) === FaultStatus.Waiting || isHardToFit(place);
}

/** One that is hard to fit always may, or it could wait for ever. */
function mayBePrimary(place: i32): bool {
  return place <= lastPrimary || isHardToFit(place) || sat.keepsRegion;
}

function isAnyPrimary(): bool {
  for (let at = 0; at < waiting.length; at++) if (mayBePrimary(waiting[at])) return true;
  return false;
}

function isHardToFit(place: i32): bool {
  return i32(statuses[place]) === FaultStatus.HardToFit;
}

/** Takes the other faults of the target's region out of turn, while the solver still knows what makes it hard. */
function placeRegion(from: i32): void {
  const stem = stems[target.site];
  sat.keepsRegion = true;
  for (let at = from; at < waiting.length && mayGoOn(); at++) {
    if (!isWaiting(waiting[at])) continue;
    target.decode(faults[waiting[at]]);
    if (stems[target.site] === stem) tryFault(waiting[at]);
  }
  sat.keepsRegion = false;
}

function tryFault(place: i32): void {
  const before = propagationCount;
  let status = placeFault(place);
  if (isPartial && (status === FaultStatus.Redundant || status === FaultStatus.Aborted)) {
    status = FaultStatus.Deferred;
  }
  statuses[place] = u8(status);
  if (status === FaultStatus.Aborted && strategy === Strategy.Auto) abortCount++;
  if (status === FaultStatus.DetectedByCube) testCount++;
  const spent = WORK_PER_TRY + propagationCount - before;
  work[place] = i32(min(f64(work[place]) + spent, f64(i32.MAX_VALUE)));
  workLeft -= spent;
  if (i32(statuses[place]) >= FaultStatus.DetectedByCube && !isHardToFit(place)) hasSettledAny = true;
}

function placeFault(place: i32): FaultStatus {
  const code = faults[place];
  const hasBlank = usedLanes < presentLanes && mayBePrimary(place);
  if (isHardToFit(place) && !hasBlank) return FaultStatus.HardToFit;
  // The structural engines rely on a cube whose implications are complete, and relaxing on a fill that is up to date.
  if (needsCareBits || !usesSolver()) refresh();
  else refreshIfDue();
  aimAt(code);
  sat.forgetTarget();
  const open = v128.and(lanesBelow(usedLanes), openPaths[target.site]);
  const candidates = v128.and(findNecessary(hasBlank ? v128.or(open, onlyLane(usedLanes)) : open), open);
  if (isAny(candidates)) {
    const detecting = simulateFault(code, candidates);
    if (isAny(detecting) && !needsCareBits) return FaultStatus.Detected;
    if (isAny(detecting) && relaxTarget(firstLane(detecting))) {
      addTest(place, firstLane(detecting));
      return FaultStatus.DetectedByCube;
    }
    const verdict = fitIntoCubes(place, candidates, usedLanes);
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
  addTest(place, usedLanes++);
  return FaultStatus.DetectedByCube;
}

function listSecondaryTargets(): IntList {
  secondaryTargets.clear();
  for (let index = 0; index < faultCount && secondaryTargets.length < MOST_SECONDARY_TARGETS; index++) {
    if (i32(statuses[index]) === FaultStatus.Waiting) secondaryTargets.push(faults[index]);
  }
  return secondaryTargets;
}

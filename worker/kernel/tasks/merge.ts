import { aimAt, target } from "../core/fault";
import { checkIn, inputCount } from "../core/host";
import { IntList } from "../core/memory";
import { Verdict } from "../core/verdict";
import { testSignals } from "../engines/engine";
import { guideBy } from "../engines/guidance";
import { findNecessary, necessary } from "../engines/necessary";
import { sat } from "../engines/sat-engine";
import { setValue } from "../simulation/block";
import { simulateFault } from "../simulation/fault-simulator";
import { bestLane } from "../simulation/lane-scores";
import { allLanes, firstLane, isAny, LANES, noLanes, onlyLane, withoutLane } from "../simulation/lanes";
import { findOpenPaths, openPaths } from "../simulation/open-paths";
import { filled, implied } from "../simulation/signals";
import { additions, beginAddition, endAddition } from "./additions";
import { cubeCount, faultCount, faults, listAllFaults } from "./arguments";
import { loadBlock } from "./cube-block";
import { scoreCubes } from "./fit";
import { closeOver } from "./subcircuit";

// Fitting a fault into a pattern by solving the pattern anew. A cube fixes one way to justify its faults' side inputs, and
// often just that way is in the next fault's way. Here only the side inputs themselves are kept, as the pattern's goals.

const TRACING_CONFLICTS = 30;

/** For each lane, the signals that keep its faults detected. `implied` has them too. */
const goals = new StaticArray<IntList>(LANES);
for (let lane = 0; lane < LANES; lane++) goals[lane] = new IntList();
/** Places of the faults that have no pattern yet. */
const homeless = new IntList();
/** The lanes whose goals are all known. */
let usable = noLanes();

/** See MergeTask in shared/tasks.ts. */
export function mergeFaults(patterns: StaticArray<i32>, tries: i32, conflicts: i32): void {
  additions.clear();
  listAllFaults(homeless);
  closeOver(homeless);
  homeless.clear();
  for (let place = 0; place < faultCount; place++) if (patterns[place] < 0) homeless.push(place);
  for (let first = 0; first < cubeCount && homeless.length > 0; first += LANES) {
    if (!loadGoals(patterns, first)) continue;
    let kept = 0;
    for (let at = 0; at < homeless.length; at++) {
      if (!findHome(homeless[at], first, tries, conflicts)) homeless[kept++] = homeless[at];
      checkIn();
    }
    homeless.length = kept;
  }
}

/** Returns whether the task has any pattern in this block. */
function loadGoals(patterns: StaticArray<i32>, first: i32): bool {
  let owned = noLanes();
  for (let place = 0; place < faultCount; place++) {
    const lane = patterns[place] - first;
    if (lane < 0 || lane >= LANES) continue;
    if (!isAny(owned)) startBlock(first);
    owned = v128.or(owned, onlyLane(lane));
    addGoals(faults[place], lane);
  }
  usable = v128.and(usable, owned);
  if (isAny(usable)) findOpenPaths();
  return isAny(usable);
}

function startBlock(first: i32): void {
  loadBlock(first);
  usable = allLanes();
  for (let lane = 0; lane < LANES; lane++) goals[lane].clear();
}

/** The lane's pattern must detect the fault. */
function addGoals(fault: i32, lane: i32): void {
  aimAt(fault);
  findNecessary(allLanes());
  sat.forgetTarget();
  guideBy(lane);
  if (sat.traceSideInputs(lane, TRACING_CONFLICTS) !== Verdict.Found) usable = withoutLane(usable, lane);
  for (let at = 0; at < testSignals.length; at++) goals[lane].push(testSignals[at]);
  implied.addAll(testSignals, lane);
  implied.addAll(necessary, lane);
}

function findHome(place: i32, first: i32, tries: i32, conflicts: i32): bool {
  aimAt(faults[place]);
  let candidates = findNecessary(v128.and(usable, openPaths[target.site]));
  if (!isAny(candidates)) return false;
  const detecting = simulateFault(faults[place], candidates);
  if (isAny(detecting)) {
    testSignals.clear();
    moveIn(place, first, firstLane(detecting));
    return true;
  }
  sat.forgetTarget();
  scoreCubes();
  for (let tried = 0; tried < tries && isAny(candidates); tried++) {
    const lane = bestLane(candidates);
    guideBy(lane);
    if (sat.searchWith(goals[lane], conflicts) === Verdict.Found) {
      moveIn(place, first, lane);
      return true;
    }
    candidates = withoutLane(candidates, lane);
  }
  return false;
}

/** Gives the lane's pattern the inputs of the test that was found. */
function moveIn(place: i32, first: i32, lane: i32): void {
  const start = beginAddition(place, first + lane);
  for (let at = 0; at < testSignals.length; at++) {
    const signal = testSignals[at];
    if (signal >> 1 >= inputCount || filled.holds(signal, lane)) continue;
    setValue(signal, lane);
    additions.push(signal);
  }
  endAddition(start);
  if (additions.length > start) filled.simulate(false);
  addGoals(faults[place], lane);
}

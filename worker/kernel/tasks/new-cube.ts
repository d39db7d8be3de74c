import { hasUnknowns, signalOf } from "../core/circuit";
import { IntList } from "../core/memory";
import { Verdict } from "../core/verdict";
import { NO_CUBE, testSignals } from "../engines/engine";
import { fan } from "../engines/fan";
import { podem } from "../engines/podem";
import { sat } from "../engines/sat-engine";
import { pathSignals } from "../engines/sensitized";
import { closureInputs, isPartial } from "../simulation/closure";
import { askAbout, forgetFlips, propagateFlips, whereDetected } from "../simulation/fault-simulator";
import { isAny, lanesBelow } from "../simulation/lanes";
import { addFill, refresh, restoreFill, setFill } from "./cube-block";
import { climb, pattern, tryRandomFills } from "./mutation";

// How `auto` finds the test that a blank cube starts with.

// What it allows each way in turn, before the solver gets the whole budget.
const SCREENING_CONFLICTS = 10;
const PODEM_BACKTRACKS = 2;
const FAN_BACKTRACKS = 8;
const FAN_STEPS = 50_000;
const FILL_ATTEMPTS = 4;
const CONFLICTS_PER_ATTEMPT = 64;
/** Each window, and each proof of masking, gets one in so many of the conflicts, up to a bound. */
const WINDOW_SHARE = 4;
const MASKING_SHARE = 8;
const MOST_WINDOW_CONFLICTS = 3000;
const ATTEMPT_BEFORE_WINDOWS = 2;
/** Outside arithmetic, a plain search mostly succeeds within these, and masking would only cost time. */
const CONFLICTS_BEFORE_MASKING = 1000;
const RELAXING_CONFLICTS = 30;

/**
 * Each way has its use: PODEM's cubes compact best, learning gets out of false paths, and simulating or deciding
 * inputs gets through a multiplier at once. Only the solver knows of sources of X, and keeps to a partial closure.
 */
export function searchEveryWay(fault: i32, lane: i32, budget: i32, podemSteps: i32): Verdict {
  const mayUseStructure = !hasUnknowns && !isPartial;
  const windowBudget = min(budget / WINDOW_SHARE, MOST_WINDOW_CONFLICTS);
  const maskingBudget = min(budget / MASKING_SHARE, MOST_WINDOW_CONFLICTS);
  if (sat.refuteInSameWindow(windowBudget)) return Verdict.Impossible;
  if (sat.keepsRegion && sat.wasMasked && sat.refuteByMasking(maskingBudget)) return Verdict.Impossible;
  // Most redundancies are local, and the solver sees them in less time than PODEM takes to start.
  let verdict = sat.search(NO_CUBE, min(budget, SCREENING_CONFLICTS));
  if (verdict === Verdict.Found && podemSteps > 0 && mayUseStructure && !sat.hasGivenUp && !sat.keepsRegion) {
    // PODEM's test may take another path.
    pathSignals.clear();
    verdict = podem.searchBriefly(NO_CUBE, min(budget, PODEM_BACKTRACKS), podemSteps);
  }
  for (let attempt = 0; attempt < FILL_ATTEMPTS && verdict === Verdict.GaveUp; attempt++) {
    if (attempt > 0 && CONFLICTS_PER_ATTEMPT << attempt > budget) break;
    verdict = sat.search(NO_CUBE, min(budget, CONFLICTS_PER_ATTEMPT << attempt));
    if (verdict === Verdict.GaveUp && completeByRandomFill(fault, lane, attempt, budget))
      verdict = Verdict.Found;
    if (
      verdict === Verdict.GaveUp &&
      attempt === ATTEMPT_BEFORE_WINDOWS &&
      !sat.keepsRegion &&
      sat.refuteInWindows(windowBudget)
    )
      verdict = Verdict.Impossible;
  }
  if (verdict === Verdict.GaveUp && mayUseStructure)
    verdict = fan.searchBriefly(NO_CUBE, min(budget, FAN_BACKTRACKS), FAN_STEPS);
  if (verdict === Verdict.GaveUp) verdict = sat.search(NO_CUBE, min(budget, CONFLICTS_BEFORE_MASKING));
  if (verdict !== Verdict.GaveUp || budget < CONFLICTS_BEFORE_MASKING) return verdict;
  if (!sat.keepsRegion && sat.refuteByMasking(maskingBudget)) return Verdict.Impossible;
  return budget > CONFLICTS_BEFORE_MASKING ? sat.search(NO_CUBE, budget) : verdict;
}

function completeByRandomFill(fault: i32, lane: i32, attempt: i32, budget: i32): bool {
  sat.collectPartialTest();
  if (!tryRandomFills(fault, attempt)) {
    restoreFill();
    return false;
  }
  adoptPattern(lane, budget);
  return true;
}

/** Replaces the test that was found by one that detects more of the other faults. */
export function improveTest(fault: i32, others: IntList, lane: i32, steps: i32): void {
  refresh();
  // Those that the block's patterns detect already must not count.
  for (let at = 0; at < others.length; at++) askAbout(others[at], lanesBelow(lane));
  propagateFlips();
  let kept = 0;
  for (let at = 0; at < others.length; at++)
    if (!isAny(whereDetected(others[at]))) others[kept++] = others[at];
  others.length = kept;
  forgetFlips();
  climb(fault, others, lane, steps);
  adoptPattern(lane, RELAXING_CONFLICTS);
  addFill(lane);
}

/** Makes `pattern` the lane's fill, and the bits of it that matter the test: all of them, if that is hard to tell. */
function adoptPattern(lane: i32, budget: i32): void {
  setFill(lane, pattern);
  if (sat.relax(lane, budget) === Verdict.Found) return;
  for (let at = 0; at < closureInputs.length; at++)
    testSignals.push(signalOf(closureInputs[at], pattern[closureInputs[at]]));
}

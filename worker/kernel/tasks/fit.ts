import { Verdict } from "../core/verdict";
import { blockers } from "../engines/engine";
import { guideBy } from "../engines/guidance";
import { necessary } from "../engines/necessary";
import { engineOf } from "../engines/strategy";
import { addPoint, bestLane, clearScores } from "../simulation/lane-scores";
import { allLanes, isAny, LANES, noLanes, withoutLane } from "../simulation/lanes";
import { filled, implied } from "../simulation/signals";
import { aborts, cubeBudget, fitBudget, strategy } from "./budget";
import { addTest } from "./cube-block";

// Fitting a secondary target into the cubes of a block. The cube that has most of what it needs is tried first.

const FEWEST_TRIES = 2;

/** `usedLanes` is the number of cubes in the block. */
export function fitIntoCubes(place: i32, candidates: v128, usedLanes: i32): Verdict {
  scoreCubes();
  const tries = max(FEWEST_TRIES, (cubeBudget * usedLanes + LANES - 1) / LANES);
  let givenUp = 0;
  for (let tried = 0; tried < tries && isAny(candidates); tried++) {
    const lane = bestLane(candidates);
    guideBy(lane);
    const verdict = engineOf(strategy).search(lane, fitBudget);
    if (verdict === Verdict.Found) addTest(place, lane);
    if (verdict === Verdict.Found || verdict === Verdict.Impossible) return verdict;
    if (verdict === Verdict.GaveUp && ++givenUp === aborts) return verdict;
    candidates = v128.andnot(withoutLane(candidates, lane), whereBlocked());
  }
  return Verdict.Blocked;
}

/** The cubes that share what blocked the last search. */
export function whereBlocked(): v128 {
  let lanes = blockers.length > 0 ? allLanes() : noLanes();
  for (let at = 0; at < blockers.length; at++) lanes = v128.and(lanes, implied.where(blockers[at]));
  return lanes;
}

/** A point for each necessary signal that a cube's fill has, and another if its care bits imply it. */
export function scoreCubes(): void {
  clearScores();
  for (let at = 0; at < necessary.length; at++) {
    addPoint(implied.where(necessary[at]));
    addPoint(filled.where(necessary[at]));
  }
}

import { NodeKind } from "../../../circuit/node-kind";
import { kinds, signalOf } from "../core/circuit";
import { aimAt } from "../core/fault";
import { checkIn } from "../core/host";
import { IntList } from "../core/memory";
import { Verdict } from "../core/verdict";
import { guideBy } from "../engines/guidance";
import { findNecessary, necessary } from "../engines/necessary";
import { sat } from "../engines/sat-engine";
import { propagationCount } from "../sat/solver";
import { closureRanges } from "../simulation/closure";
import {
  allLanes,
  firstLane,
  isAny,
  LANES,
  lanesBelow,
  noLanes,
  onlyLane,
  withoutLane,
} from "../simulation/lanes";
import { implied } from "../simulation/signals";
import { cubeCount, faultCount, faults, listAllFaults } from "./arguments";
import { loadBlock } from "./cube-block";
import { whereBlocked } from "./fit";
import { closeOver } from "./subcircuit";

// Proving that no pattern detects both of two faults: one has no test among the patterns that have the other's necessary signals.

const CONFLICTS_PER_PAIR = 30;

const places = new IntList();

/** See CompareTask in shared/tasks.ts. */
export function compareFaults(first: i32, mostWork: i32, rivals: StaticArray<v128>): void {
  listAllFaults(places);
  closeOver(places);
  loadBlock((cubeCount + LANES - 1) & -LANES);
  const count = min(faultCount - first, LANES);
  for (let lane = 0; lane < count; lane++) {
    aimAt(faults[first + lane]);
    findNecessary(allLanes());
    implied.addAll(necessary, lane);
  }
  implyForwards();
  const present = lanesBelow(count);
  const start = propagationCount;
  for (let place = 0; place < faultCount; place++) {
    aimAt(faults[place]);
    const agreeing = findNecessary(present);
    const workEnd = start + (f64(mostWork) * (place + 1)) / faultCount;
    rivals[place] = v128.or(v128.andnot(present, agreeing), whereRefuted(agreeing, workEnd));
    checkIn();
  }
}

/** As a sweep, but it keeps what is known of the gates already. */
function implyForwards(): void {
  for (let range = 0; range < closureRanges.length; range += 2) {
    for (let node = closureRanges[range]; node < closureRanges[range + 1]; node++) {
      const zero = signalOf(node, 0);
      const zeros = implied.where(zero);
      const ones = implied.where(zero + 1);
      if (i32(kinds[node]) === NodeKind.Unknown) continue;
      implied.evaluate(node);
      implied.put(zero, v128.or(implied.where(zero), zeros));
      implied.put(zero + 1, v128.or(implied.where(zero + 1), ones));
    }
  }
}

/** Those of the lanes in which the solver shows that the target has no test. */
function whereRefuted(lanes: v128, workEnd: f64): v128 {
  let refuted = noLanes();
  sat.forgetTarget();
  for (let left = lanes; isAny(left) && propagationCount < workEnd;) {
    const lane = firstLane(left);
    guideBy(lane);
    if (sat.search(lane, CONFLICTS_PER_PAIR) === Verdict.Blocked)
      refuted = v128.or(refuted, v128.or(onlyLane(lane), whereBlocked()));
    left = v128.andnot(withoutLane(left, lane), refuted);
  }
  return v128.and(refuted, lanes);
}

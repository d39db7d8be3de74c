import { signalOf } from "../core/circuit";
import { aimAt } from "../core/fault";
import { IntList } from "../core/memory";
import { Verdict } from "../core/verdict";
import { testSignals } from "../engines/engine";
import { guideBy } from "../engines/guidance";
import { findNecessary } from "../engines/necessary";
import { sat } from "../engines/sat-engine";
import { closureInputs } from "../simulation/closure";
import { LANES, onlyLane } from "../simulation/lanes";
import { filled } from "../simulation/signals";
import { additions } from "./additions";
import { cubeCount, faultCount, faults, listAllFaults } from "./arguments";
import { addTest, loadBlock, refreshIfDue } from "./cube-block";
import { closeOver } from "./subcircuit";

/** With every input fixed the solver only looks for the error's path, which takes few conflicts. */
const CONFLICT_BUDGET = 30;
/** A pattern with at most one free input in so many is kept whole. */
const FREE_SHARE = 16;

const places = new IntList();
/** For each lane, the closure's inputs that this task has not made care bits. */
const freeInputs = new StaticArray<i32>(LANES);

/** See RelaxTask in shared/tasks.ts. */
export function relaxPatterns(patterns: StaticArray<i32>): void {
  additions.clear();
  listAllFaults(places);
  closeOver(places);
  for (let first = 0; first < cubeCount; first += LANES) {
    let isLoaded = false;
    for (let index = 0; index < faultCount; index++) {
      const lane = patterns[index] - first;
      if (lane < 0 || lane >= LANES) continue;
      if (!isLoaded) startBlock(first);
      isLoaded = true;
      relaxFault(index, lane);
    }
  }
}

function startBlock(first: i32): void {
  loadBlock(first);
  for (let lane = 0; lane < LANES; lane++) freeInputs[lane] = closureInputs.length;
}

/** In arithmetic the first tests fix the whole pattern, and each further search would go through all the logic for nothing. */
function relaxFault(index: i32, lane: i32): void {
  if (freeInputs[lane] > closureInputs.length / FREE_SHARE) {
    refreshIfDue();
    if (!findCareBits(faults[index], lane)) return;
  } else {
    sat.forgetTarget();
    testSignals.clear();
    for (let at = 0; freeInputs[lane] > 0 && at < closureInputs.length; at++)
      testSignals.push(signalOf(closureInputs[at], filled.valueOf(closureInputs[at], lane)));
  }
  freeInputs[lane] -= addTest(index, lane);
}

/** Leaves in `testSignals` the bits by which the lane's pattern detects the fault, if they are found within a small budget. */
export function findCareBits(fault: i32, lane: i32): bool {
  aimAt(fault);
  findNecessary(onlyLane(lane));
  sat.forgetTarget();
  return relaxTarget(lane);
}

/** The same for the fault that is the target already. */
export function relaxTarget(lane: i32): bool {
  guideBy(lane);
  return sat.relax(lane, CONFLICT_BUDGET) === Verdict.Found;
}

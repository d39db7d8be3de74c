import { guideBy } from "../engines/guidance";
import { necessary } from "../engines/necessary";
import { sat } from "../engines/sat-engine";
import { aimAt } from "../core/fault";
import { NONE } from "../core/memory";
import { LANES } from "../simulation/lanes";
import { Verdict } from "../core/verdict";
import { cubeValues, faultCount, faults } from "./arguments";
import { addTest, loadBlock, refreshIfDue } from "./cube-block";

/** With every input fixed the solver only looks for the error's path, which takes few conflicts. */
const CONFLICT_BUDGET = 30;

/** See RelaxTask in shared/tasks.ts. */
export function relaxPatterns(patterns: StaticArray<i32>): void {
  necessary.clear();
  for (let first = 0; first < cubeValues.columns; first += LANES) {
    loadBlock(first);
    for (let index = 0; index < faultCount; index++) {
      const lane = patterns[index] - first;
      if (lane < 0 || lane >= LANES) continue;
      refreshIfDue();
      aimAt(faults[index]);
      sat.forgetTarget();
      guideBy(lane);
      if (sat.relax(lane, CONFLICT_BUDGET) === Verdict.Found) addTest(lane);
      else patterns[index] = NONE;
    }
  }
}

import { NONE } from "../core/memory";
import { trail } from "../sat/assignment";
import { needed } from "../sat/justification";
import { failedAssumptions, newRoot, resetSolver, solve } from "../sat/solver";
import { Verdict } from "../core/verdict";
import { blockers, Engine, testSignals } from "./engine";
import { FaultFormula, signalOfLiteral } from "./fault-formula";

/** Test generation by CDCL. What it learns about a fault in one cube, it keeps for the next cube. */
export class SatEngine extends Engine {
  private readonly formula: FaultFormula = new FaultFormula();
  /** Whether a search for the current target has run out of budget. */
  hasGivenUp: bool = false;
  /** Set while the targets are of the region of the last one that was solved, to keep what was learnt there. */
  keepsRegion: bool = false;
  private isLoaded: bool = false;

  /** To be called whenever the target changes. */
  forgetTarget(): void {
    this.isLoaded = false;
    this.hasGivenUp = false;
  }

  search(lane: i32, budget: i32): Verdict {
    this.formula.keepsFill = false;
    return this.solveIn(lane, budget);
  }

  /** Finds inputs of the lane's whole pattern that, added to its cube, are enough to detect the target. */
  relax(lane: i32, budget: i32): Verdict {
    this.formula.keepsFill = true;
    return this.solveIn(lane, budget);
  }

  /** After giving up: puts the signals that the search had come to into `testSignals`, for what they are worth. */
  collectPartialTest(): void {
    testSignals.clear();
    for (let at = 0; at < trail.length; at++) {
      const signal = signalOfLiteral(trail[at]);
      if (signal !== NONE) testSignals.push(signal);
    }
  }

  private solveIn(lane: i32, budget: i32): Verdict {
    if (!this.isLoaded) this.load();
    this.formula.lane = lane;
    const verdict = solve(budget);
    if (verdict === Verdict.GaveUp) this.hasGivenUp = true;
    blockers.clear();
    for (let at = 0; at < failedAssumptions.length; at++)
      blockers.push(signalOfLiteral(failedAssumptions[at]));
    testSignals.clear();
    for (let at = 0; verdict === Verdict.Found && at < needed.length; at++) {
      const signal = signalOfLiteral(needed[at]);
      if (signal !== NONE) testSignals.push(signal);
    }
    return verdict;
  }

  private load(): void {
    if (!this.keepsRegion) {
      resetSolver(this.formula);
      this.formula.beginRegion();
    }
    this.formula.root = newRoot();
    this.isLoaded = true;
  }
}

export const sat = new SatEngine();

import { IntList, NONE } from "../core/memory";
import { trail } from "../sat/assignment";
import { needed } from "../sat/justification";
import { conflictCount, failedAssumptions, newRoot, resetSolver, solve } from "../sat/solver";
import { Verdict } from "../core/verdict";
import { blockers, Engine, NO_CUBE, testSignals } from "./engine";
import { dominatorOfLiteral, FaultFormula, signalOfLiteral } from "./fault-formula";
import { forcedSignals, forceWith, forgetForced } from "./forced";
import { firstSuspect, isAllMasked, nextSuspect } from "./masking";
import { pathSignals } from "./sensitized";
import { openWindow, openWindowBefore, WHOLE } from "./window";

/** A walk may spend the budget of so many of its proofs. A net that a whole memory reads would ask for thousands. */
const MASKING_PROOFS = 32;

/** Test generation by CDCL. What it learns about a fault in one cube, it keeps for the next cube. */
export class SatEngine extends Engine {
  private readonly formula: FaultFormula = new FaultFormula();
  /** Whether a search for the current target has run out of budget. */
  hasGivenUp: bool = false;
  /** Set while the targets are of the region of the last one that was solved, to keep what was learnt there. */
  keepsRegion: bool = false;
  private isLoaded: bool = false;
  /** Of the formula in the solver. What was learnt in one window is dropped for the next. */
  private window: i32 = WHOLE;
  private hasMoved: bool = false;
  /** Whether masking has served for the region's last fault. */
  wasMasked: bool = false;

  /** To be called whenever the target changes. */
  forgetTarget(): void {
    this.isLoaded = false;
    this.hasGivenUp = false;
    forgetForced();
    pathSignals.clear();
  }

  search(lane: i32, budget: i32): Verdict {
    this.formula.keepsFill = false;
    this.moveTo(WHOLE);
    return this.solveIn(lane, budget);
  }

  /**
   * Tries to prove within ever larger windows that the target has no test. Most proofs need only some of the logic, and
   * without a window the search loses its way in the rest. A window that is too small mostly shows that at once.
   */
  refuteInWindows(budget: i32): bool {
    this.formula.keepsFill = false;
    for (let window = 0; window < WHOLE; window++) {
      this.moveTo(window);
      if (this.solveIn(NO_CUBE, budget) === Verdict.Impossible) return true;
    }
    // What was found in a window is no test.
    pathSignals.clear();
    return false;
  }

  /** Tries to prove that the target's error is masked on each of its ways, one after the other. See masking.ts. */
  refuteByMasking(budget: i32): bool {
    this.formula.keepsFill = false;
    this.moveTo(WHOLE);
    const mostConflicts = conflictCount + MASKING_PROOFS * f64(budget);
    for (let stem = firstSuspect(); stem !== NONE && conflictCount <= mostConflicts;) {
      resetSolver(this.formula);
      this.formula.beginRegion();
      openWindowBefore(stem);
      this.formula.root = newRoot();
      this.isLoaded = true;
      stem = nextSuspect(stem, this.solveIn(NO_CUBE, budget));
    }
    // What was learnt and found there holds in no other window.
    this.hasMoved = true;
    this.isLoaded = false;
    pathSignals.clear();
    return (this.wasMasked = isAllMasked);
  }

  /** The same in the window that has served for the region's last fault, if one has. */
  refuteInSameWindow(budget: i32): bool {
    return this.keepsRegion && this.window !== WHOLE && this.solveIn(NO_CUBE, budget) === Verdict.Impossible;
  }

  /** Finds inputs of the lane's whole pattern that, added to its cube, are enough to detect the target. */
  relax(lane: i32, budget: i32): Verdict {
    this.formula.keepsFill = true;
    this.moveTo(WHOLE);
    return this.solveIn(lane, budget);
  }

  /** Finds signals of the lane's whole pattern, next to the error's path, that are enough to detect the target. */
  traceSideInputs(lane: i32, budget: i32): Verdict {
    this.formula.takesGoodValues = true;
    const verdict = this.relax(lane, budget);
    this.formula.takesGoodValues = false;
    this.isLoaded = false;
    return verdict;
  }

  /** Searches for a test in which these signals hold too. What it learns, it keeps for the next such search. */
  searchWith(signals: IntList, budget: i32): Verdict {
    this.formula.companions = signals;
    if (this.isLoaded) this.formula.root = newRoot();
    const verdict = this.search(NO_CUBE, budget);
    this.formula.companions = null;
    return verdict;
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
    forceWith(lane);
    const verdict = solve(budget);
    if (verdict === Verdict.GaveUp) this.hasGivenUp = true;
    blockers.clear();
    for (let at = 0; at < failedAssumptions.length; at++) {
      blockers.push(signalOfLiteral(failedAssumptions[at]));
      if (blockers.last() !== NONE) continue;
      // A sensitized path is no signal that other cubes could be checked for.
      blockers.clear();
      break;
    }
    testSignals.clear();
    pathSignals.clear();
    for (let at = 0; verdict === Verdict.Found && at < needed.length; at++) {
      const signal = signalOfLiteral(needed[at]);
      if (signal !== NONE) testSignals.push(signal);
      else if (dominatorOfLiteral(needed[at]) !== NONE) pathSignals.push(dominatorOfLiteral(needed[at]));
    }
    for (let at = 0; verdict === Verdict.Found && at < forcedSignals.length; at++)
      testSignals.push(forcedSignals[at]);
    return verdict;
  }

  private moveTo(window: i32): void {
    if (window === this.window) return;
    this.window = window;
    this.hasMoved = true;
    this.isLoaded = false;
  }

  private load(): void {
    if (!this.keepsRegion || this.hasMoved) {
      resetSolver(this.formula);
      this.formula.beginRegion();
      openWindow(this.window);
      this.hasMoved = this.wasMasked = false;
    }
    this.formula.root = newRoot();
    this.isLoaded = true;
  }
}

export const sat = new SatEngine();

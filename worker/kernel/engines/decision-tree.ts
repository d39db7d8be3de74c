import { TraceEvent } from "../../../shared/trace-events";
import { signalOf, X } from "../core/circuit";
import { IntList, NONE } from "../core/memory";
import { note } from "../core/trace";
import { Verdict } from "../core/verdict";
import { blockers, Engine, NO_CUBE, testSignals } from "./engine";
import { forgetForced } from "./forced";
import { beginSearch, changeCount, changedNode, goodOf, undoChanges } from "./line-values";
import { resetSteps, steps } from "./steps";

/** From `nextDecision`: a test is complete. */
export const SOLVED: i32 = -2;

export let backtrackCount: f64 = 0;

/** The branch-and-bound search that the structural engines share: decide, imply, and on failure try the other value. */
export abstract class DecisionTree extends Engine {
  /** For each decision whose other value is still untried: the signal, and the changes made before it. */
  private readonly untried: IntList = new IntList();

  /** Prepares a search. False if the fault cannot be excited. */
  protected abstract start(): bool;
  /** Sets a signal and all that it implies. False on a contradiction. */
  protected abstract assign(signal: i32): bool;
  /** The signal to set next, SOLVED, or NONE if no test can follow from here. */
  protected abstract nextDecision(): i32;
  /** Tells that the changes from this one on were undone. */
  protected abstract forget(changes: i32): void;

  search(lane: i32, budget: i32): Verdict {
    return this.searchBriefly(lane, budget, Infinity);
  }

  /** Also bounds the steps: each decision may cost a walk over the whole cone, even if none is ever taken back. */
  searchBriefly(lane: i32, budget: i32, mostSteps: f64): Verdict {
    const untried = this.untried;
    untried.clear();
    blockers.clear();
    resetSteps();
    beginSearch(lane);
    let isConsistent = this.start();
    while (true) {
      let signal = isConsistent ? this.nextDecision() : NONE;
      if (signal === SOLVED) break;
      if (signal !== NONE) {
        if (steps > mostSteps) return Verdict.GaveUp;
        note(TraceEvent.Decision, signal);
        untried.push(signal);
        untried.push(changeCount());
      } else {
        if (untried.length === 0) return lane === NO_CUBE ? Verdict.Impossible : Verdict.Blocked;
        if (budget-- === 0) return Verdict.GaveUp;
        backtrackCount++;
        undoChanges(untried.last());
        this.forget(untried.pop());
        signal = untried.pop() ^ 1;
        note(TraceEvent.Backtrack, signal);
      }
      isConsistent = this.assign(signal);
    }
    collectTest();
    return Verdict.Found;
  }
}

function collectTest(): void {
  testSignals.clear();
  // What the solver has found forced is no part of this test.
  forgetForced();
  for (let at = 0; at < changeCount(); at++) {
    const node = changedNode(at);
    if (goodOf(node) !== X) testSignals.push(signalOf(node, goodOf(node)));
  }
}

import { IntList } from "../core/memory";
import { Verdict } from "../core/verdict";

/** In place of a lane: no cube restricts the search. */
export const NO_CUBE: i32 = -1;

/** After Found: the input signals to add to the cube, and some of the signals that they imply. */
export const testSignals = new IntList();
/** After Blocked: signals of the cube that together rule a test out. Empty if the engine cannot tell. */
export const blockers = new IntList();

/** A test generator for the target fault. */
export abstract class Engine {
  /** Extends the cube in this lane of `implied` to a test, within a budget of backtracks or conflicts. */
  abstract search(lane: i32, budget: i32): Verdict;
}

// The kernel imports this file too, so it keeps to what AssemblyScript accepts.

/** What a literal says of a node. The literal is 2 * (aspect * nodeCount + node) + value. */
export enum Aspect {
  Good = 0,
  Faulty = 1,
  /** 1 if the node's values in the two circuits differ. */
  Error = 2,
}

export enum TraceEvent {
  Decision = 0,
  /** The last open decision has failed, and the literal is its other value. */
  Backtrack = 1,
  /** The solver has learnt a clause from a conflict, which implies the literal. */
  Learnt = 2,
  /** These two have a cause: a gate, Cause.ForTheTest, or Cause.LearntFrom less a signal. */
  Implication = 3,
  Contradiction = 4,
}

export enum Cause {
  ForTheTest = -1,
  LearntFrom = -2,
}

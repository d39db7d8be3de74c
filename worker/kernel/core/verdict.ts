export enum Verdict {
  /** There is a solution: a test, for an engine. */
  Found,
  /** There is none under the given assumptions or cube. */
  Blocked,
  /** There is none at all. */
  Impossible,
  /** The budget ran out. */
  GaveUp,
}

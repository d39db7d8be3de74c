// The kernel imports this file too, so it keeps to what AssemblyScript accepts.

export enum FaultStatus {
  /** No pattern is known to detect it. */
  Waiting = 0,
  /** A pattern detects it, perhaps thanks to bits that are still free to change. */
  Detected = 1,
  /** A pattern's care bits detect it, whatever becomes of the other bits. */
  DetectedByCube = 2,
  Redundant = 3,
  /** It outlasted a small budget. It gets the full one at the end, unless a pattern detects it by chance. */
  Deferred = 4,
  Aborted = 5,
  /** Searches in cubes have run out of budget on it, so its task now offers it only blank ones. Never stored. */
  HardToFit = 6,
  /** It has no test, but only because of a constraint or an unknown value. Told from Redundant at the very end. */
  Untestable = 7,
  /** The run was stopped before it was decided, and no pattern detects it. Set at the very end. */
  Untried = 8,
}

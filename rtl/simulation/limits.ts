/** docs/simulator.md lists them for users. */
export const SIMULATION_LIMITS = {
  steps: 2 ** 32 - 1,
  /** In words of 32 bits. A change takes one for its time, and those of its value. */
  historyWords: 2 ** 28,
  /** Of one memory, that differ from the rest. */
  cellsInUse: 10_000_000,
  /** A memory up to this size is dumped, and written to VCD, cell by cell. */
  listedCells: 1024,
  /** Of scripts that run scripts. */
  scriptNesting: 16,
} as const;

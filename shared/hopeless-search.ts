// The kernel imports this file too, so it keeps to what AssemblyScript accepts.

const FEWEST_ABORTS = 24;
const ABORTS_PER_TEST = 2;

/** Whether searches give up so often that simulation had better take over. */
export function isSearchHopeless(aborts: number, tests: number): boolean {
  return aborts >= FEWEST_ABORTS && aborts >= ABORTS_PER_TEST * tests;
}

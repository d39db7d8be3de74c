import { isIn, longestFirst, conflictsOf, type Problem } from "./problem.js";
import type { Mode } from "./settings.js";

/** Word operations that the search for cliques may take. */
const CLIQUE_WORK = 2e8;
const ROUNDING_ALLOWANCE = 1 - 1e-12;

const roundUp = (value: number): number => Math.ceil(value * ROUNDING_ALLOWANCE);

/** A time that no schedule can beat. */
export function lowerBound(problem: Problem, mode: Mode): number {
  const { tests, powerLimit, pinLimit } = problem;
  const order = longestFirst(tests);
  const cliques = largestCliques(problem, order);
  let [power, pins] = [0, 0];
  let [energy, pinTime, sessionTime] = [0, 0, 0];
  order.forEach((test, at) => {
    const { length } = tests[test];
    power += tests[test].power;
    pins += tests[test].pins;
    energy += tests[test].power * length;
    pinTime += tests[test].pins * length;
    // The tests so far need this many sessions, and each of those is at least as long as this test.
    const sessions = Math.max(
      cliques.sizes[at],
      roundUp(power / powerLimit) || 0,
      roundUp(pins / pinLimit) || 0,
    );
    sessionTime += sessions * (length - (tests[order[at + 1]]?.length ?? 0));
  });
  if (mode === "sessions") return sessionTime;
  return Math.max(cliques.longest, roundUp(energy / powerLimit) || 0, roundUp(pinTime / pinLimit) || 0);
}

/**
 * Grows a clique greedily from each test, as the budget allows. Gives the largest size found among each prefix of
 * `order`, and the longest total length.
 */
function largestCliques(
  { tests, conflicts }: Problem,
  order: number[],
): { sizes: Int32Array; longest: number } {
  const sizes = new Int32Array(order.length).fill(1);
  let longest = 0;
  let work = 0;
  for (const seed of order) {
    if (work > CLIQUE_WORK) break;
    const candidates = conflictsOf(conflicts, seed).slice();
    let [size, length] = [0, 0];
    order.forEach((test, at) => {
      if (test === seed || isIn(candidates, test)) {
        const conflicting = conflictsOf(conflicts, test);
        for (let word = 0; word < conflicting.length; word++) candidates[word] &= conflicting[word];
        size++;
        length += tests[test].length;
      }
      sizes[at] = Math.max(sizes[at], size);
    });
    work += order.length + size * candidates.length;
    longest = Math.max(longest, length);
  }
  return { sizes, longest };
}

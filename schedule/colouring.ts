import { bitAt } from "../circuit/data/bit-matrix.js";
import { cheapest, type Packer, type Packing } from "./packers.js";
import { isIn, longestFirst, conflictsOf, type Problem } from "./problem.js";
import { Slots } from "./slots.js";

/** Of the longest waiting tests, this many are tried in a session, in up to this many combinations. */
const CANDIDATES = 40;
const COMBINATIONS = 3000;
/** Above 1, large tests are placed before small ones, which fit anywhere. */
const SIZE_EXPONENTS = [1, 1.3];

/** The best of several greedy colourings of the conflict graph. A colour is a session, and is held to the limits. */
export function colour(packer: Packer): Packing {
  const { problem } = packer;
  const byLength = longestFirst(problem.tests);
  const orders = [
    byLength,
    saturationOrder(problem, byLength),
    ...SIZE_EXPONENTS.map((exponent) => fullestSessionsOrder(problem, byLength, exponent)),
  ];
  return cheapest(orders.map((order) => packer.packTightly(order)));
}

/** Brélaz's DSATUR: next is the test that the most colours refuse, weighted by its length. */
function saturationOrder(problem: Problem, byLength: readonly number[]): number[] {
  const { tests } = problem;
  const slots = new Slots(problem);
  const waiting = [...byLength];
  const weights = Float64Array.from(tests, ({ length }) => length);
  const order: number[] = [];
  for (let next = 0; waiting.length > 0;) {
    const [test] = waiting.splice(next, 1);
    const slot = slots.firstFit(test);
    const conflicting = conflictsOf(problem.conflicts, test);
    order.push(test);
    next = 0;
    waiting.forEach((other, at) => {
      if (isIn(conflicting, other) && slots.admits(slot, other)) weights[other] += tests[other].length;
      if (weights[other] > weights[waiting[next]]) next = at;
    });
    slots.add(slot, test);
  }
  return order;
}

/** One colour after another: the longest waiting test, and the tests that do the most work beside it. */
function fullestSessionsOrder(problem: Problem, byLength: readonly number[], exponent: number): number[] {
  const { tests, powerLimit, pinLimit } = problem;
  const work = tests.map(({ length, power, pins }) => {
    const size = (power / powerLimit || 0) + (pins / pinLimit || 0) + 1 / tests.length;
    return length * size ** exponent;
  });
  const waiting = new Set(byLength);
  const order: number[] = [];
  for (const leader of waiting) {
    const conflicting = conflictsOf(problem.conflicts, leader);
    const candidates: number[] = [];
    for (const test of waiting) {
      if (test !== leader && !isIn(conflicting, test) && candidates.push(test) === CANDIDATES) break;
    }
    const session = fullestSession(problem, leader, candidates, work);
    for (const test of session) waiting.delete(test);
    order.push(...session);
  }
  return order;
}

function fullestSession(problem: Problem, leader: number, candidates: number[], work: number[]): number[] {
  const { tests, conflicts, powerLimit, pinLimit } = problem;
  let best = { session: [leader], work: 0 };
  let combinations = 0;
  const extend = (
    session: number[],
    others: number[],
    used: Record<"power" | "pins" | "work", number>,
  ): void => {
    if (used.work > best.work) best = { session, work: used.work };
    others.forEach((test, at) => {
      const power = used.power + tests[test].power;
      const pins = used.pins + tests[test].pins;
      if (power > powerLimit || pins > pinLimit || ++combinations > COMBINATIONS) return;
      const compatible = others.slice(at + 1).filter((other) => !bitAt(conflicts, test, other));
      extend([...session, test], compatible, { power, pins, work: used.work + work[test] });
    });
  };
  extend([leader], candidates, { power: tests[leader].power, pins: tests[leader].pins, work: 0 });
  return best.session;
}

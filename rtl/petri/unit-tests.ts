// Estimates of what each unit's test takes, for a schedule.
import { bitAt, setBit, zeroMatrix, type BitMatrix } from "../../circuit/data/bit-matrix.js";
import { sum } from "../../circuit/data/grouping.js";
import { requireInteger } from "../../circuit/io/input-error.js";
import type { ConflictAnalysis, TestedUnit } from "./conflicts.js";
import type { DesignNet } from "./transformation.js";

export interface UnitTest {
  readonly name: string;
  readonly length: number;
  readonly power: number;
  readonly pins: number;
}

const MOST_PATTERNS = 1_000_000;

/** Of the testable units. Without a number of patterns, each gets two for every data input bit, and two more. */
export function unitTests(
  { whole, units, dependencies }: ConflictAnalysis,
  patterns?: number,
): { tests: UnitTest[]; conflicts: BitMatrix } {
  if (patterns !== undefined) requireInteger("--patterns", patterns, 1, MOST_PATTERNS);
  const testable = [...units.keys()].filter((unit) => units[unit].isTestable);
  const conflicts = zeroMatrix(testable.length, testable.length);
  testable.forEach((a, row) =>
    testable.forEach((b, column) => {
      if (a !== b && bitAt(dependencies, a, b)) setBit(conflicts, row, column);
    }),
  );
  return { tests: testable.map((unit) => estimate(whole, units[unit], patterns)), conflicts };
}

function estimate(
  whole: DesignNet,
  { element, net, gamma, recurring }: TestedUnit,
  patterns?: number,
): UnitTest {
  const bitsOf = (places: Iterable<number>): number =>
    sum([...new Set(places)].map((place) => whole.places[place].width));
  const steps = net.steps.filter((_, at) => recurring.has(net.transitions[at]));
  const places = gamma.map((place) => net.origins[place]);
  const inputs = element.ports.filter(({ direction, role }) => direction === "input" && role === "data");
  const outputs = steps.filter(({ post }) => post.length === 0).flatMap(({ pre }) => pre);
  return {
    name: element.name,
    length:
      (patterns ?? 2 + 2 * sum(inputs.map(({ bits }) => bits.length))) *
      (1 + sum(steps.map(({ cycles }) => cycles))),
    // Test data toggles about half of the bits that it passes.
    power: bitsOf(places) / 2,
    pins: bitsOf(places.filter((place) => whole.isPrimaryInput(place))) + bitsOf(outputs),
  };
}

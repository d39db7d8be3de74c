import { bitAt, setBit, strideOf, zeroMatrix, type BitMatrix } from "../circuit/data/bit-matrix.js";
import { InputError, quote, type SourceLocation } from "../circuit/io/input-error.js";

export const MOST_TESTS = 20_000;

export interface Test {
  readonly name: string;
  /** A whole number of cycles, or of any other unit of time. */
  readonly length: number;
  readonly power: number;
  readonly pins: number;
}

export interface CoreTests {
  readonly tests: readonly Test[];
  /** Symmetric, with a one for each pair that cannot run at once. Without it, any pair can. */
  readonly conflicts?: BitMatrix;
  /** Where each test is written down. */
  readonly sources?: readonly SourceLocation[];
  /** The tests whose table leaves the figure out. */
  readonly blanks?: Readonly<Record<"power" | "pins", readonly number[]>>;
}

export interface Limits {
  readonly powerLimit?: number;
  readonly pinLimit?: number;
}

/** What the methods work on. A limit that is not set is infinite. */
export interface Problem {
  readonly tests: readonly Test[];
  /** Also has the pairs that together exceed a limit. */
  readonly conflicts: BitMatrix;
  readonly powerLimit: number;
  readonly pinLimit: number;
}

/** So that 0.1 and 0.2 fit under 0.3. */
const ROUNDING_ALLOWANCE = 1 + 1e-12;

export function checkTestCount(count: number, at?: SourceLocation): void {
  if (count > MOST_TESTS)
    throw new InputError(`there are more than ${MOST_TESTS} tests`, "Schedule the chip block by block", at);
}

export function addConflict(conflicts: BitMatrix, a: number, b: number): void {
  if (a === b) return;
  setBit(conflicts, a, b);
  setBit(conflicts, b, a);
}

export function checkTestSet({ tests, sources }: CoreTests, limits: Limits): void {
  checkTestCount(tests.length);
  checkAlone(tests, "power", limits.powerLimit, sources);
  checkAlone(tests, "pins", limits.pinLimit, sources);
}

export function problemOf({ tests, conflicts: given }: CoreTests, limits: Limits): Problem {
  const powerLimit = (limits.powerLimit ?? Infinity) * ROUNDING_ALLOWANCE;
  const pinLimit = limits.pinLimit ?? Infinity;
  const conflicts = zeroMatrix(tests.length, tests.length);
  tests.forEach(({ power, pins }, a) => {
    for (let b = 0; b < a; b++) {
      const isTooMuch = power + tests[b].power > powerLimit || pins + tests[b].pins > pinLimit;
      if (isTooMuch || (given && bitAt(given, a, b))) addConflict(conflicts, a, b);
    }
  });
  return { tests, conflicts, powerLimit, pinLimit };
}

function checkAlone(
  tests: readonly Test[],
  resource: "power" | "pins",
  limit = Infinity,
  sources?: readonly SourceLocation[],
): void {
  const excessive = tests.filter((test) => test[resource] > limit);
  if (excessive.length === 0) return;
  const worst = excessive.reduce((a, b) => (b[resource] > a[resource] ? b : a));
  const need = resource === "power" ? `a power of ${worst.power}` : `${worst.pins} pins`;
  const others = excessive.length > 1 ? `, which ${excessive.length} tests exceed` : "";
  throw new InputError(
    `test ${quote(worst.name)} alone needs ${need}, above the limit of ${limit}${others}`,
    `Raise ${resource === "power" ? "--power-limit" : "--pin-limit"} to ${worst[resource]} or more`,
    sources?.[tests.indexOf(worst)],
  );
}

/** The tests that conflict with one, as a view into the matrix. */
export function conflictsOf({ columns, words }: BitMatrix, test: number): Int32Array {
  const stride = strideOf(columns);
  return words.subarray(test * stride, (test + 1) * stride);
}

export function isIn(set: Int32Array, test: number): boolean {
  return ((set[test >>> 5] >>> test) & 1) === 1;
}

export function longestFirst(tests: readonly Test[]): number[] {
  return [...tests.keys()].sort(
    (a, b) => tests[b].length - tests[a].length || tests[b].power - tests[a].power,
  );
}

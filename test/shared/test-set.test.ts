import fc from "fast-check";
import { expect, it } from "vitest";
import { wholePatterns } from "../../circuit/data/cubes.js";
import { range } from "../../circuit/data/grouping.js";
import { bitsOf, cubesOfRows } from "../../netlist/tester/pattern-file.js";
import {
  agrees,
  emptySet,
  firstAgreeing,
  grownTo,
  matrixOf,
  setOfCubes,
  withOnly,
} from "../../shared/test-set.js";

const INPUTS = 5;
const rows = fc.array(fc.string({ unit: fc.constantFrom(..."01X"), minLength: INPUTS, maxLength: INPUTS }), {
  maxLength: 300,
  size: "max",
});
const setOf = (cubes) =>
  setOfCubes(
    cubesOfRows(
      cubes.map((inputs) => ({ inputs })),
      INPUTS,
    ),
    7,
  );
const columnsOf = (cubes) => Array.from({ length: cubes.value.columns }, (_, cube) => bitsOf(cubes, cube));
const cubesOf = (set) => columnsOf({ value: matrixOf(set, "value"), care: matrixOf(set, "care") });
const patternsOf = (set) => columnsOf(wholePatterns(matrixOf(set, "value")));

it("keeps the chosen cubes' values and frees their bits", () => {
  fc.assert(
    fc.property(rows, fc.func(fc.boolean()), (cubes, isKept) => {
      const set = setOf(cubes);
      expect(cubesOf(set)).toEqual(cubes);
      const kept = withOnly(
        set,
        range(cubes.length).filter((cube) => isKept(cube)),
      );
      expect(patternsOf(kept)).toEqual(patternsOf(set).filter((_, cube) => isKept(cube)));
      expect(cubesOf(kept).join("")).toMatch(/^X*$/);
    }),
  );
});

it("finds the first cube that agrees with some signals, as a comparison of strings does", () => {
  fc.assert(
    fc.property(
      rows,
      fc.uniqueArray(fc.nat(2 * INPUTS - 1), { selector: (signal) => signal >> 1 }),
      (cubes, wanted) => {
        const [set, signals] = [setOf(cubes), Int32Array.from(wanted)];
        const agreeing = cubes.map((cube) =>
          wanted.every((signal) => cube[signal >> 1] !== `${(signal & 1) ^ 1}`),
        );
        expect(cubes.map((_, cube) => agrees(set, cube, signals, 0, signals.length))).toEqual(agreeing);
        expect(firstAgreeing(set, signals)).toBe([...agreeing, true].indexOf(true));
      },
    ),
  );
});

it("fills blank cubes evenly, and the same however the set has grown", () => {
  const atOnce = patternsOf(grownTo(emptySet(40, 1), 300));
  expect(patternsOf(grownTo(grownTo(emptySet(40, 1), 100), 300))).toEqual(atOnce);
  expect(new Set(atOnce).size).toBe(300);
  expect(atOnce.join("").replaceAll("0", "").length / (40 * 300)).toBeCloseTo(0.5, 1);
});

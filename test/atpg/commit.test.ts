import { expect, it } from "vitest";
import { commit } from "../../atpg/flow/commit.js";
import { bitsOf, cubesOfRows } from "../../netlist/tester/pattern-file.js";
import { TestSetLog } from "../../shared/test-set-log.js";
import { matrixOf } from "../../shared/test-set.js";

/** Each slice is a list of additions: a fault, a cube, and its bits. Gives the cubes and the faults that were kept. */
function committed(cubes, ...slices) {
  const log = new TestSetLog();
  log.append({ kind: "start", inputCount: 4, seed: 1 });
  log.append({
    kind: "load",
    cubes: cubesOfRows(
      cubes.map((inputs) => ({ inputs })),
      4,
    ),
  });
  const speculations = slices.map((additions) => ({
    faults: Int32Array.from(additions, ([fault]) => fault),
    additions: Int32Array.from(
      additions.flatMap(([, cube, bits], place) => {
        const signals = [...bits].flatMap((bit, input) => (bit === "X" ? [] : [2 * input + Number(bit)]));
        return [place, cube, signals.length, ...signals];
      }),
    ),
  }));
  const kept = [];
  commit(log, speculations, { noteAddition: (fault) => kept.push(fault) }, false);
  const after = { value: matrixOf(log.set, "value"), care: matrixOf(log.set, "care") };
  return {
    cubes: Array.from({ length: log.set.count }, (_, cube) => bitsOf(after, cube)),
    kept: kept.sort((a, b) => a - b),
  };
}

it("keeps the additions that agree with those of earlier slices", () => {
  expect(
    committed(
      ["1XXX", "0XXX"],
      [[1, 0, "X1XX"]],
      [
        [2, 0, "X10X"],
        [3, 1, "X0XX"],
      ],
      [[4, 0, "XX1X"]],
    ),
  ).toEqual({
    cubes: ["110X", "00XX"],
    kept: [1, 2, 3],
  });
});

it("refuses what a slice has added to a cube after a refused addition, since it may rely on that", () => {
  expect(
    committed(
      ["1XXX"],
      [[1, 0, "X1XX"]],
      [
        [2, 0, "XX1X"],
        [3, 0, "X0XX"],
        [4, 0, "XXX1"],
      ],
    ),
  ).toEqual({
    cubes: ["111X"],
    kept: [1, 2],
  });
});

it("lays new cubes over the first that they agree with", () => {
  expect(
    committed(
      ["1XXX"],
      [
        [1, 1, "0XX1"],
        [2, 1, "X1XX"],
      ],
      [[3, 1, "XX00"]],
      [[4, 1, "0X1X"]],
    ),
  ).toEqual({
    cubes: ["1X00", "0111"],
    kept: [1, 2, 3, 4],
  });
});

it("takes all new cubes of one slice, but only half of the further ones that slices have opened side by side", () => {
  const patterns = Array.from({ length: 15 }, (_, at) => at.toString(2).padStart(4, "0"));
  expect(
    committed(
      [],
      patterns.map((bits, at) => [at, at, bits]),
    ).cubes,
  ).toEqual(patterns);
  const { cubes, kept } = committed([], ...patterns.map((bits, at) => [[at, 0, bits]]));
  expect(cubes).toEqual(kept.map((fault) => patterns[fault]));
  expect(cubes).toHaveLength(1 + 7);
});

it("takes the new cubes of the slice that has opened the most before those of the others", () => {
  const opening = (...faults) =>
    faults.map((fault, cube) => [fault, cube, fault.toString(2).padStart(4, "0")]);
  expect(committed([], opening(0, 1), opening(2, 3), opening(4, 5, 6, 7)).kept).toEqual([0, 2, 4, 5, 6, 7]);
});

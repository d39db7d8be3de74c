import fc from "fast-check";
import { expect, it } from "vitest";
import { overlay } from "../../atpg/flow/overlay.js";
import { bitsOf, cubesOfRows } from "../../netlist/tester/pattern-file.js";

const WIDTH = 7;
const cubesOf = (rows) =>
  cubesOfRows(
    rows.map((inputs) => ({ inputs })),
    WIDTH,
  );
const rowsOf = (cubes) => Array.from({ length: cubes.value.columns }, (_, cube) => bitsOf(cubes, cube));

function overlayNaively(base, arriving) {
  const rows = [...base];
  for (const row of arriving) {
    const host = rows.findIndex((other) =>
      [...row].every((bit, at) => bit === "X" || other[at] === "X" || bit === other[at]),
    );
    if (host < 0) rows.push(row);
    else rows[host] = [...row].map((bit, at) => (bit === "X" ? rows[host][at] : bit)).join("");
  }
  return rows;
}

it("lays each cube over the first that it does not contradict", () => {
  const row = fc.string({ unit: fc.constantFrom(..."0101X"), minLength: WIDTH, maxLength: WIDTH });
  const rows = fc.array(row, { maxLength: 50, size: "max" });
  fc.assert(
    fc.property(rows, fc.array(rows, { maxLength: 3 }), (base, groups) => {
      const arrivals = groups.map((group) => ({
        cubes: cubesOf(group),
        inputs: Int32Array.from(Array(WIDTH).keys()),
      }));
      expect(rowsOf(overlay(cubesOf(base), arrivals))).toEqual(overlayNaively(base, groups.flat()));
    }),
  );
});

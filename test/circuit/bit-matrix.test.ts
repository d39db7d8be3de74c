import fc from "fast-check";
import { expect, it } from "vitest";
import { joinColumns, randomMatrix } from "../../circuit/data/bit-matrix.js";
import { bitsOf } from "../../netlist/tester/pattern-file.js";
import { Random } from "../../circuit/data/random.js";

it("joins spans of columns at any offset", () => {
  const columnsOf = (matrix) =>
    Array.from({ length: matrix.columns }, (_, column) => bitsOf({ value: matrix, care: matrix }, column));
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(70), fc.nat(70), fc.nat(40))), fc.nat(), (shapes, seed) => {
      const random = new Random(seed);
      const spans = shapes.map(([from, count, rest]) => ({
        matrix: randomMatrix(5, from + count + rest, random),
        from,
        count,
      }));
      expect(columnsOf(joinColumns(5, spans))).toEqual(
        spans.flatMap(({ matrix, from, count }) => columnsOf(matrix).slice(from, from + count)),
      );
    }),
  );
});

import fc from "fast-check";
import { expect, test } from "vitest";
import { evaluate } from "../../rtl/model/evaluate.js";
import { transparentPathsOf } from "../../rtl/transparency/element-paths.js";
import { readDesign } from "../support/data-paths.js";

const TYPES = "add sub mul div mod and or xor xnor shl shr sshr shiftx eq ne lt ge logic_and logic_or".split(
  " ",
);
const UNARY = "not neg pos logic_not reduce_and reduce_or reduce_xor".split(" ");

function cellOf(type, connections, parameters = {}) {
  const cells = { cell: { type: `$${type}`, parameters, connections } };
  return readDesign(JSON.stringify({ modules: { top: { cells } } }), "top.json").elements[0];
}

const bitsFrom = (first, width) => Array.from({ length: width }, (_, at) => first + at);
const summary = (element) =>
  transparentPathsOf(element).map(
    ({ from, to, controls }) => `${from[0].port}:${from.length} ${to[0].offset}+${to.length} ${controls}`,
  );

/** Whether some value of all the other input bits makes the pins a surjection, and whether an injection. */
function lineTest(element, from, to) {
  const inputs = element.ports.filter(({ direction }) => direction === "input");
  const free = inputs.flatMap(({ bits }) => bits.filter((bit) => bit > 1));
  const data = from.map(({ port, offset }) => inputs.find(({ name }) => name === port).bits[offset]);
  const images = new Map();
  for (let row = 0; row < 2 ** free.length; row++) {
    const valueOf = (bit) => (bit > 1 ? (row >> free.indexOf(bit)) & 1 : bit);
    const wordOf = (port) =>
      BigInt(
        inputs.find(({ name }) => name === port).bits.reduceRight((word, bit) => 2 * word + valueOf(bit), 0),
      );
    const result = evaluate(element.behaviour.outputs.get("Y"), wordOf);
    const held = free
      .filter((bit) => !data.includes(bit))
      .map(valueOf)
      .join();
    images.set(
      held,
      (images.get(held) ?? new Set()).add(to.map(({ offset }) => (result >> BigInt(offset)) & 1n).join()),
    );
  }
  const most = Math.max(...[...images.values()].map(({ size }) => size));
  return { isSurjective: most === 2 ** to.length, isInjective: most === 2 ** from.length };
}

test("what the rules find in Yosys's cells passes the horizontal line test", () => {
  const width = fc.integer({ min: 1, max: 4 });
  const constant = fc.option(fc.array(fc.constantFrom("0", "1"), { minLength: 1, maxLength: 3 }), {
    freq: 2,
    nil: undefined,
  });
  const cells = fc.record({
    type: fc.constantFrom(...TYPES, ...UNARY),
    a: width,
    b: width,
    y: width,
    constant,
    isSigned: fc.boolean(),
  });
  fc.assert(
    fc.property(fc.noBias(cells), ({ type, a, b, y, constant, isSigned }) => {
      const parameters = { A_SIGNED: Number(isSigned), B_SIGNED: Number(isSigned) };
      const element = cellOf(
        type,
        { A: bitsFrom(2, a), B: constant ?? bitsFrom(10, b), Y: bitsFrom(20, y) },
        parameters,
      );
      for (const { from, to, isBitwise, isSurjective, isInjective } of transparentPathsOf(element)) {
        const pairs = isBitwise ? from.map((pin, at) => [[pin], [to[at]]]) : [[from, to]];
        for (const [pins, targets] of pairs) {
          const truth = lineTest(element, pins, targets);
          expect({
            isSurjective: isSurjective && truth.isSurjective,
            isInjective: isInjective && truth.isInjective,
          }).toEqual({ isSurjective, isInjective });
        }
      }
    }),
    { numRuns: 1500 },
  );
});

test("the rules find the usual I-paths", () => {
  const [A, B, Y] = [2, 10, 20].map((first) => bitsFrom(first, 4));
  expect(summary(cellOf("add", { A, B, Y: bitsFrom(20, 5) }))).toEqual([
    "A:4 0+4 B",
    "A:4 4+1 B",
    "B:4 0+4 A",
    "B:4 4+1 A",
  ]);
  expect(summary(cellOf("and", { A, B: ["0", "0", "1", "1"], Y }))).toEqual(["A:2 2+2 B"]);
  expect(summary(cellOf("mul", { A, B: ["0", "1"], Y }))).toEqual([]);
  expect(summary(cellOf("shl", { A, B: ["1"], Y }))).toEqual(["A:3 1+3 B"]);
  expect(summary(cellOf("eq", { A, B, Y: [20] }))).toEqual(["A:4 0+1 B", "B:4 0+1 A"]);
  expect(summary(cellOf("mux", { A, B, S: [30], Y }))).toEqual(["B:4 0+4 S", "A:4 0+4 S"]);
  expect(summary(cellOf("mux", { A, B, S: ["0"], Y }))).toEqual(["A:4 0+4 S"]);
  expect(
    summary(cellOf("dffe", { D: A, EN: [30], CLK: [31], Q: Y }, { EN_POLARITY: 1, CLK_POLARITY: 1 })),
  ).toEqual(["D:4 0+4 EN,CLK"]);
});

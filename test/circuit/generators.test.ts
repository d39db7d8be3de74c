import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { parseCircuit, run } from "../../index.js";
import { CIRCUIT_KINDS, generateNetlist } from "../../circuit/generators/generate.js";
import { compileText, generatedText } from "../support/designs.js";
import { ROOT } from "../support/environment.js";
import { designOf, respond } from "../support/oracle.js";

const bits = (number, width) => [...number.toString(2).padStart(width, "0")].reverse().join("");
const compute = (kind, width, inputs) => respond(designOf(generateNetlist(kind, width)), inputs);
const numberOf = (text) => parseInt([...text].reverse().join(""), 2);
const operands = fc
  .integer({ min: 1, max: 9 })
  .chain((width) => fc.tuple(fc.constant(width), fc.nat(2 ** width - 1), fc.nat(2 ** width - 1)));

it("builds adders and multipliers that compute", () => {
  fc.assert(
    fc.property(operands, fc.nat(1), ([width, a, b], carry) => {
      expect(numberOf(compute("adder", width, bits(a, width) + bits(b, width) + carry))).toBe(a + b + carry);
      expect(numberOf(compute("multiplier", width, bits(a, width) + bits(b, width)))).toBe(a * b);
    }),
  );
});

it("builds ALUs that do each operation", () => {
  fc.assert(
    fc.property(operands, fc.nat(7), ([width, a, b], op) => {
      const expected = [a + b, a - b, a & b, a | b, a ^ b, ~a, a << 1, a >> 1][op] & (2 ** width - 1);
      const response = compute("alu", width, bits(a, width) + bits(b, width) + bits(op, 3));
      expect([numberOf(response.slice(0, width)), response.at(-1)]).toEqual([
        expected,
        expected === 0 ? "1" : "0",
      ]);
    }),
  );
});

it("builds a decoder that corrects any one wrong bit", () => {
  // 1011 in the Hamming (7, 4) code has the check bits 010.
  const word = "1011010";
  expect(compute("ecc", 4, word)).toBe("10110");
  for (let at = 0; at < word.length; at++) {
    expect(compute("ecc", 4, word.slice(0, at) + (1 - Number(word[at])) + word.slice(at + 1))).toBe("10111");
  }
});

it("builds every kind at every small size, with and without flip-flops", () => {
  fc.assert(
    fc.property(
      fc.constantFrom(...CIRCUIT_KINDS),
      fc.integer({ min: 1, max: 20 }),
      fc.boolean(),
      fc.nat(),
      (kind, size, flipFlops, seed) => {
        expect(compileText(generatedText(kind, size, { flipFlops, seed })).flipFlopCount > 0).toBe(flipFlops);
      },
    ),
  );
});

it("builds random logic of the asked size that follows its seed and is mostly testable", async () => {
  const text = generatedText("random", 3000, { seed: 5, flipFlops: true });
  expect(generatedText("random", 3000, { seed: 5, flipFlops: true })).toBe(text);
  expect(generatedText("random", 3000, { seed: 6, flipFlops: true })).not.toBe(text);
  const { summary } = await run(await parseCircuit(text), { effort: "fast" });
  expect(summary.circuit.gates).toBe(3000);
  expect(summary.coverage.fault).toBeGreaterThan(0.9);
  expect(summary.faults.redundant).toBeGreaterThan(0);
});

it.each([
  ["alu32.bench", "alu", 32, {}],
  ["multiplier8.bench", "multiplier", 8, {}],
  ["random2000.bench", "random", 2000, { flipFlops: true }],
])("made examples/%s", (file, kind, size, options) => {
  expect(readFileSync(join(ROOT, "examples", file), "utf8")).toBe(generatedText(kind, size, options));
});

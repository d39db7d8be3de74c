import fc from "fast-check";
import { expect, it } from "vitest";
import { faultsim, parseCircuit } from "../../index.js";
import { generateNetlist } from "../../circuit/generators/generate.js";
import { designs, patternsFor } from "../support/designs.js";
import { designOf, firstDetections, respond, toBench } from "../support/oracle.js";

async function expectOracle(design, patterns) {
  const rows = patterns.map((bits) => `${bits} ${respond(design, bits)}`);
  const result = await faultsim(await parseCircuit(toBench(design)), rows);
  expect(new Map([...result.faults()].map(({ name, pattern }) => [name, pattern]))).toEqual(
    firstDetections(design, patterns),
  );
  expect(result.summary.wrongResponses).toBe(0);
}

const withPatterns = (arbitrary, bits, most) =>
  arbitrary.chain((design) => fc.tuple(fc.constant(design), patternsFor(design, bits, most)));

it("finds the oracle's first detecting pattern for every fault", async () => {
  await fc.assert(
    fc.asyncProperty(withPatterns(designs(), ["0", "1"], 20), (sample) => expectOracle(...sample)),
    { numRuns: 200 },
  );
});

it("is exactly as pessimistic about X as the oracle", async () => {
  await fc.assert(
    fc.asyncProperty(withPatterns(designs({ luts: false }), ["0", "1", "X"], 20), (sample) =>
      expectOracle(...sample),
    ),
    { numRuns: 200 },
  );
});

it("agrees on deep, reconvergent logic", async () => {
  const design = designOf(generateNetlist("random", 150, { seed: 3, flipFlops: true }));
  await expectOracle(
    design,
    fc.sample(patternsFor(design, ["0", "1", "0", "1", "0", "1", "X"], 3), 12).flat(),
  );
});

it.each([31, 32, 63, 64, 127, 128, 129, 2047, 2048, 2100])(
  "finds a detection in the pattern after the first %i",
  async (before) => {
    const design = {
      inputs: ["a", "b"],
      outputs: ["y"],
      flipFlops: [],
      gates: [{ name: "y", type: "AND", operands: ["a", "b"] }],
    };
    await expectOracle(design, [...Array(before).fill("01"), "11"]);
  },
);

it("counts the patterns whose expected response is wrong", async () => {
  const circuit = await parseCircuit("INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)");
  const { summary } = await faultsim(circuit, ["11 0", "11 1", "0X 1", "1X 1", "00 X", "10"]);
  expect(summary.wrongResponses).toBe(2);
});

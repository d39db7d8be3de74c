import fc from "fast-check";
import { expect, it } from "vitest";
import { parseCircuit, run } from "../../index.js";
import { designs, generatedText } from "../support/designs.js";
import { allPatterns, detects, listFaults, toBench } from "../support/oracle.js";

/** Whether so many patterns are enough. Each fault is the set of its tests. */
function canCover(faults, count) {
  if (faults.length === 0 || count === 0) return faults.length === 0;
  const hardest = faults.reduce((a, b) => (b.size < a.size ? b : a));
  return [...hardest].some((test) =>
    canCover(
      faults.filter((tests) => !tests.has(test)),
      count - 1,
    ),
  );
}

it("never gives a bound that brute force can beat, and merges patterns without losing a fault", async () => {
  await fc.assert(
    fc.asyncProperty(designs({ mostGates: 14 }), async (design) => {
      const patterns = allPatterns(design);
      const faults = listFaults(design)
        .map((fault) => new Set(patterns.filter((bits) => detects(design, bits, fault))))
        .filter((tests) => tests.size > 0);
      const result = await run(await parseCircuit(toBench(design)), { effort: "max" });
      const written = result.patterns().map(({ inputs }) => inputs);
      expect(faults.every((tests) => written.some((bits) => tests.has(bits)))).toBe(true);
      const { patternBound } = result.summary;
      expect(patternBound > 0 ? canCover(faults, patternBound - 1) : faults.length > 0).toBe(false);
    }),
    { numRuns: 15 },
  );
});

it("shows that a wide gate needs a pattern for each input and one more", async () => {
  const inputs = Array.from({ length: 130 }, (_, at) => `i${at}`);
  const text = `${inputs.map((name) => `INPUT(${name})`).join("\n")}\nOUTPUT(y)\ny = AND(${inputs.join(", ")})`;
  expect((await run(await parseCircuit(text), { effort: "max" })).summary).toMatchObject({
    patterns: 131,
    patternBound: 131,
  });
});

it("gives a bound only at the highest effort", async () => {
  expect((await run(await parseCircuit(generatedText("alu", 2)))).summary).not.toHaveProperty("patternBound");
});

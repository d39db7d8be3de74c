import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { generateTests } from "../../atpg/flow/generate-tests.js";
import { resolveSettings } from "../../atpg/flow/settings.js";
import { faultsim, parseCircuit, run } from "../../index.js";
import { Random } from "../../circuit/data/random.js";
import { ENGINES } from "../../shared/tasks.js";
import { TaskRunner } from "../../worker/task-runner.js";
import { commutedMultipliers, compileText, designs, generatedText } from "../support/designs.js";
import { inlineExecutor } from "../support/executor.js";
import { allPatterns, firstDetections, respond, toBench } from "../support/oracle.js";

it("ends every fault as detected or redundant, as exhaustive simulation does, with any options", async () => {
  const options = fc.record({
    k: fc.integer({ min: 1, max: 6 }),
    seed: fc.nat(),
    effort: fc.constantFrom("fast", "normal"),
    engine: fc.constantFrom(...ENGINES),
    partitioner: fc.constantFrom("msats", "input", "output"),
  });
  await fc.assert(
    fc.asyncProperty(designs(), options, async (design, chosen) => {
      const result = await run(await parseCircuit(toBench(design)), chosen);
      const patterns = result.patterns().map(({ inputs }) => inputs);
      expect(result.patterns().map(({ response }) => response)).toEqual(
        patterns.map((bits) => respond(design, bits)),
      );
      const testable = firstDetections(design, allPatterns(design));
      const expected = [...firstDetections(design, patterns)].map(([name, pattern]) => [
        name,
        testable.get(name) ? "detected" : "redundant",
        pattern,
      ]);
      expect([...result.faults()].map(({ name, status, pattern }) => [name, status, pattern]).sort()).toEqual(
        expected.sort(),
      );
    }),
    { numRuns: 300 },
  );
});

describe("the patterns", () => {
  const text = generatedText("random", 5000, { flipFlops: true });

  it("do not depend on the number of threads, but on the seed", async () => {
    const circuit = await parseCircuit(text);
    const patternsWith = async (options) => (await run(circuit, { k: 6, ...options })).patterns();
    const alone = await patternsWith({ threads: 1 });
    expect(await patternsWith({ threads: 2 })).toEqual(alone);
    expect(await patternsWith({ threads: 5 })).toEqual(alone);
    expect(await patternsWith({ threads: 2, seed: 2 })).not.toEqual(alone);
  });

  it.each(["auto", "podem", "fan", "d", "learn"])(
    "do not depend on the slots, on when tasks end, or on what a kernel ran before (%s)",
    async (engine) => {
      const circuit = compileText(generatedText("random", 1500, { seed: 2 }));
      const job = {
        circuit,
        settings: resolveSettings(circuit, {
          k: 4,
          engine,
          limit: 50,
          effort: engine === "auto" ? "normal" : "fast",
        }),
      };
      const random = new Random(1);
      const erratic = {
        slots: () => 1 + random.below(9),
        async execute(subcircuit, { set }, tasks) {
          await setTimeout(random.below(3));
          return tasks.map((task) => new TaskRunner().run(subcircuit, set, structuredClone(task)));
        },
      };
      const [first, second] = [
        await generateTests(job, inlineExecutor(), {}),
        await generateTests(job, erratic, {}),
      ];
      expect(second.patterns).toEqual(first.patterns);
      expect(second.faults).toEqual(first.faults);
    },
  );

  it("are shared between parts, so that the set hardly grows with K", async () => {
    const circuit = await parseCircuit(text);
    const [one, eight] = [await run(circuit, { k: 1 }), await run(circuit, { k: 8 })];
    expect(eight.summary.faults).toEqual(one.summary.faults);
    expect(eight.summary.patterns).toBeLessThan(1.25 * one.summary.patterns);
  });

  it("get fewer with effort, at the same coverage", async () => {
    const circuit = await parseCircuit(generatedText("multiplier", 12));
    const summaries = [];
    for (const effort of ["fast", "normal", "max"]) summaries.push((await run(circuit, { effort })).summary);
    const [fast, normal, max] = summaries;
    expect([normal.faults, max.faults]).toEqual([fast.faults, fast.faults]);
    expect(normal.patterns).toBeLessThan(fast.patterns);
    expect(max.patterns).toBeLessThanOrEqual(normal.patterns);
  });
});

it("reports a fault that outlasts the limit as aborted, never as redundant", async () => {
  const circuit = await parseCircuit(commutedMultipliers(6));
  const faultsWith = async (limit) =>
    (await run(circuit, { faults: ["y /0", "y /1"], limit, engine: "sat" })).summary.faults;
  expect(await faultsWith(1500)).toEqual({ total: 2, collapsed: 2, detected: 1, redundant: 0, aborted: 1 });
  expect(await faultsWith(1_000_000)).toEqual({
    total: 2,
    collapsed: 2,
    detected: 1,
    redundant: 1,
    aborted: 0,
  });
});

it("lets auto use both structural search and the solver", async () => {
  const [{ backtracks, conflicts }] = (await run(await parseCircuit(commutedMultipliers(5)))).summary.parts;
  expect(Math.min(backtracks, conflicts)).toBeGreaterThan(0);
});

it("stops in the middle of an endless search when the signal is aborted", async () => {
  const controller = new AbortController();
  const running = run(await parseCircuit(commutedMultipliers(16)), {
    faults: ["y /0"],
    limit: 2e9,
    signal: controller.signal,
  });
  await setTimeout(1500);
  controller.abort(new Error("enough"));
  await expect(running).rejects.toThrow("enough");
});

it("reports each phase in order, and counts that end at the summary's", async () => {
  const events = [];
  const { summary } = await run(await parseCircuit(generatedText("alu", 8)), {
    onProgress: (event) => events.push(event),
  });
  expect([...new Set(events.map(({ phase }) => phase))]).toEqual([
    "partition",
    "rank",
    "generate",
    "compact",
    "verify",
  ]);
  const { detected, redundant, collapsed } = summary.faults;
  expect(events.at(-1)).toMatchObject({ faults: collapsed, detected, redundant, patterns: summary.patterns });
});

it("tops up a test set from a list of its missed faults", async () => {
  const circuit = await parseCircuit(generatedText("alu", 8));
  const first = ["0".repeat(19), "01".repeat(9) + "1"];
  const faults = [...(await faultsim(circuit, first)).faults()]
    .filter(({ status }) => status === "undetected")
    .map(({ name }) => name);
  const topUp = await run(circuit, { faults });
  expect(topUp.summary.faults.total).toBe(faults.length);
  const together = await faultsim(circuit, [...first, ...topUp.patterns().map(({ inputs }) => inputs)]);
  expect(together.summary.faults.undetected).toBe(topUp.summary.faults.redundant);
});

it.each([
  [
    "a chain 100,000 gates deep",
    (at) =>
      `n${at + 1} = ${at % 2 ? "XOR" : "XNOR"}(n${at}, ${at === 0 ? "b" : `i${at}`})\nINPUT(i${at + 1})`,
  ],
  ["a net with 100,000 readers", (at) => `n${at + 1} = NAND(n0, i${at})\nINPUT(i${at})\nOUTPUT(n${at + 1})`],
])("handles %s", async (_, gate) => {
  const text = `INPUT(n0)\nINPUT(b)\nOUTPUT(n100000)\n${Array.from({ length: 100_000 }, (_, at) => gate(at)).join("\n")}`;
  const { faults } = (await run(await parseCircuit(text), { effort: "fast" })).summary;
  // The only faults without a test are on the one input that nothing reads.
  expect(faults).toMatchObject({ detected: faults.collapsed - 2, redundant: 2, aborted: 0 });
});

it("grades a run's own patterns as they are returned", async () => {
  const circuit = await parseCircuit(generatedText("alu", 4));
  const result = await run(circuit, { fill: 0 });
  expect((await faultsim(circuit, result.patterns())).summary).toMatchObject({
    faults: { detected: result.summary.faults.detected },
    wrongResponses: 0,
  });
});

it("refuses a row of patterns with an empty cell among its inputs", async () => {
  const circuit = await parseCircuit("INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\ny = AND(a, b, c)");
  await expect(faultsim(circuit, ["1,,1,1"])).rejects.toThrow("an input's cell is empty");
  expect((await faultsim(circuit, ["1,1,1,,1"])).summary).toMatchObject({ patterns: 1, wrongResponses: 0 });
});

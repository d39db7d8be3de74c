import fc from "fast-check";
import { expect, it } from "vitest";
import { generateTests } from "../../atpg/flow/generate-tests.js";
import { resolveSettings } from "../../atpg/flow/settings.js";
import { collapseFaults } from "../../circuit/faults/fault-list.js";
import { FaultNames } from "../../circuit/faults/fault-names.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { computeScoap } from "../../circuit/scoap.js";
import { parseCircuit, run } from "../../index.js";
import { packSubcircuit } from "../../shared/subcircuit.js";
import { FILL, forEachAddition } from "../../shared/tasks.js";
import { emptySet } from "../../shared/test-set.js";
import { TaskRunner } from "../../worker/task-runner.js";
import { commutedMultipliers, compileText, designs, generatedText } from "../support/designs.js";
import { inlineExecutor } from "../support/executor.js";
import { allPatterns, detects, firstDetections, listFaults, toBench } from "../support/oracle.js";
import { squareRoot } from "../support/recurrences.js";

const runner = new TaskRunner();

function breed(circuit, faults, options) {
  const subcircuit = packSubcircuit(circuit, computeScoap(circuit));
  return runner.run(subcircuit, emptySet(circuit.inputCount, 1), {
    kind: "breed",
    faults,
    seed: 1,
    ...options,
  });
}

it("decides every fault as brute force does when it tries all patterns, with cubes that detect under any fill", () => {
  fc.assert(
    fc.property(designs(), (design) => {
      const circuit = compileText(toBench(design));
      const { collapsed } = collapseFaults(circuit);
      const names = new FaultNames(circuit);
      const { statuses, additions } = breed(circuit, collapsed, { patience: 0, isThorough: true });
      const patterns = allPatterns(design);
      const truth = firstDetections(design, patterns);
      const faults = new Map(listFaults(design).map((fault) => [fault.name, fault]));
      const found = new Set();
      forEachAddition(additions, (place, _, from, to) => {
        if (place === FILL) return;
        found.add(place);
        const agreeing = patterns.filter((bits) =>
          additions.subarray(from, to).every((signal) => +bits[signal >> 1] === (signal & 1)),
        );
        expect(agreeing.every((bits) => detects(design, bits, faults.get(names.of(collapsed[place]))))).toBe(
          true,
        );
      });
      collapsed.forEach((fault, place) => {
        const hasTest = truth.get(names.of(fault)) !== undefined;
        expect([found.has(place), statuses[place] === FaultStatus.Redundant]).toEqual([hasTest, !hasTest]);
      });
    }),
    { numRuns: 60 },
  );
});

/** `y` is 1 for one pattern only, and its chain of ANDs has a fault for each longer prefix of that. */
function lock(key) {
  const lines = [...key].flatMap((bit, at) => [
    `INPUT(i${at})`,
    `m${at} = ${bit === "1" ? "BUFF" : "NOT"}(i${at})`,
    `s${at} = AND(m${at}${at > 0 ? `, s${at - 1}` : ""})`,
    `OUTPUT(s${at})`,
  ]);
  return compileText(lines.join("\n"));
}

it("counts through more inputs than a block has lanes", () => {
  const circuit = lock("1011001110001");
  const { statuses } = breed(circuit, collapseFaults(circuit).collapsed, { patience: 0, isThorough: true });
  expect(statuses).not.toContain(FaultStatus.Redundant);
});

it("breeds its way to a test that random patterns would never hit, and proves nothing on so many inputs", () => {
  const key = 0x9e3779b97f4a7c15n.toString(2);
  const circuit = lock(key);
  const { statuses, additions } = breed(circuit, collapseFaults(circuit).collapsed, {
    patience: 1e6,
    isThorough: true,
  });
  const finds = [];
  forEachAddition(
    additions,
    (place, _, from, to) =>
      place === FILL &&
      finds.push(
        additions
          .subarray(from, to)
          .map((signal) => signal & 1)
          .join(""),
      ),
  );
  expect(finds).toContain(key);
  expect(statuses).not.toContain(FaultStatus.Redundant);
});

it.each([
  ["a small multiplier by trying all patterns", commutedMultipliers(8), ({ isThorough }) => isThorough],
  ["a square root by images", squareRoot(24), ({ kind }) => kind === "image"],
])("proves the redundancies of %s, with no last try", async (_, text, isProof) => {
  const circuit = compileText(text);
  const tasks = [];
  const job = { circuit, settings: resolveSettings(circuit, { effort: "fast" }) };
  const { summary } = await generateTests(
    job,
    inlineExecutor({ onTask: ({ task }) => tasks.push(task) }),
    {},
  );
  expect(summary.faults.aborted).toBe(0);
  expect(tasks.some(isProof)).toBe(true);
  expect(tasks.filter(({ budget }) => budget?.decide > 1000)).toEqual([]);
});

it("finds the redundant fault at each stage of a deep chain", async () => {
  const depth = 5000;
  const stages = Array.from(
    { length: depth },
    (_, at) => `r${at} = AND(g${at}, b)\ng${at + 1} = OR(g${at}, r${at})`,
  );
  const { faults } = (
    await run(await parseCircuit(`INPUT(g0)\nINPUT(b)\nOUTPUT(g${depth})\n${stages.join("\n")}`))
  ).summary;
  // Each AND stuck at 0, and its input from b stuck at 1; and both faults on b itself.
  expect(faults).toMatchObject({ redundant: 2 * depth + 2, aborted: 0 });
});

/** Runs the job with each task and result passed through `tamper`. */
async function runTampered(text, options, tamper) {
  const circuit = compileText(text);
  const inner = inlineExecutor();
  const execute = (subcircuit, log, tasks) =>
    Promise.all(
      tasks.map((task) =>
        tamper(task, async (changed) => (await inner.execute(subcircuit, log, [changed]))[0]),
      ),
    );
  return (
    await generateTests({ circuit, settings: resolveSettings(circuit, options) }, { ...inner, execute }, {})
  ).summary;
}

it("gives up on the last tries only under the default limit", async () => {
  const runWith = async (limit) => {
    const tried = new Set();
    // Searches that give up at once stand in for ones that take the whole limit.
    const { faults } = await runTampered(
      commutedMultipliers(6),
      { engine: "sat", effort: "fast", limit },
      (task, perform) => {
        if (task.budget?.decide === limit) for (const fault of task.faults) tried.add(fault);
        return perform(task.budget ? { ...task, budget: { ...task.budget, decide: 20 } } : task);
      },
    );
    return { aborted: faults.aborted, tried: tried.size };
  };
  const [byDefault, raised] = [await runWith(100_000), await runWith(100_001)];
  expect(byDefault.tried).toBeLessThan(byDefault.aborted);
  expect(raised.tried).toBeGreaterThanOrEqual(raised.aborted);
  expect(raised.aborted).toBeGreaterThan(0);
});

it("drops a pass of compaction that costs more than generation did, and keeps the coverage", async () => {
  const text = generatedText("random", 300);
  let passes = 0;
  const summary = await runTampered(text, {}, async (task, perform) => {
    const result = await perform(task);
    if (task.kind === "relax") passes++;
    if (passes > 0) result.work?.fill(1e9);
    return result;
  });
  expect(passes).toBe(1);
  expect(summary.faults).toEqual((await runTampered(text, {}, (task, perform) => perform(task))).faults);
});

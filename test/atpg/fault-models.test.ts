// Transition faults, top-up and N-detect against brute force.
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { explainFault } from "../../atpg/explain/explain-fault.js";
import { booleanDifference } from "../../atpg/explain/boolean-difference.js";
import { gradePatterns } from "../../atpg/flow/grade-patterns.js";
import { readJob } from "../../atpg/flow/read-job.js";
import { testCircuit } from "../../atpg/flow/test-circuit.js";
import { underFaultModel } from "../../circuit/models/choice.js";
import { parseFault } from "../../netlist/lists/fault-file.js";
import { faultRecords } from "../../netlist/lists/fault-table.js";
import { bitsOf, patternChunks } from "../../netlist/tester/pattern-file.js";
import { ENGINES } from "../../shared/tasks.js";
import { copyOf } from "../../shared/test-set-log.js";
import { createAnalyzer } from "../../worker/fault-analyzer.js";
import { compileText, designs, generatedText } from "../support/designs.js";
import { inlineExecutor } from "../support/executor.js";
import { allPatterns, detects, listFaults, respond, toBench } from "../support/oracle.js";
import {
  detectsTransition,
  framesOf,
  listTransitionFaults,
  patternWidth,
  transitionResponse,
} from "../support/transition-oracle.js";

const transitionOptions = fc.record({
  faultModel: fc.constant("transition"),
  launch: fc.constantFrom("capture", "shift"),
  changeInputs: fc.boolean(),
  strobeOutputs: fc.boolean(),
});
/** The last inputs become flip-flops, so that there is more to launch and fewer patterns to try. */
const sequentialDesigns = designs({ mostGates: 14 }).map((design) => ({
  ...design,
  inputs: design.inputs.slice(0, 2),
  flipFlops: [
    ...design.flipFlops,
    ...design.inputs.slice(2).map((q, at) => ({ q, d: design.gates.at(-1 - at)?.name ?? q })),
  ],
}));
const everyPattern = (design, options) =>
  allPatterns({ inputs: Array.from({ length: patternWidth(design, options) }), flipFlops: [] });

async function runOn(text, options, sources = {}, persistence?) {
  const job = readJob(compileText(text), options, sources);
  const result = await testCircuit(job, inlineExecutor(), {}, persistence);
  const column = (cubes) => Array.from({ length: result.summary.patterns }, (_, at) => bitsOf(cubes, at));
  return {
    circuit: job.circuit,
    summary: result.summary,
    patterns: column(result.patterns),
    responses: column(result.responses),
    faults: new Map(Array.from(faultRecords(job.circuit, result.faults), (fault) => [fault.name, fault])),
    text: Array.from(patternChunks(job.circuit, result), (chunk) => Buffer.from(chunk).toString()).join(""),
  };
}

describe("transition faults", () => {
  it("are detected or proven untestable as brute force says, by every engine and under every launch", async () => {
    const settings = fc.record({
      engine: fc.noBias(fc.constantFrom(...ENGINES)),
      effort: fc.constantFrom("fast", "normal"),
      fill: fc.constantFrom("random", "x", "0"),
      k: fc.integer({ min: 1, max: 3 }),
    });
    await fc.assert(
      fc.asyncProperty(sequentialDesigns, transitionOptions, settings, async (design, options, others) => {
        const { patterns, responses, faults } = await runOn(toBench(design), { ...options, ...others });
        const [all, single] = [everyPattern(design, options), allPatterns(design)];
        expect([...faults.keys()].sort()).toEqual(
          listTransitionFaults(design)
            .map(({ name }) => name)
            .sort(),
        );
        if (others.fill !== "x")
          expect(responses).toEqual(patterns.map((bits) => transitionResponse(design, options, bits)));
        for (const fault of listTransitionFaults(design)) {
          const isTest = (bits) => detectsTransition(design, options, bits, fault);
          const canBeSet = () =>
            single.some((bits) => respond({ ...design, outputs: [fault.net] }, bits)[0] === `${fault.value}`);
          const isLogicToBlame = () => !canBeSet() || !single.some((bits) => detects(design, bits, fault));
          const { status, pattern } = faults.get(fault.name);
          expect(status, fault.name).toBe(
            all.some(isTest) ? "detected" : isLogicToBlame() ? "redundant" : "untestable",
          );
          if (pattern) expect(isTest(patterns[pattern - 1].replaceAll("X", "1")), fault.name).toBe(true);
        }
      }),
      { numRuns: 120 },
    );
  });

  it("are explained with a test that detects them, and with the number of all their tests", () => {
    fc.assert(
      fc.property(sequentialDesigns, transitionOptions, fc.nat(), (design, options, pick) => {
        const circuit = underFaultModel(compileText(toBench(design)), options);
        const faults = listTransitionFaults(design);
        const fault = faults[pick % faults.length];
        const code = parseFault(fault.name, circuit);
        const tests = everyPattern(design, options).filter((bits) =>
          detectsTransition(design, options, bits, fault),
        );
        const request = { engine: "auto", limit: 1000, mostSteps: 10, detections: 5 };
        const { explanation, draw } = explainFault(circuit, code, request, createAnalyzer);
        expect(explanation.status === "detected").toBe(tests.length > 0);
        expect(new Set(explanation.tests).size).toBe(Math.min(tests.length, 5));
        expect(tests).toEqual(expect.arrayContaining(explanation.tests ?? []));
        expect(booleanDifference(circuit, code, 10_000, 5).testCount).toBe(`${tests.length}`);
        expect(JSON.stringify(draw())).toMatch(/slow to (rise|fall)/);
      }),
      { numRuns: 80 },
    );
  });
});

describe("N-detect", () => {
  it("detects each fault by N different patterns or by all that it has, and grading agrees", async () => {
    const models = fc.oneof(fc.constant({}), transitionOptions);
    await fc.assert(
      fc.asyncProperty(
        sequentialDesigns,
        models,
        fc.integer({ min: 2, max: 5 }),
        async (design, options, detections) => {
          const { circuit, patterns, summary } = await runOn(toBench(design), {
            ...options,
            detections,
            effort: "fast",
          });
          expect(new Set(patterns).size).toBe(patterns.length);
          const all = everyPattern(design, options);
          const histogram = new Array(detections + 1).fill(0);
          for (const fault of listFaults(design)) {
            const isTest = (bits) =>
              options.launch ? detectsTransition(design, options, bits, fault) : detects(design, bits, fault);
            const [found, possible] = [patterns, all].map((set) =>
              Math.min(set.filter(isTest).length, detections),
            );
            expect(found, fault.name).toBe(possible);
            histogram[found]++;
          }
          expect(summary.detections).toMatchObject({ uncollapsedHistogram: histogram, undecided: 0 });
          const rows = [...patterns, ...patterns].map((inputs) => ({ inputs }));
          const graded = await gradePatterns({ circuit, rows, detections }, inlineExecutor(), {});
          expect(graded.summary.detections.uncollapsedHistogram).toEqual(histogram);
        },
      ),
      { numRuns: 30 },
    );
  });

  it("resumes in any stage to the same patterns", async () => {
    const text = generatedText("random", 40, { flipFlops: true });
    const logged = async (resumeFrom?) => {
      const entries = [];
      const openSink = () => ({ append: (entry) => entries.push(copyOf(entry)), close: () => undefined });
      const options = { faultModel: "transition", detections: 3, effort: "fast" };
      return { entries, text: (await runOn(text, options, {}, { resumeFrom, openSink })).text };
    };
    const whole = await logged();
    expect(whole.entries.filter(({ kind }) => kind === "start").length).toBeGreaterThan(2);
    for (let length = 0; length <= whole.entries.length; length += 5)
      expect((await logged(whole.entries.slice(0, length))).text).toBe(whole.text);
  });
});

describe("top-up", () => {
  /** Both pulses, with the fault there all the time. */
  function showsStuck(design, options, bits, fault) {
    const [good, faulty] = [undefined, fault].map((present) =>
      respond(design, framesOf(design, options, bits, present)[1], present).slice(
        options.strobeOutputs ? 0 : design.outputs.length,
      ),
    );
    return good !== faulty;
  }

  it("credits a transition set only with stuck-at faults that it shows, and adds the rest", async () => {
    let credited = 0;
    await fc.assert(
      fc.asyncProperty(sequentialDesigns, transitionOptions, async (design, given) => {
        const options = { ...given, launch: "capture", effort: "fast" };
        const fast = await runOn(toBench(design), options);
        const { patterns, faults, summary } = await runOn(
          toBench(design),
          {},
          { topUp: [fast.text, "fast.test"] },
        );
        credited += summary.topUp.detected;
        for (const fault of listFaults(design)) {
          const { status, cause } = faults.get(fault.name);
          expect(status === "detected").toBe(
            allPatterns(design).some((bits) => detects(design, bits, fault)),
          );
          const shows =
            cause === "given-set"
              ? fast.patterns.some((bits) => showsStuck(design, options, bits, fault))
              : patterns.some((bits) => detects(design, bits, fault));
          expect(shows, fault.name).toBe(status === "detected");
        }
      }),
      { numRuns: 40 },
    );
    expect(credited).toBeGreaterThan(0);
  });

  it("adds nothing to a complete set, and only new patterns for further detections", async () => {
    const text = generatedText("adder", 2);
    const once = await runOn(text, {});
    const topUp = [once.text, "once.test"];
    expect((await runOn(text, {}, { topUp })).patterns).toEqual([]);
    const [more, whole] = [
      await runOn(text, { detections: 6 }, { topUp }),
      await runOn(text, { detections: 6 }),
    ];
    expect(more.patterns.filter((bits) => once.patterns.includes(bits))).toEqual([]);
    expect(more.summary.detections).toEqual(whole.summary.detections);
    await expect(runOn(text, { faultModel: "transition" }, { topUp })).rejects.toThrow(/launch nothing/);
  });
});

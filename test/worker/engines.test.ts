import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Random } from "../../circuit/data/random.js";
import { listFaults as listCodes } from "../../circuit/faults/fault-list.js";
import { FaultNames } from "../../circuit/faults/fault-names.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { generateNetlist } from "../../circuit/generators/generate.js";
import { computeScoap } from "../../circuit/scoap.js";
import { packSubcircuit } from "../../shared/subcircuit.js";
import { ADDITION_HEADER, FILL, SEARCH_ENGINES, UNLIMITED_WORK } from "../../shared/tasks.js";
import { emptySet, grownTo, setSignals } from "../../shared/test-set.js";
import { DeadlinePassed } from "../../worker/kernel-instance.js";
import { TaskRunner } from "../../worker/task-runner.js";
import { compileText, designs, generatedText, patternsFor } from "../support/designs.js";
import { allPatterns, designOf, detects, listFaults, respond, toBench } from "../support/oracle.js";

const UNLIMITED = {
  decide: 1e6,
  fit: 1e6,
  cubes: 128,
  aborts: 128,
  climb: 2,
  podemSteps: 50_000,
  work: UNLIMITED_WORK,
};
const PLACE = { kind: "place", needsCareBits: false };

/** Lets an engine work on one fault at a time, so that no fault is dropped before the engine has seen it. */
function bench(design) {
  const circuit = compileText(toBench(design));
  const codes = listCodes(circuit);
  const subcircuit = packSubcircuit(circuit, computeScoap(circuit));
  const names = new FaultNames(circuit);
  const codeOf = new Map([...codes].map((code) => [names.of(code), code]));
  const runner = new TaskRunner();
  const random = new Random(1);
  return (engine, fault, cube?: string, budget = UNLIMITED) => {
    const set = grownTo(emptySet(circuit.inputCount, random.word()), cube ? 1 : 0);
    const bits = [...(cube ?? "X".repeat(circuit.inputCount))];
    const given = Int32Array.from(
      bits.flatMap((bit, input) => (bit === "X" ? [] : [2 * input + Number(bit)])),
    );
    if (cube) setSignals(set, 0, given, 0, given.length, true);
    const faults = Int32Array.of(codeOf.get(fault.name));
    const { statuses, additions, cost } = runner.run(subcircuit, set, {
      ...PLACE,
      faults,
      primaryPercent: cube ? 0 : 100,
      engine,
      budget,
    });
    for (let at = 0; at < additions.length; at += ADDITION_HEADER + additions[at + 2]) {
      if (additions[at] === FILL) continue;
      for (const signal of additions.subarray(at + ADDITION_HEADER).subarray(0, additions[at + 2]))
        bits[signal >> 1] = `${signal & 1}`;
    }
    return { status: statuses[0], cube: bits.join(""), cost };
  };
}

const isWithin = (cube, bits) => [...cube].every((bit, at) => bit === "X" || bit === bits[at]);

/** For each fault, all the patterns that detect it. */
function exhaust(design) {
  const patterns = allPatterns(design).map((bits) => ({ bits, good: respond(design, bits) }));
  return listFaults(design).map((fault) => ({
    fault,
    tests: new Set(
      patterns.filter(({ bits, good }) => detects(design, bits, fault, good)).map(({ bits }) => bits),
    ),
  }));
}

const SAMPLES = [
  ...fc.sample(designs(), 300),
  ...Array.from({ length: 20 }, (_, seed) => designOf(generateNetlist("random", 35, { seed }))),
].map((design) => ({ design, patterns: allPatterns(design), answers: exhaust(design) }));

describe.each(SEARCH_ENGINES)("%s agrees with exhaustive simulation", (engine) => {
  it("on whether each fault has a test, and every filling of its cube is one", () => {
    const seen = new Set();
    for (const { design, patterns, answers } of SAMPLES) {
      const place = bench(design);
      for (const { fault, tests } of answers) {
        const { status, cube } = place(engine, fault);
        const isRight =
          tests.size === 0
            ? status === FaultStatus.Redundant
            : status === FaultStatus.DetectedByCube &&
              patterns.every((bits) => tests.has(bits) || !isWithin(cube, bits));
        if (!isRight)
          expect.fail(
            `${fault.name}: status ${status}, cube ${cube}, ${tests.size} tests\n${toBench(design)}`,
          );
        seen.add(status);
      }
    }
    expect(seen).toEqual(new Set([FaultStatus.Redundant, FaultStatus.DetectedByCube]));
  });

  it("on whether each fault fits into a given cube", () => {
    const counts = { fitted: 0, missed: 0 };
    const seen = new Set();
    SAMPLES.forEach(({ design, patterns, answers }, seed) => {
      const place = bench(design);
      const [[given]] = fc.sample(fc.noBias(patternsFor(design, ["0", "1", "X", "X", "X"], 1)), {
        numRuns: 1,
        seed,
      });
      for (const { fault, tests } of answers) {
        const { status, cube } = place(engine, fault, given);
        const fits = [...tests].some((bits) => isWithin(given, bits));
        // A cube that blocks every single path is passed over, though an error could get out by several at once.
        if (fits) counts[status === FaultStatus.Waiting ? "missed" : "fitted"]++;
        const isRight = {
          [FaultStatus.DetectedByCube]: () =>
            isWithin(given, cube) && patterns.every((bits) => tests.has(bits) || !isWithin(cube, bits)),
          [FaultStatus.Detected]: () => cube === given && fits,
          [FaultStatus.Waiting]: () => cube === given,
          [FaultStatus.Redundant]: () => tests.size === 0,
        }[status]();
        if (!isRight)
          expect.fail(`${fault.name}: status ${status}, ${given} became ${cube}\n${toBench(design)}`);
        seen.add(status);
      }
    });
    expect(counts.missed).toBeLessThan(0.03 * counts.fitted);
    expect([...seen]).toEqual(
      expect.arrayContaining([FaultStatus.DetectedByCube, FaultStatus.Detected, FaultStatus.Waiting]),
    );
  });
});

describe("a redundancy that takes search to prove", () => {
  // y compares two differently shaped parity trees, so it is never 1.
  const inputs = [..."abcdef"];
  const gates = [
    { name: "p", type: "XOR", operands: inputs },
    { name: "q", type: "XOR", operands: [..."dbfaec"] },
    { name: "y", type: "XOR", operands: ["p", "q"] },
  ];
  const place = bench({ inputs, outputs: ["y"], flipFlops: [], gates });
  const fault = { name: "y /0" };

  it.each([
    ["podem", "backtracks", "conflicts"],
    ["fan", "backtracks", "conflicts"],
    ["d", "backtracks", "conflicts"],
    ["d9", "backtracks", "conflicts"],
    ["sat", "conflicts", "backtracks"],
  ])("is proven by %s alone, and aborted when the budget is too small", (engine, spent, unspent) => {
    const { status, cost } = place(engine, fault);
    expect(status).toBe(FaultStatus.Redundant);
    expect(cost[spent]).toBeGreaterThan(2);
    expect(cost[unspent]).toBe(0);
    expect(place(engine, fault, undefined, { ...UNLIMITED, decide: 2 }).status).toBe(FaultStatus.Aborted);
  });
});

it("lets FAN stop at a headline where PODEM tries the inputs behind it", () => {
  const inputs = [..."abcdef"];
  const gates = [
    { name: "head", type: "XOR", operands: inputs },
    { name: "inverse", type: "NOT", operands: ["head"] },
    { name: "y", type: "XNOR", operands: ["head", "inverse"] },
  ];
  const place = bench({ inputs, outputs: ["y"], flipFlops: [], gates });
  expect(["fan", "podem"].map((engine) => place(engine, { name: "y /0" }).cost.backtracks)).toEqual([
    1,
    2 ** inputs.length - 1,
  ]);
});

it("gets through a wide multiplier within a small budget under auto, where the solver alone aborts", () => {
  const design = designOf(generateNetlist("multiplier", 24));
  // Only the middle bits are observed, so an error in the first rows must cross the whole array.
  design.outputs = design.outputs.slice(20, 26);
  const place = bench(design);
  const faults = design.gates
    .slice(100, 400)
    .filter((_, at) => at % 10 === 0)
    .map(({ name }) => ({ name: `${name} /0`, net: name, value: 0 }));
  const budget = { ...UNLIMITED, decide: 300 };
  const abortsOf = (engine) =>
    faults.filter((fault) => {
      const { status, cube } = place(engine, fault, undefined, budget);
      if (status === FaultStatus.DetectedByCube) expect(detects(design, cube, fault)).toBe(true);
      return status === FaultStatus.Aborted;
    }).length;
  expect(abortsOf("auto")).toBeLessThan(abortsOf("sat"));
});

it("abandons a task that is past its deadline, and gives the usual result when it is run again", () => {
  const circuit = compileText(generatedText("random", 500));
  const faults = listCodes(circuit);
  const subcircuit = packSubcircuit(circuit, computeScoap(circuit));
  const set = emptySet(circuit.inputCount, 1);
  const task = { ...PLACE, faults, primaryPercent: 100, engine: "auto", budget: UNLIMITED };
  const runner = new TaskRunner();
  expect(() => runner.run(subcircuit, set, task, 0)).toThrow(DeadlinePassed);
  expect(runner.run(subcircuit, set, task).additions).toEqual(
    new TaskRunner().run(subcircuit, set, task).additions,
  );
});

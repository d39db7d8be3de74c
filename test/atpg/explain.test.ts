import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { booleanDifference } from "../../atpg/explain/boolean-difference.js";
import { explainFault } from "../../atpg/explain/explain-fault.js";
import { parseCircuit, readCircuit, run } from "../../index.js";
import { parseFault } from "../../netlist/lists/fault-file.js";
import { ENGINES, SEARCH_ENGINES } from "../../shared/tasks.js";
import { createAnalyzer } from "../../worker/fault-analyzer.js";
import { compileText, designs, generatedText } from "../support/designs.js";
import { faultmesh, ROOT, scratchFolder } from "../support/environment.js";
import { EXAMPLE_LIBRARY, succeed } from "../support/icarus.js";
import { allPatterns, detects, listFaults, toBench } from "../support/oracle.js";

const TWO_PATHS = join(ROOT, "examples/two-paths.bench");

describe("0111 is the only test of B stuck at 0", () => {
  it.each(ENGINES)("from %s", async (engine) => {
    const result = await run(await readCircuit(TWO_PATHS), { engine, faults: ["B /0"], fill: "x" });
    expect(result.patterns()).toEqual([{ inputs: "0111", response: "0" }]);
  });

  it("from the Boolean difference", async () => {
    const { bdd, path } = await succeed(scratchFolder(), "explain", TWO_PATHS, "B", "/0", "--bdd");
    expect(bdd).toEqual({
      excitation: "B",
      difference: "!A & C & E",
      tests: ["0111"],
      hasAllTests: true,
      testCount: "1",
      probability: 1 / 16,
    });
    expect(path.map(({ net, value }) => `${net} ${value}`)).toEqual([
      "B D",
      "i D",
      "j D'",
      "k D'",
      "L D'",
      "output L D'",
    ]);
  });
});

it("explains every fault as exhaustive simulation has it", () => {
  const kinds = new Set();
  fc.assert(
    fc.property(designs({ mostGates: 10 }), fc.constantFrom(...SEARCH_ENGINES), (design, engine) => {
      const circuit = compileText(toBench(design));
      const analyzer = createAnalyzer(circuit);
      for (const fault of listFaults(design)) {
        const code = parseFault(fault.name, circuit);
        const tests = allPatterns(design).filter((bits) => detects(design, bits, fault));
        const { explanation, draw } = explainFault(
          circuit,
          code,
          { engine, limit: 1e6, mostSteps: 100 },
          createAnalyzer,
        );
        expect(explanation.status).toBe(tests.length > 0 ? "detected" : "redundant");
        if (tests.length > 0) {
          expect(
            detects(design, explanation.test, fault) || design.gates.some(({ type }) => type === "LUT"),
          ).toBe(true);
          expect(explanation.path.at(-1).net).toMatch(/^(output|flip-flop) /);
          expect(analyzer.refute(code)).toBeUndefined();
        } else {
          kinds.add(
            /contradiction|no path is left|no path leads|reaches no output|cannot be excited|constant/.exec(
              explanation.conflict.at(-1),
            )[0],
          );
        }
        expect(draw().nodes.length).toBeGreaterThan(0);
        const cubes = booleanDifference(circuit, code, 1e5, 1000).tests.map(
          (cube) => new RegExp(cube.replaceAll("X", ".")),
        );
        expect(allPatterns(design).filter((bits) => cubes.some((cube) => cube.test(bits)))).toEqual(tests);
      }
    }),
    { numRuns: 60 },
  );
  expect(kinds.size).toBeGreaterThanOrEqual(4);
});

it("names the conflict that blocks a fault, the steps of a search, and the names near a wrong one", async () => {
  const cwd = scratchFolder({
    "x.bench": "INPUT(a)\nINPUT(b)\nOUTPUT(y)\np = XOR(a, b)\nq = XOR(b, a)\ny = XOR(p, q)\n",
  });
  expect((await succeed(cwd, "explain", TWO_PATHS, "B->h /1")).conflict).toEqual([
    "B = 0 to excite the fault",
    "i = 0 by AND i from B = 0",
    "j = 1 by NOT j from i = 0",
    "j = 1 blocks OR k",
    "so no path is left for the error",
  ]);
  const { steps } = await succeed(cwd, "explain", "x.bench", "y /0", "--engine", "podem", "--trace");
  expect(steps.map((step) => step.split(" ")[0])).toEqual([
    "decide",
    "decide",
    "backtrack",
    "backtrack",
    "decide",
    "backtrack",
  ]);
  expect(await faultmesh(cwd, "explain", TWO_PATHS, "B->hh /0")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('nearest names are "B->h"'),
  });
});

it("explains an untestable fault, keeps names as text in its picture, and stays within its BDD limit", async () => {
  const cwd = scratchFolder({
    "d.v": "module m (input \\<a>&b , en, output y); NAND2 U1 (.A(\\<a>&b ), .B(en), .Y(y)); endmodule",
    "m.bench": generatedText("multiplier", 16),
  });
  const explanation = await succeed(
    cwd,
    "explain",
    "d.v",
    "U1/A /1",
    "--lib",
    EXAMPLE_LIBRARY,
    "--constrain",
    "en=0",
    "--svg",
    "cone.svg",
  );
  expect(explanation.status).toBe("untestable");
  expect(readFileSync(join(cwd, "cone.svg"), "utf8")).toContain("&#60;a&#62;&#38;b");
  expect(await succeed(cwd, "explain", "m.bench", "a0 /0", "--bdd", "--bdd-nodes", "1000")).toMatchObject({
    status: "detected",
    bdd: null,
  });
});

it("analyzes a circuit by Goldstein's rules", async () => {
  const cwd = scratchFolder();
  const analysis = await succeed(cwd, "analyze", TWO_PATHS, "--csv", "nets.csv");
  expect(analysis).toMatchObject({
    circuit: { gates: 5, depth: 4 },
    gateKinds: { AND: 3, NOT: 1, OR: 1 },
    faults: { total: 22, collapsed: 12, redundantByImplication: 1 },
  });
  const rows = readFileSync(join(cwd, "nets.csv"), "utf8").split("\n");
  expect(rows).toEqual(
    expect.arrayContaining([
      "net,gate,level,fanout,cc0,cc1,co",
      "j,NOT,2,1,4,3,5",
      "k,OR,3,1,7,4,2",
      "A,input,0,1,1,1,9",
    ]),
  );
});

it("learns what no single gate implies", () => {
  // f = 0 rules out b = 1, and that is known only by contraposition.
  const circuit = compileText(
    "INPUT(a)\nINPUT(b)\nINPUT(c)\nINPUT(x)\nINPUT(z)\nOUTPUT(y)\nd = OR(a, b)\ne = OR(b, c)\nf = AND(d, e)\ng = AND(b, x)\nh = AND(b, z)\nk = OR(g, h)\nn = NOT(f)\ny = AND(n, k)\n",
  );
  const fault = parseFault("y /0", circuit);
  expect(
    ["fan", "learn"].map(
      (engine) => createAnalyzer(circuit).search(fault, engine, 100, 100).steps.length > 0,
    ),
  ).toEqual([true, false]);
});

describe("generation by simulation", () => {
  const inputs = Array.from({ length: 24 }, (_, at) => `i${at}`);
  const wideAnd = `${inputs.map((name) => `INPUT(${name})\n`).join("")}OUTPUT(y)\ny = AND(${inputs})\n`;

  it("reaches with weights what plain random patterns leave to the search", async () => {
    const circuit = await parseCircuit(wideAnd);
    const [plain, weighted] = await Promise.all(
      ["random", "weighted"].map(async (engine) => (await run(circuit, { engine })).summary),
    );
    expect([
      plain.faults.detected,
      weighted.faults.detected,
      plain.simulated.detected,
      weighted.simulated.detected,
    ]).toEqual([26, 26, 1, 26]);
    expect(weighted.simulated.curve.at(-1)[1]).toBe(26);
    expect(weighted.simulated.reweighted.length).toBeGreaterThan(0);
  });

  it("goes cone by cone with no search, and refuses a wide cone with its number", async () => {
    const cones = Array.from(
      { length: 3 },
      (_, at) => `OUTPUT(y${at})\ny${at} = AND(${inputs.slice(4 * at, 4 * at + 15)}, i${4 * at})\n`,
    );
    const { summary } = await run(await parseCircuit(wideAnd.split("OUTPUT")[0] + cones.join("")), {
      engine: "exhaustive",
    });
    expect([summary.simulated.detected, summary.faults.redundant, summary.parts[0].settled]).toEqual([
      summary.faults.detected,
      8,
      0,
    ]);
    await expect(run(await parseCircuit(wideAnd), { engine: "exhaustive" })).rejects.toThrow(
      /"y" depends on 24 inputs.*stops at 20/,
    );
  });
});

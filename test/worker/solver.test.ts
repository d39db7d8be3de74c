import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { expect, it } from "vitest";
import { computeScoap } from "../../circuit/scoap.js";
import { Random } from "../../circuit/data/random.js";
import { KernelInstance } from "../../worker/kernel-instance.js";
import { compileText } from "../support/designs.js";
import { isInstalled } from "../support/environment.js";

const circuit = compileText("INPUT(a)\nOUTPUT(a)");
const kernel = new KernelInstance({ ...circuit, ...computeScoap(circuit) });

function solve(clauses, variables, budget = 1e7) {
  const arrays = {
    clauses: Int32Array.from(clauses.flatMap((clause) => [...clause, 0])),
    model: new Uint8Array(variables),
  };
  const verdict = kernel.call(arrays, ["model"], (at) =>
    kernel.exports.solveCnf(at.clauses, arrays.clauses.length, at.model, variables, budget),
  );
  const answer = ["satisfiable", "blocked", "unsatisfiable", "gave up"][verdict];
  if (answer === "satisfiable") expect(holds(clauses, (variable) => arrays.model[variable - 1])).toBe(true);
  return answer;
}

const holds = (clauses, valueOf) =>
  clauses.every((clause) => clause.some((literal) => valueOf(Math.abs(literal)) === Number(literal > 0)));

function pigeonhole(holes) {
  const pigeons = [...Array(holes + 1).keys()];
  const places = (pigeon) => Array.from({ length: holes }, (_, hole) => pigeon * holes + hole + 1);
  const apart = (a, b) => places(a).map((place, hole) => [-place, -places(b)[hole]]);
  return [...pigeons.map(places), ...pigeons.flatMap((a) => pigeons.slice(0, a).flatMap((b) => apart(a, b)))];
}

it("agrees with brute force on small formulas", () => {
  const literal = fc.constantFrom(-6, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6);
  fc.assert(
    fc.property(
      fc.array(fc.array(literal, { minLength: 1, maxLength: 5 }), { maxLength: 30, size: "max" }),
      (clauses) => {
        const isSatisfiable = [...Array(64).keys()].some((row) =>
          holds(clauses, (variable) => (row >> (variable - 1)) & 1),
        );
        expect(solve(clauses, 6)).toBe(isSatisfiable ? "satisfiable" : "unsatisfiable");
      },
    ),
    { numRuns: 2000 },
  );
});

it("refutes the pigeonhole formula through restarts and clause deletion, or says that it gave up", () => {
  const before = kernel.exports.conflictCount.value;
  expect(solve(pigeonhole(9), 90)).toBe("unsatisfiable");
  expect(kernel.exports.conflictCount.value - before).toBeGreaterThan(5000);
  expect(solve(pigeonhole(8), 72, 100)).toBe("gave up");
});

it.skipIf(!isInstalled("cadical"))("agrees with CaDiCaL on random 3-SAT at the threshold", () => {
  const random = new Random(1);
  const answers = new Set();
  for (let variables = 20; variables < 180; variables++) {
    const literal = () => (1 + random.below(variables)) * random.pick([-1, 1]);
    const clauses = Array.from({ length: Math.round(4.26 * variables) }, () => [
      literal(),
      literal(),
      literal(),
    ]);
    const input = `p cnf ${variables} ${clauses.length}\n${clauses.map((clause) => `${clause.join(" ")} 0\n`).join("")}`;
    const expected = { 10: "satisfiable", 20: "unsatisfiable" }[
      spawnSync("cadical", ["-q"], { input }).status
    ];
    expect(solve(clauses, variables)).toBe(expected);
    answers.add(expected);
  }
  expect(answers.size).toBe(2);
});

import fc from "fast-check";
import { expect, test } from "vitest";
import { circuitFunctions } from "../../circuit/bdd/circuit-functions.js";
import { BddLimitError, BddManager, FALSE, TRUE } from "../../circuit/bdd/manager.js";
import { countSolutions, cubesOf, primeCubeOf, supportOf } from "../../circuit/bdd/solutions.js";
import { firstOutput } from "../../circuit/circuit.js";
import { compileText, designs } from "../support/designs.js";
import { allPatterns, respond, toBench } from "../support/oracle.js";

const VARIABLES = [0, 1, 2, 3, 4];
const ROWS = [...Array(32).keys()];
const bit = (row, variable) => Boolean((row >> variable) & 1);
const fits = (row, cube) => [...cube].every(([variable, value]) => bit(row, variable) === value);
const tables = fc.array(fc.boolean(), { minLength: 32, maxLength: 32 });
const newManager = () => new BddManager(VARIABLES.length, { nodes: 1e5 });

function functionOf(manager, valueAt) {
  const minterm = (row) => manager.cube(VARIABLES.map((variable) => [variable, bit(row, variable)]));
  return manager.orAll(ROWS.filter(valueAt).map(minterm));
}

test("the operations agree with truth tables", () => {
  fc.assert(
    fc.property(tables, tables, fc.subarray(VARIABLES), fc.nat(31), (a, b, chosen, values) => {
      const manager = newManager();
      const of = (valueAt) => functionOf(manager, valueAt);
      const [f, g] = [of((row) => a[row]), of((row) => b[row])];
      const mask = chosen.reduce((all, variable) => all | (1 << variable), 0);
      const withChosen = (row, other) => a[(row & ~mask) | (other & mask)];
      const fixed = new Map(chosen.map((variable) => [variable, bit(values, variable)]));
      expect(manager.and(f, g)).toBe(of((row) => a[row] && b[row]));
      expect(manager.xor(f, g)).toBe(of((row) => a[row] !== b[row]));
      expect(manager.ite(manager.variable(2), f, g)).toBe(of((row) => (bit(row, 2) ? a : b)[row]));
      expect(manager.exists(chosen, f)).toBe(of((row) => ROWS.some((other) => withChosen(row, other))));
      expect(manager.forAll(chosen, f)).toBe(of((row) => ROWS.every((other) => withChosen(row, other))));
      expect(manager.restrict(f, fixed)).toBe(of((row) => withChosen(row, values)));
    }),
  );
});

test("solutions are counted, listed and shortened", () => {
  fc.assert(
    fc.property(tables, fc.nat(31), (table, mask) => {
      const manager = newManager();
      const holds = (row) => table[row & mask];
      const f = functionOf(manager, holds);
      const cubes = [...cubesOf(manager, f)];
      expect(countSolutions(manager, f)).toBe(BigInt(ROWS.filter(holds).length));
      for (const row of ROWS) expect(cubes.filter((cube) => fits(row, cube)).length).toBe(Number(holds(row)));
      expect([...supportOf(manager, [f])].sort()).toEqual(
        VARIABLES.filter((variable) => ROWS.some((row) => holds(row) !== holds(row ^ (1 << variable)))),
      );
      const prime = primeCubeOf(manager, f);
      if (!prime) return void expect(f).toBe(FALSE);
      const implies = (cube) => ROWS.every((row) => !fits(row, cube) || holds(row));
      expect(implies(prime)).toBe(true);
      for (const literal of prime.keys())
        expect(implies([...prime].filter(([variable]) => variable !== literal))).toBe(false);
    }),
  );
});

test("a circuit's functions are its simulation", () => {
  fc.assert(
    fc.property(designs(), (design) => {
      const circuit = compileText(toBench(design));
      const manager = new BddManager(circuit.inputCount, { nodes: 1e5 });
      const outputs = Array.from({ length: circuit.outputCount }, (_, at) => firstOutput(circuit) + at);
      const functions = circuitFunctions(manager, circuit, outputs, (node) =>
        node < circuit.inputCount ? manager.variable(node) : undefined,
      );
      for (const bits of allPatterns(design)) {
        const assignment = new Map([...bits].map((value, variable) => [variable, value === "1"]));
        expect(functions.map((f) => manager.restrict(f, assignment)).join("")).toBe(respond(design, bits));
      }
    }),
    { numRuns: 40 },
  );
});

test("depth is no limit", () => {
  const variables = [...Array(30_000).keys()];
  const manager = new BddManager(variables.length, { nodes: 1e6 });
  const any = manager.not(manager.cube(variables.map((variable) => [variable, false])));
  expect(countSolutions(manager, any)).toBe(2n ** 30_000n - 1n);
  expect(manager.exists([29_999], any)).toBe(TRUE);
});

test("the limits stop the work, and freed nodes serve again", () => {
  const equality = (manager, width) =>
    manager.orAll(
      [...Array(width).keys()].map((at) => manager.xor(manager.variable(at), manager.variable(20 + at))),
    );
  const manager = new BddManager(40, { nodes: 3000 });
  const kept = equality(manager, 3);
  expect(() => manager.temporarily(() => equality(manager, 20))).toThrow(BddLimitError);
  expect(equality(manager, 3)).toBe(kept);
  expect(countSolutions(manager, equality(manager, 6))).toBe(2n ** 40n - 2n ** 34n);
  expect(() => equality(new BddManager(40, { nodes: 1e6, steps: 500 }), 12)).toThrow(/500 steps/);
});

import fc from "fast-check";
import { expect, it } from "vitest";
import { levelize } from "../../circuit/circuit.js";
import { computeScoap } from "../../circuit/scoap.js";
import { collapseFaults } from "../../circuit/faults/fault-list.js";
import { FaultNames } from "../../circuit/faults/fault-names.js";
import { parseFaultList } from "../../netlist/lists/fault-file.js";
import { compileText, designs } from "../support/designs.js";
import { allPatterns, listFaults, respond, toBench } from "../support/oracle.js";

const SMALL = "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\nn = NAND(a, b)\nx = XOR(n, c)\ny = OR(x, a)";

it("levelizes, counting a wide XOR as one gate", () => {
  const circuit = compileText(SMALL.replace("XOR(n, c)", "XOR(n, c, b, a)"));
  const levels = levelize(circuit);
  expect(["a", "n", "x", "y"].map((name) => levels[circuit.owners[circuit.names.indexOf(name)]])).toEqual([
    0, 1, 2, 3,
  ]);
});

it("gives the SCOAP measures that Goldstein's rules give on paper", () => {
  const circuit = compileText(SMALL);
  const { controllability, observability } = computeScoap(circuit);
  const measures = (node) => [controllability[2 * node], controllability[2 * node + 1], observability[node]];
  expect(
    Object.fromEntries([..."abcnxy"].map((name) => [name, measures(circuit.names.indexOf(name))])),
  ).toEqual({
    a: [1, 1, 5],
    b: [1, 1, 6],
    c: [1, 1, 5],
    n: [3, 2, 4],
    x: [4, 4, 2],
    y: [6, 2, 0],
  });
});

it("lists the oracle's faults, and collapses only those that behave alike", () => {
  fc.assert(
    fc.property(designs({ mostGates: 12 }), (design) => {
      const circuit = compileText(toBench(design));
      const names = new FaultNames(circuit);
      const { faults, classOf, collapsed } = collapseFaults(circuit);
      const behaviours = new Map(
        listFaults(design).map((fault) => [
          fault.name,
          allPatterns(design)
            .map((bits) => respond(design, bits, fault))
            .join(),
        ]),
      );
      expect([...faults].map((fault) => names.of(fault)).sort()).toEqual([...behaviours.keys()].sort());
      faults.forEach((fault, at) =>
        expect(behaviours.get(names.of(fault))).toBe(behaviours.get(names.of(collapsed[classOf[at]]))),
      );
    }),
  );
});

it("collapses by gate equivalence", () => {
  const { faults, collapsed } = collapseFaults(compileText(SMALL));
  // Eight lines; the NAND and the OR each merge two faults into their output's.
  expect([faults.length, collapsed.length]).toEqual([16, 12]);
});

it("reads back every fault's name from a fault list", () => {
  fc.assert(
    fc.property(designs(), (design) => {
      const circuit = compileText(toBench(design));
      const { faults } = collapseFaults(circuit);
      const names = new FaultNames(circuit);
      expect(parseFaultList([...faults].map((fault) => names.of(fault)).join("\n"), "list", circuit)).toEqual(
        faults,
      );
    }),
  );
});

it("reads a fault list as people write it", () => {
  const circuit = compileText(SMALL);
  const names = new FaultNames(circuit);
  const read = (text) => [...parseFaultList(text, "list", circuit)].map((fault) => names.of(fault));
  expect(read("* mine\n\n a -> n /1 \r\nY/0 # why\nc /0 /1\nb->n /1\nc /0")).toEqual([
    "a->n /1",
    "y /0",
    "c /0",
    "c /1",
    "b /1",
  ]);
  expect(() => read("a /0\nc->n /1")).toThrow('list:2: the circuit has no line "c->n"');
  expect(() => read("a /2")).toThrow('list:1: "a /2" is not a fault');
  expect(() => read("\n")).toThrow("holds no fault");
});

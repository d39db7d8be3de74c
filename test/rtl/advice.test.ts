import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { adviseOn } from "../../rtl/advice/advice.js";
import { CoverageJudge } from "../../rtl/advice/coverage-judge.js";
import { GateGraph } from "../../rtl/advice/gate-graph.js";
import { WordGates } from "../../rtl/advice/word-gates.js";
import { evaluate } from "../../rtl/model/evaluate.js";
import { asSigned, operation, portValue } from "../../rtl/model/expression.js";
import { accountForUnits } from "../../rtl/petri/blocked-units.js";
import { dataPathOf, dataPaths, readDesign } from "../support/data-paths.js";
import { hasYosys, yosysJson } from "../support/icarus.js";

const OPERATORS =
  "copy not nonzero add subtract multiply divide remainder power and or xor shiftLeft shiftRight equal less select";
const UNSIGNED_SECOND = ["power", "shiftLeft", "shiftRight"];

test("the gates of an expression compute its value", () => {
  const operand = fc.record({
    width: fc.integer({ min: 1, max: 5 }),
    signed: fc.boolean(),
    value: fc.bigInt(0n, 31n),
  });
  const cases = fc.tuple(
    fc.constantFrom(...OPERATORS.split(" ")),
    fc.integer({ min: 1, max: 8 }),
    operand,
    operand,
    operand,
  );
  fc.assert(
    fc.property(fc.noBias(cases), ([operator, width, ...given]) => {
      const operands = given.map(({ width, signed }, at) => {
        const port = portValue(`${at}`, width);
        return signed && !(at === 1 && UNSIGNED_SECOND.includes(operator)) ? asSigned(port) : port;
      });
      const expression = operation(operator, { width, signed: false }, ...operands);
      const graph = new GateGraph();
      const values = [0];
      const inputs = given.map(({ width, value }) =>
        Array.from(
          { length: width },
          (_, at) => (values.push(Number(value >> BigInt(at)) & 1), graph.add("input")),
        ),
      );
      const word = new WordGates(graph, ({ port }) => inputs[port]).of(expression);
      const valueOf = (literal) => values[literal >> 1] ^ (literal & 1);
      for (const { select, high, low } of graph.nodes.slice(values.length))
        values.push(valueOf(valueOf(select) ? high : low));
      expect(BigInt(`0b${word.map(valueOf).reverse().join("")}`)).toBe(
        evaluate(expression, (port) => given[port].value),
      );
    }),
    { numRuns: 2000 },
  );
});

describe.skipIf(!hasYosys)("by simulation", () => {
  const designOf = (ports, body) =>
    readDesign(
      yosysJson(`module top (input clk, ${ports});\n${body}\nendmodule`, "prep -top top; opt_dff"),
      "d.json",
    );
  const coverageOf = (...design) => new CoverageJudge(designOf(...design)).scoresOf([[]], 32, 1)[0];

  test("a fault is detected only if it is both excited and seen, however many cycles later", () => {
    const ports = "input [31:0] a, input [3:0] b, output reg [3:0] o";
    const through = (condition) =>
      `reg [3:0] p, m [0:3]; always @(posedge clk) begin p <= b + 1; m[a[1:0]] <= p; if (${condition}) o <= m[a[3:2]]; end`;
    expect(coverageOf(ports, through("a[4]"))).toBeGreaterThan(0.98);
    expect(coverageOf(ports, through("a == 32'h12345678"))).toBeLessThan(0.1);
  });

  test("the lock that hides the logic is the first thing to change, and the reset is found", () => {
    const design = designOf(
      "input reset_n, input [23:0] key, input [7:0] a, output reg [7:0] o, output reg [31:0] wide",
      `reg open; reg [7:0] total;
      always @(posedge clk) wide <= {key, a};
      always @(posedge clk) if (!reset_n) {open, total, o} <= 0; else begin if (key == 24'habcdef) open <= 1;
        if (open) begin total <= total * a + 1; o <= total; end end`,
    );
    const { before, changes, simulation } = adviseOn(design, {}, { hasTestPoints: false });
    expect(simulation.resets).toMatchObject([{ port: { name: "reset_n" }, isActiveHigh: false }]);
    expect(changes[0].change.name).toBe("open");
    expect(changes.map(({ change }) => change.name)).not.toContain("wide");
    expect([before < 0.3, changes[0].score > 0.8]).toEqual([true, true]);
    expect(simulation.hardLines()[0].at.line).toBe(5);
  });
});

test("a design of library modules is judged by its I-paths", () => {
  const design = dataPathOf([
    "P REG d=in0 clk=clk q=held",
    "A ADD a=held b=out q=sum",
    "R REG d=sum clk=clk q=out",
  ]);
  const { before, changes, simulation } = adviseOn(design, {}, { hasTestPoints: true });
  expect([simulation, changes.map(({ change }) => change.name)]).toEqual([undefined, ["R"]]);
  expect(changes[0].score).toBeGreaterThan(before);
});

test("on random data paths, a unit's registers free it, and none of a proposal can be left out", () => {
  let freed = 0;
  fc.assert(
    fc.property(dataPaths(7), (lines) => {
      // Each unit writes into a register with an enable, which closes many loops.
      const design = dataPathOf(
        lines.flatMap((line, at) =>
          / (ADD|XOR) /.test(line)
            ? line.replace(" q=", ` q=next${at}\nK${at} REGE d=next${at} en=sel clk=clk q=`).split("\n")
            : line,
        ),
      );
      const blockedWith = (registers) =>
        accountForUnits(design, { scan: registers.map(({ name }) => name) }).blocked.map(
          ({ element }) => element,
        );
      const { blocked, proposed } = accountForUnits(design, {});
      for (const { element, scan } of blocked.filter(({ scan }) => scan.length > 0)) {
        expect(blockedWith(scan)).not.toContain(element);
        freed++;
      }
      const registers = proposed.map(({ register }) => register);
      for (const left of registers)
        expect(blockedWith(registers.filter((register) => register !== left)).length).toBeGreaterThan(
          blockedWith(registers).length,
        );
    }),
    { numRuns: 60 },
  );
  expect(freed).toBeGreaterThan(10);
});

import { describe, expect, it } from "vitest";
import { connectionsOf } from "../../../rtl/model/connections.js";
import { Simulator } from "../../../rtl/simulation/simulator.js";
import { parseYosysDesign } from "../../../rtl/yosys/yosys-reader.js";
import { hasYosys, yosysJson } from "../../support/icarus.js";

const designOf = (verilog, options?) =>
  parseYosysDesign(yosysJson(verilog, "prep -top top"), "d.json", options);
const ofModules = (modules) =>
  parseYosysDesign(JSON.stringify({ modules }, null, 1), "d.json", { top: "m0" });

describe.skipIf(!hasYosys)("a design from Yosys", () => {
  const NESTED = `module keep(input clk, input [3:0] d, output reg [3:0] q); always @(posedge clk) q <= d; endmodule
    module top(input clk, input [7:0] a, output [5:0] y); keep u(clk, {a[1:0], a[7:6]}, y[4:1]); assign y[0] = 1; endmodule`;

  it("is flattened, and its connections follow slices", () => {
    const design = designOf(NESTED);
    expect(design.inputs.map(({ role }) => role)).toEqual(["clock", "data"]);
    const runs = connectionsOf(design).map(
      (run) => `${run.from.port.name}+${run.fromOffset} ${run.to.port.name}+${run.toOffset} ${run.width}`,
    );
    expect(runs).toEqual(["a+6 D+0 2", "a+0 D+2 2", "clk+0 CLK+0 1", "Q+0 y+1 4"]);
    expect([...new Simulator(design, expect.fail).catalog.registers.keys()]).toEqual(["u.q"]);
  });

  it("keeps the modules that it is asked to, which cannot be simulated", () => {
    const design = designOf(NESTED, { keeps: (type) => type === "keep" });
    expect(design.elements).toMatchObject([{ name: "u", type: "keep", behaviour: undefined }]);
    expect(() => new Simulator(design, expect.fail)).toThrow(
      'design.v:2: "u" is a "keep", whose behaviour is not known',
    );
  });

  const top = (body) => `module top(input c, d, e, output reg p, q);\n${body}\nendmodule`;
  it.each([
    [
      "always @(posedge c) p <= d; always @(posedge p) q <= d;",
      'design.v:2: "q" has a clock that is not an input',
    ],
    ["always @(posedge c) p <= d; always @(negedge c) q <= d;", "takes the other clock edge"],
    ["always @* p = q & d; always @* q = p | e;", "design.v:2: there is a combinational cycle"],
    ["always @* p = c & d; always @* p = c | e;", 'design.v:2: "p" is driven by both'],
  ])("is refused for %s", (body, message) => {
    expect(() => new Simulator(designOf(top(body)), expect.fail)).toThrow(message);
  });

  it("is warned of for several clocks, and for a clock that logic reads", () => {
    const warnings = [];
    new Simulator(designOf(top("always @(posedge c) p <= d; always @(posedge d) q <= e;")), (text) =>
      warnings.push(text),
    );
    expect(warnings).toEqual([
      expect.stringContaining("all tick together"),
      expect.stringContaining("see it as 0"),
    ]);
  });
});

describe("Yosys JSON that Yosys would not write", () => {
  it("is refused at once if its hierarchy is endless or huge", () => {
    expect(() => ofModules({ m0: { cells: { c: { type: "m0" } } } })).toThrow(
      'd.json:3: module "m0" contains itself',
    );
    const level = (at) => [`m${at}`, { cells: { a: { type: `m${at + 1}` }, b: { type: `m${at + 1}` } } }];
    expect(() => ofModules(Object.fromEntries(Array.from({ length: 60 }, (_, at) => level(at))))).toThrow(
      "has over 250000 cells",
    );
  });

  it("is refused where a cell lacks something", () => {
    const withCell = (c) => () => ofModules({ m0: { cells: { c } } });
    expect(withCell({ type: "$add", connections: { A: [2], Y: [3] } })).toThrow(
      'd.json:5: cell "c" has no connection B',
    );
    expect(withCell({ type: "$dff", connections: { CLK: [2] } })).toThrow(
      "has no numeric parameter CLK_POLARITY",
    );
    expect(withCell({ type: "$memrd" })).toThrow("belongs to a memory that the module does not declare");
  });
});

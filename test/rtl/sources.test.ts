// The RT-level commands on behavioural Verilog.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Simulator } from "../../rtl/simulation/simulator.js";
import { transparentPathsOf } from "../../rtl/transparency/element-paths.js";
import { readDesign } from "../support/data-paths.js";
import { faultmesh, ROOT, scratchFolder } from "../support/environment.js";
import { expectSameAsIcarus, hasIcarus, hasYosys, succeed, yosysJson } from "../support/icarus.js";

const TIMER = join(ROOT, "examples/rtl/timer.v");
const PASSES = "prep -top top; flatten; opt_dff; opt_clean";
const designOf = (verilog, passes = PASSES) => readDesign(yosysJson(verilog, passes), "d.json");

const tableOf = (
  name,
  rows,
  width,
) => `module ${name} (input [${Math.log2(rows.length) - 1}:0] x, output reg [${width - 1}:0] y);
  always @* case (x) ${rows.map((value, at) => `${at}: y = ${value};`).join(" ")} endcase
endmodule`;

const ROUND = `${tableOf("sbox", [7, 12, 1, 10, 14, 3, 8, 5, 0, 11, 13, 6, 9, 4, 15, 2], 4)}
module pick (input [1:0] sel, input [3:0] a, b, c, output reg [3:0] y, z);
  always @* case (sel)
    0: {y, z} = {a, b};
    1: if (a[0]) {y, z} = {b, c}; else {y, z} = {c, c};
    default: {y, z} = {c, a};
  endcase
endmodule
module stage (input [1:0] sel, input [3:0] a, b, c, output [3:0] y, z);
  pick inner (sel, a, b, c, y, z);
endmodule
module top (input clk, input [1:0] sel, input [3:0] a, b, c, output reg [3:0] result, output [3:0] other);
  wire [3:0] picked, mixed;
  reg [3:0] state;
  stage outer (sel, a, b, c, picked, other);
  sbox u_sbox (state, mixed);
  always @(posedge clk) begin state <= picked; result <= mixed; end
endmodule`;

const STATEMENTS = `module top (input clk, reset, input [2:0] op, input [3:0] a, b, output reg [3:0] r, s, output reg f, output reg [5:0] w, output [3:0] m);
  reg [3:0] cells [0:3];
  integer i;
  initial begin {r, s, f} = 0; for (i = 0; i < 4; i = i + 1) cells[i] = 0; end
  always @(posedge clk)
    if (reset && &a) {r, f} <= 0;
    else casez (op)
      0, 5: begin r <= a; f <= 1; end
      1: if (a < b) r <= r + b; else if (b[0]) s <= {s[2:0], a[0]};
      3'b01?: case (a[1:0]) 0: s <= b; 1: r[2:1] <= s[1:0]; 2: f <= 0; endcase
      4: cells[a[1:0]] <= f ? b : s;
    endcase
  always @* begin w = 0; case (1'b1) op[0]: w[3:0] = a; f: w = {b[3], b[3], b}; op == 4: w[5] = 1; endcase end
  assign m = op[2] ? cells[b[1:0]] : op[1] ? r : 4'd9;
endmodule`;

describe.skipIf(!hasYosys)("Yosys's cells", () => {
  test("go by the designer's names and lines; a case is one element, and data passes a table", async () => {
    const cwd = scratchFolder({ "d.json": yosysJson(ROUND, PASSES) });
    const { elements } = await succeed(cwd, "rtl", "transparency", "d.json");
    expect(elements.map(({ name, source }) => `${name} ${source}`).sort()).toEqual([
      expect.stringMatching(/^outer.inner.case@5 design.v:5$/),
      "result design.v:19",
      "state design.v:19",
      "u_sbox.y design.v:2",
    ]);
    const { ports } = await succeed(cwd, "rtl", "testability", "d.json");
    const port = (name) => ports.find((one) => one.name === name);
    expect([port("top.result").isControllable, port("state.Q").isObservable]).toEqual([true, true]);
  });

  test("can still be named as Yosys does", async () => {
    const json = yosysJson(
      "module top (input [3:0] a, b, output [3:0] y); assign y = a + b; endmodule",
      PASSES,
    );
    const [cell] = Object.keys(JSON.parse(json).modules.top.cells);
    const { units } = await succeed(
      scratchFolder({ "d.json": json }),
      "rtl",
      "conflicts",
      "d.json",
      "--unit",
      cell,
    );
    expect(units).toMatchObject([{ name: "y", type: "$add" }]);
  });

  test.skipIf(!hasIcarus).each([PASSES, "proc", "proc; opt -full; memory -nomap"])(
    "behave as the source does once they are joined, after %s",
    (passes) => {
      const design = designOf(STATEMENTS, passes);
      expect(design.elements.filter(({ name }) => name.includes("$"))).toEqual([]);
      expect(design.elements.length).toBeLessThan(30);
      expect(expectSameAsIcarus(new Simulator(design, () => {}), STATEMENTS, 600)).toBe(1);
    },
  );

  test("a table lets through what its rows do, whether Yosys makes it a memory or multiplexers", () => {
    const rows = fc
      .constantFrom(4, 16)
      .chain((length) =>
        fc.oneof(
          fc.array(fc.nat(15), { minLength: length, maxLength: length }),
          fc.shuffledSubarray([...Array(16).keys()], { minLength: length, maxLength: length }),
        ),
      );
    const tables = fc.sample(fc.noBias(rows), { numRuns: 30, seed: 1 });
    const verilog = `${tables.map((table, at) => tableOf(`t${at}`, table, 4)).join("\n")}
      module top (input [119:0] x, output [119:0] y);
      ${tables.map((table, at) => `t${at} u${at} (x[${4 * at} +: ${Math.log2(table.length)}], y[${4 * at} +: 4]);`).join("\n")}
      endmodule`;
    const { elements } = designOf(verilog, "hierarchy -top top; proc; opt_clean");
    expect(new Set(elements.map(({ behaviour }) => behaviour.kind))).toEqual(new Set(["memory", "function"]));
    tables.forEach((table, at) => {
      const paths = transparentPathsOf(elements.find(({ name }) => name === `u${at}.y`));
      const images = (pins) =>
        new Set(table.map((row) => pins.map(({ offset }) => (row >> offset) & 1).join())).size;
      for (const { to, isSurjective, isInjective } of paths)
        expect([isSurjective, isInjective]).toEqual([
          images(to) === 2 ** to.length,
          images(to) === table.length,
        ]);
      expect(paths.some(({ isInjective }) => isInjective)).toBe(new Set(table).size === table.length);
      expect(paths.some(({ isSurjective }) => isSurjective)).toBe(true);
    });
  });
});

describe.skipIf(!hasYosys)("--synth", () => {
  test.each([
    [["rtl", "transparency", "--elements"], ({ elements }) => elements.map(({ name }) => name)],
    [["rtl", "testability"], ({ ports }) => ports.map(({ name }) => name)],
    [["rtl", "loops"], ({ loops }) => loops.flatMap(({ elements }) => elements)],
    [["rtl", "conflicts"], ({ blocked }) => blocked.flatMap(({ scan }) => scan)],
    [["schedule", "--scan-proposed"], ({ scanned }) => scanned],
    [["sim"], ({ registers }) => Object.keys(registers)],
  ])("%j takes several files, -I and -D", async (command, namesIn) => {
    const cwd = scratchFolder({
      "top.v": "module top (input clk, input [3:0] i, output [3:0] o); adder u (clk, i, o); endmodule",
      "adder.v": `\`include "width.vh"
        module adder (input clk, input [\`HIGH:0] i, output [\`HIGH:0] o);
        reg [\`HIGH:0] \`NAME; assign o = \`NAME; always @(posedge clk) \`NAME <= \`NAME + i; endmodule`,
    });
    mkdirSync(join(cwd, "inc"));
    writeFileSync(join(cwd, "inc/width.vh"), "`define HIGH 3");
    const result = await succeed(
      cwd,
      ...command,
      "--synth",
      "top.v",
      "adder.v",
      "-I",
      "inc",
      "-D",
      "NAME=total",
    );
    expect(namesIn(result)).toContain("u.total");
    expect(JSON.stringify(result)).not.toMatch(/\$|faultmesh/);
  });

  test("structural Verilog takes -D without it, and behavioural Verilog is told of it", async () => {
    const cwd = scratchFolder({
      "m.v": "module m (input [3:0] i, output [3:0] o); `GATE u (i, o); endmodule",
      "b.v": "module m (input i, output o); assign o = ~i; endmodule",
    });
    expect((await succeed(cwd, "rtl", "testability", "m.v", "-D", "GATE=NOT_4")).tNodes).toBe(4);
    expect((await faultmesh(cwd, "rtl", "testability", "b.v")).stderr).toMatch(/b.v:1: .*Add --synth/);
  });

  test("the combinational modules make a library, which keeps them whole", async () => {
    const cwd = scratchFolder();
    const { modules } = await succeed(cwd, "rtl", "library", "--synth", TIMER, "-o", "own.tlib");
    expect(modules.map(({ name }) => name)).toEqual(["scrambler"]);
    const { elements } = await succeed(cwd, "rtl", "transparency", "--synth", TIMER, "--library", "own.tlib");
    expect(elements).toContainEqual(
      expect.objectContaining({
        name: "scramble",
        mappings: [expect.objectContaining({ kind: "bijective" })],
      }),
    );
  });

  test("every unit is scheduled or blocked, and the registers that are named for one free it", async () => {
    const run = (...flags) => succeed(ROOT, "schedule", "--synth", TIMER, ...flags);
    const [plain, freed] = await Promise.all([run(), run("--scan-proposed")]);
    const namesOf = (items) => items.map(({ name }) => name).sort();
    expect(namesOf([...plain.tests, ...plain.blocked])).toEqual(namesOf(freed.tests));
    expect([namesOf(plain.proposedScan), freed.scanned.sort(), freed.blocked]).toEqual([
      ["count", "sent"],
      ["count", "sent"],
      undefined,
    ]);
    expect(plain.blocked).toContainEqual({
      name: "count@32",
      source: `${TIMER}:32`,
      reason: "no I-path leads from a primary input to count, which only a loop feeds",
      scan: ["count"],
    });
    expect(namesOf((await run("--scan", "count")).blocked)).toEqual(["sent@41", "state@42"]);
    expect((await faultmesh(ROOT, "schedule", "--synth", TIMER, "--scan", "count,line")).stderr).toMatch(
      /"line" is no register that can be scanned/,
    );
  });

  test("the advice leads, and the design is written with the registers that lead it", async () => {
    const cwd = scratchFolder();
    const { stdout } = await faultmesh(cwd, "rtl", "testability", "--synth", TIMER);
    expect(stdout).toMatch(/^A random sequence .*\(resets: reset\)\.\nRank +Change.*\n1 +(scan|test point)/);
    expect(stdout).toMatch(/Hardest lines.*\n.*timer.v:3 +(\d+) of \1 +see +scramble.y/);
    const flags = ["--with", "scan", "--breaks", "2", "-o", "scanned.v"];
    const { advice, breaks } = await succeed(cwd, "rtl", "loops", "--synth", TIMER, ...flags);
    expect(breaks.map(({ port }) => port.split(".")[0])).toEqual(
      advice.changes.slice(0, 2).map(({ name }) => name),
    );
    expect(readFileSync(join(cwd, "scanned.v"), "utf8").match(/input ScanIn/g)).toHaveLength(2);
  });
});

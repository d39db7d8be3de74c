import { execFileSync } from "node:child_process";
import { readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Simulator } from "../../../rtl/simulation/simulator.js";
import { parseYosysDesign } from "../../../rtl/yosys/yosys-reader.js";
import { ROOT } from "../../support/environment.js";
import { expectSameAsIcarus, hasIcarus, hasYosys, yosysJson } from "../../support/icarus.js";

const simulatorOf = (verilog, passes) =>
  new Simulator(parseYosysDesign(yosysJson(verilog, passes), "d.json"), expect.fail);

// The model in Yosys 0.23 gives only one bit of the word.
const BMUX = `module \\$bmux #(parameter WIDTH = 1, S_WIDTH = 1)
  (input [(WIDTH << S_WIDTH) - 1:0] A, input [S_WIDTH - 1:0] S, output [WIDTH - 1:0] Y);
  assign Y = A >> (S * WIDTH);
endmodule`;

/** Yosys's own Verilog models of the cells that `verilog` uses. */
function modelsFor(verilog) {
  const yosys = realpathSync(execFileSync("sh", ["-c", "command -v yosys"], { encoding: "utf8" }).trim());
  const library = ["simlib.v", "simcells.v"].map((name) =>
    readFileSync(join(yosys, "../../share/yosys", name), "utf8"),
  );
  const modules = library.join("\n").match(/^module \\[^]*?^endmodule/gm);
  const used = modules.filter((text) => verilog.includes(`${text.split(/\s/)[1]} `));
  return [BMUX, ...used.filter((text) => !text.startsWith("module \\$bmux"))].join("\n");
}

/** Each cell is [type, parameters, inputs, the widths of its outputs]. */
function expectCellsAsModelled(cells, cycles) {
  const outputs = [];
  const instances = cells.map(([type, parameters, inputs, widths], at) => {
    const pins = { ...inputs };
    for (const [port, width] of Object.entries(widths))
      outputs.push(`output [${width - 1}:0] ${(pins[port] = `${type.replace("$", "o")}_${at}_${port}`)}`);
    const listed = (values) =>
      Object.entries(values)
        .map(([name, value]) => `.${name}(${value})`)
        .join();
    return `\\${type} ${listed(parameters) && `#(${listed(parameters)})`} c${at} (${listed(pins)});`;
  });
  const verilog = `module top(input clk, input [69:0] a, b, input [7:0] s, ${outputs});\n${instances.join("\n")}\nendmodule\n`;
  return expectSameAsIcarus(simulatorOf(verilog, "proc"), verilog + modelsFor(verilog), cycles);
}

const low = (name, width) => `${name}[${width - 1}:0]`;
const shapes = (count, ...arbitraries) => fc.sample(fc.noBias(fc.tuple(...arbitraries)), count);
const width = fc.constantFrom(1, 2, 5, 8, 31, 32, 33, 64);
const sign = fc.constantFrom(0, 1);

describe.skipIf(!hasIcarus || !hasYosys)("against Icarus Verilog", () => {
  it("arithmetic and logic cells of any widths and signs do what Yosys's models do", () => {
    const typesOf = (names) => fc.constantFrom(...names.split(" ").map((name) => `$${name}`));
    const binary = (type, a, b, y, A_SIGNED, B_SIGNED = A_SIGNED) => [
      type,
      { A_WIDTH: a, B_WIDTH: b, Y_WIDTH: y, A_SIGNED, B_SIGNED },
      { A: low("a", a), B: low("b", b) },
      { Y: y },
    ];
    const unaries = typesOf("pos not neg reduce_and reduce_or reduce_bool reduce_xor reduce_xnor logic_not");
    const binaries = typesOf(
      "and or xor xnor add sub mul div mod divfloor modfloor eq ne eqx nex lt le gt ge logic_and logic_or",
    );
    const amount = fc.constantFrom(1, 3, 6);
    const cells = [
      ...shapes(80, unaries, width, width, sign).map(([type, a, y, A_SIGNED]) => [
        type,
        { A_WIDTH: a, Y_WIDTH: y, A_SIGNED },
        { A: low("a", a) },
        { Y: y },
      ]),
      ...shapes(300, binaries, width, width, width, sign).map((shape) => binary(...shape)),
      ...shapes(80, typesOf("shl sshl shr sshr"), width, fc.oneof(amount, width), width, sign).map((shape) =>
        binary(...shape, 0),
      ),
      ...shapes(30, typesOf("shift"), width, amount, width, sign, sign).map((shape) => binary(...shape)),
      ...shapes(20, typesOf("shiftx"), width, amount, width, fc.constant(0), sign).map((shape) =>
        binary(...shape),
      ),
      ...shapes(20, typesOf("pow"), amount, amount, fc.constantFrom(8, 31), sign).map((shape) =>
        binary(...shape),
      ),
    ];
    expect(expectCellsAsModelled(cells, 60)).toBeGreaterThan(0.9);
  });

  it("so do multiplexers, adders, tables and gates", () => {
    const gates = "AND OR XOR NAND NOR XNOR ANDNOT ORNOT".split(" ");
    const cells = [
      ["$mux", { WIDTH: 40 }, { A: low("a", 40), B: low("b", 40), S: "s[0]" }, { Y: 40 }],
      ["$pmux", { WIDTH: 9, S_WIDTH: 5 }, { A: low("a", 9), B: low("b", 45), S: "5'd1 << s[2:0]" }, { Y: 9 }],
      ["$bmux", { WIDTH: 7, S_WIDTH: 3 }, { A: low("a", 56), S: low("s", 3) }, { Y: 7 }],
      ["$demux", { WIDTH: 7, S_WIDTH: 2 }, { A: low("a", 7), S: low("s", 2) }, { Y: 28 }],
      ["$tribuf", { WIDTH: 7 }, { A: low("a", 7), EN: "s[0]" }, { Y: 7 }],
      ["$slice", { OFFSET: 30, A_WIDTH: 70, Y_WIDTH: 9 }, { A: "a" }, { Y: 9 }],
      ["$concat", { A_WIDTH: 70, B_WIDTH: 8 }, { A: "a", B: "s" }, { Y: 78 }],
      ["$lut", { WIDTH: 6, LUT: "64'h9b3f_1200_77ac_e5d1" }, { A: low("a", 6) }, { Y: 1 }],
      ...shapes(12, width, width, width, sign).map(([a, b, y, signed]) => [
        "$alu",
        { A_WIDTH: a, B_WIDTH: b, Y_WIDTH: y, A_SIGNED: signed, B_SIGNED: signed },
        { A: low("a", a), B: low("b", b), CI: "s[0]", BI: "s[1]" },
        { X: y, Y: y, CO: y },
      ]),
      ...gates.map((gate) => [`$_${gate}_`, {}, { A: "a[0]", B: "b[0]" }, { Y: 1 }]),
      ...["$_MUX_", "$_NMUX_"].map((type) => [type, {}, { A: "a[0]", B: "b[0]", S: "s[0]" }, { Y: 1 }]),
    ];
    expect(expectCellsAsModelled(cells, 100)).toBeGreaterThan(0.95);
  });

  it("so do one-bit flip-flops and latches", () => {
    const pins = { C: "clk", D: "a[0]", R: "s[0]", E: "s[1]", S: "s[2]", L: "s[0]", AD: "1'b1" };
    const types = {
      "C D": "DFF_P",
      "C D E": "DFFE_PN DFFE_PP",
      "C D R": "DFF_PN0 DFF_PP1 SDFF_PN1 SDFF_PP0",
      "C D R E": "DFFE_PN1P DFFE_PP0N SDFFE_PP1N SDFFE_PN0P SDFFCE_PN1P SDFFCE_PP0N",
      "C D L AD": "ALDFF_PN",
      "C D L AD E": "ALDFFE_PPN",
      "E D": "DLATCH_N DLATCH_P",
      "E D R": "DLATCH_PN1 DLATCH_NP0",
      "E D S R": "DLATCHSR_PNP",
      "S R": "SR_PN",
    };
    const cells = Object.entries(types).flatMap(([ports, names]) =>
      names
        .split(" ")
        .map((name) => [
          `$_${name}_`,
          {},
          Object.fromEntries(ports.split(" ").map((port) => [port, pins[port]])),
          { Q: 1 },
        ]),
    );
    expect(expectCellsAsModelled(cells, 300)).toBeGreaterThan(0.95);
  });

  const storages = readFileSync(join(ROOT, "test/fixtures/sim/storages.v"), "utf8");
  it.each([
    "hierarchy -top top; proc",
    "prep -top top",
    "prep -top top -flatten; opt -full; memory -nomap; opt",
    "prep -top top; opt -full; memory -nomap; memory_unpack",
    "synth -top top -noabc",
  ])("a design with all sorts of storage is the same after %s", (passes) => {
    expect(expectSameAsIcarus(simulatorOf(storages, passes), storages, 500)).toBeGreaterThan(0.99);
  });

  it("so are memory ports that span several cells", () => {
    const verilog = `module top(input clk, we, input [2:0] wa, ra, input [15:0] x, output reg [15:0] y = 7);
      reg [7:0] m[0:15]; integer i; initial for (i = 0; i < 16; i = i + 1) m[i] = i;
      always @(posedge clk) begin
        if (we) {m[{wa, 1'b1}], m[{wa, 1'b0}]} <= x;
        y <= {m[{ra, 1'b1}], m[{ra, 1'b0}]};
      end endmodule`;
    for (const passes of ["proc; opt; memory -nomap", "proc; opt; memory -nomap; memory_unpack"])
      expect(expectSameAsIcarus(simulatorOf(verilog, passes), verilog, 100)).toBe(1);
  });
});

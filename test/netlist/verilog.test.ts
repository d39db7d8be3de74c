import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { faultsim, parseCircuit, readCircuit, run } from "../../index.js";
import { scratchFolder } from "../support/environment.js";
import { EXAMPLE_LIBRARY, hasIcarus, simulate } from "../support/icarus.js";

const withCells = (text, options = {}) =>
  parseCircuit(text, { file: "d.v", libraries: [EXAMPLE_LIBRARY], ...options });
const faultsOf = async (circuit) => [...(await run(circuit)).faults()];

it.skipIf(!hasIcarus)("gives assigns the values that Icarus Verilog gives them", async () => {
  const leaf = fc.constantFrom(
    "a",
    "b",
    "c",
    "a[2]",
    "a[3:1]",
    "b[1:2]",
    "b[0 +: 2]",
    "a[3 -: 2]",
    "1'b1",
    "3'o5",
    "6'h2_a",
    "2'd2",
    "W",
  );
  const { expression } = fc.letrec((tie) => ({
    sized: fc.oneof(
      leaf.filter((text) => text !== "W"),
      tie("expression").map((inner) => `(|(${inner}))`),
    ),
    expression: fc.oneof(
      { maxDepth: 4, depthSize: "large" },
      leaf,
      fc
        .tuple(fc.constantFrom("~", "!", "&", "|", "^", "~&", "~|", "~^"), tie("expression"))
        .map(([operator, inner]) => `(${operator}(${inner}))`),
      fc
        .tuple(tie("expression"), fc.constantFrom("&", "|", "^", "~^", "^~", "&&", "||"), tie("expression"))
        .map((parts) => parts.join(" ")),
      fc
        .tuple(tie("expression"), fc.constantFrom("==", "!="), tie("expression"))
        .map(([a, operator, b]) => `((${a}) ${operator} (${b}))`),
      fc
        .tuple(tie("expression"), tie("expression"), tie("expression"))
        .map(([a, b, c]) => `(${a} ? ${b} : ${c})`),
      fc.tuple(tie("sized"), tie("sized")).map((parts) => `{${parts}}`),
      tie("sized").map((inner) => `{2{${inner}}}`),
    ),
  }));
  const expressions = fc.sample(expression, 400);
  const width = 5 * expressions.length;
  const design = `module m #(parameter W = 2 * 3) (input [3:0] a, input [0:2] b, input c, output [0:${width - 1}] y);
    ${expressions.map((text, at) => `assign y[${5 * at}:${5 * at + 4}] = ${text};`).join("\n")}
  endmodule`;
  const bench = `module bench; reg [7:0] in = 0; wire [0:${width - 1}] y; m dut (in[7:4], in[3:1], in[0], y);
    initial repeat (256) begin #1 $display("%b %b", in, y); in = in + 1; end endmodule`;
  const rows = simulate(scratchFolder({ "m.v": design, "bench.v": bench }), "m.v", "bench.v")
    .stdout.trim()
    .split("\n");
  expect(rows.join("")).not.toMatch(/[xz]/);
  expect((await faultsim(await parseCircuit(design), rows)).summary).toMatchObject({
    patterns: 256,
    wrongResponses: 0,
  });
});

it("reads hierarchy over several files, with directives, attributes, parameters and both port styles", async () => {
  const folder = scratchFolder({
    "widths.vh": "`define WIDTH 2\n",
    "top.v": `\`timescale 1ns/1ps
      \`include "widths.vh"
      (* top, note = "a *) in a string" *)
      module top (\\a.b , y, z);
        input [\`WIDTH-1:0] \\a.b ;
        output y; output [1:0] z;
        supply1 high;
        \`ifdef NEVER nonsense \`elsif WIDTH
        pair #(.N(\`WIDTH)) u_pair (.in(\\a.b ), .out(z), .unused());
        \`else more nonsense \`endif
        and (strong0, strong1) #(1, 2) (y, z[0], z[1], high), second (spare, y, y);
        specify (y => z) = 1; endspecify
      endmodule`,
    "pair.v":
      "module pair #(parameter N = 9) (input wire [N-1:0] in, output [N-1:0] out, output unused);\n INV U[N-1:0] (in, out); endmodule",
  });
  const circuit = await readCircuit(
    ["pair.v", "top.v"].map((name) => join(folder, name)),
    { libraries: [EXAMPLE_LIBRARY] },
  );
  expect(circuit).toMatchObject({
    name: "top",
    inputs: ["a.b[1]", "a.b[0]"],
    outputs: ["y", "z[1]", "z[0]"],
  });
  expect((await faultsim(circuit, ["00 111", "01 010", "10 001", "11 000"])).summary.wrongResponses).toBe(0);
  expect((await faultsOf(circuit)).map(({ name }) => name)).toContain("a.b[1]->u_pair/U[1]/A /0");
});

it("puts faults on the pins of cells, and nowhere inside", async () => {
  const circuit = await withCells(`
    module half (input a, b, output s, c); ADDER U1 (.A(a), .B(b), .CI(1'b0), .S(s), .CO(c)); endmodule
    module top (input ck, rn, a, b, output y);
      half u_alu (a, q, s, c);
      DFFR r (.D(s), .CK(ck), .RN(rn), .Q(q));
      MUX2 U2 (.A(c), .B(b), .S(q), .Y(y));
    endmodule`);
  expect(circuit.inputs).toEqual(["ck", "rn", "a", "b", "r"]);
  const faults = await faultsOf(circuit);
  expect(
    faults
      .filter(({ name }) => name.endsWith("/0"))
      .map(({ name }) => name.slice(0, -3))
      .sort(),
  ).toEqual(
    [
      "rn->r/RN",
      "a->u_alu/U1/A",
      "b->U2/B",
      "u_alu/U1/B",
      "u_alu/U1/CI",
      "u_alu/U1/S->r/D",
      "u_alu/U1/CO->U2/A",
      "r/Q",
      "U2/S",
      "U2/Y",
    ].sort(),
  );
  expect(faults.filter(({ status }) => status !== "detected").map(({ name }) => name)).toEqual([
    "u_alu/U1/CI /0",
    "u_alu/U1/CO->U2/A /0",
  ]);
  const listed = await run(circuit, { faults: ["r/D /1", "u_alu/U1/S /1", "U2/S /0"] });
  expect(listed.summary.faults.total).toBe(2);
});

it("takes black boxes as unknown, and what only they read as untestable", async () => {
  const text = `module ram (input [1:0] a, output reg q); always @(a) q = a + 1; endmodule
    module top (input a, b, c, output y, z); INV U1 (a, n); ram u_ram ({n, b}, q); PLL u_pll (.in(b), .out(z)); NOR2 U2 (q, c, y); endmodule`;
  const result = await run(await withCells(text, { blackBoxes: ["ram", "PLL"] }));
  const detected = [...result.faults()].filter(({ status }) => status === "detected");
  expect(detected.map(({ name }) => name)).toEqual(["U2/Y /1"]);
  expect(result.summary.faults.redundant).toBe(0);
  expect(result.patterns().map(({ response }) => response)).toEqual(["0X"]);
});

describe("bad Verilog gets one error with its place", () => {
  const module = (body) => `module m (a, y);\ninput a;\noutput y;\n${body}\nendmodule\n`;
  it.each([
    [
      module("FOO u1 (a, n), u2 (n, y);\nBAR u3 (a);"),
      /d.v:4: 2 cell types are unknown: FOO \(2\), BAR \(1\)\..*--lib.*--blackbox/,
    ],
    [module("reg y;\nalways @* y = a;"), /d.v:5: "always" is behavioural.*--synth/],
    [module("reg y; always @(posedge a) y <= y;"), /d.v:4: "always" is behavioural.*--synth/],
    [module("assign y = a + 1;"), /d.v:4: the operator "\+" is behavioural.*--synth/],
    [module("assign y = f(a);"), /d.v:4: a function call is behavioural/],
    [module("INV u (.A(a), .Z(y));"), /d.v:4: "INV" has no port "Z"/],
    [module("INV u (a, y);\nINV v (a, y);"), /d.v:5: net "y" has two drivers/],
    [module("INV u (y, a);"), /net "a" has two drivers/],
    [module("INV u (n, y);\nINV v (y, n);"), /d.v:[45]: combinational loop/],
    [module("wire [3:0] w;\nassign y = w[4];"), /d.v:5: "w" has no bit 4/],
    [module("not (y a);"), /d.v:4: expected "\)", but found "a"/],
    [module("/* open"), /d.v:4: this comment never ends/],
    [module("not (y, a);").slice(0, -10), /the file ends where/],
    [module("m inner (a, y);"), /d.v:4: a module contains itself/],
    [module("pullup (y);"), /d.v:4: "pullup" has a strength/],
    [module('`include "/etc/hostname"'), /d.v:4: .*cannot be included here/],
    [
      module("not (y, a);") + module("not (y, a);").replace("m (", "n ("),
      /not clear which module is the top.*--top/,
    ],
    [module("wire [99999999:0] w;"), /d.v:4: a bus is 100000000 bits wide/],
    [module("assign y = {65536{{65536{a}}}};"), /d.v:4: a bus is \d+ bits wide/],
    [module(`assign y = ${"(".repeat(1e5)}a${")".repeat(1e5)};`), /d.v:4: an expression nests/],
    [module(`assign y = a${" ^ a ~^ a".repeat(1e4)};`), /d.v:4: an expression nests/],
    ["`define A `A `A\n`A", /d.v:2: macros or included files/],
    [
      Array.from(
        { length: 60 },
        (_, at) => `module m${at} (input a, output y); m${at + 1} u (a, n), v (n, y); endmodule\n`,
      ).join("") + "module m60 (input a, output y); not (y, a); endmodule",
      /the flattened design has more than/,
    ],
    [
      Array.from(
        { length: 5000 },
        (_, at) => `module m${at} (input a, output y); m${at + 1} u (a, y); endmodule\n`,
      ).join(""),
      /modules nest more than 256/,
    ],
  ])("%#", async (text, message) => {
    await expect(withCells(text)).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringMatching(message),
    });
  });

  it("names an input that cannot be held", async () => {
    await expect(withCells(module("not (y, a);"), { constraints: { A: 1 } })).rejects.toThrow(
      /no input "A". Spell it "a"/,
    );
  });
});

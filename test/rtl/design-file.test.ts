import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DataPath } from "../../rtl/data-path.js";
import { designWriterFor } from "../../rtl/design-file.js";
import { breakLoops } from "../../rtl/loops/breaking.js";
import { analyseLoops } from "../../rtl/loops/nesting.js";
import { countNodes, measureTestability } from "../../rtl/testability.js";
import { dataPathOf, dataPaths, readDesign } from "../support/data-paths.js";
import { isInstalled, ROOT, scratchFolder } from "../support/environment.js";

const readFile = (path, options?) => readDesign(readFileSync(`${ROOT}/${path}`, "utf8"), path, options);
const written = (design, path) => [...designWriterFor(path)(design).content].join("");
const tNodes = (design) => countNodes(measureTestability(design).values()).tNodes;

function broken(design, options) {
  const path = new DataPath(design);
  return breakLoops(path, analyseLoops(path), options).design;
}

/** Each input bit by the name of what drives it, so that the numbering of the bits does not matter. */
function wiringOf({ inputs, outputs, elements }) {
  const ports = elements.flatMap(({ name, module, ports }) =>
    ports.map((port) => ({ ...port, name: `${name}:${module.name}.${port.name}` })),
  );
  const drivers = [...inputs, ...ports.filter(({ direction }) => direction === "output")];
  const names = new Map(drivers.flatMap(({ name, bits }) => bits.map((bit, at) => [bit, `${name}[${at}]`])));
  const readers = [...outputs, ...ports.filter(({ direction }) => direction === "input")];
  return Object.fromEntries(
    readers.map(({ name, bits }) => [name, bits.map((bit) => names.get(bit) ?? bit).join(" ")]),
  );
}

describe("structural designs", () => {
  test("VHDL and Verilog give the same design", () => {
    const wiring = wiringOf(readFile("test/fixtures/rtl/lanes.vhd"));
    const kept = (lane) => [0, 1, 2, 3].map((bit) => `each(${lane}).one.keep:REG_4.q[${bit}]`).join(" ");
    expect(wiring).toMatchObject({
      result: `data[2] ${kept(1)} ${kept(0)} 1`,
      "each(1).one.mix:XOR_4.a": "data[4] data[5] data[6] data[7]",
      "each(1).one.mix:XOR_4.b": "1 0 1 0",
    });
    expect(wiringOf(readFile("test/fixtures/rtl/lanes.v"))).toEqual(wiring);
    expect(wiringOf(readFile("examples/rtl/nloops.v"))).toEqual(
      wiringOf(readFile("examples/rtl/nloops.vhd")),
    );
  });

  test.each(["out.vhd", "out.v"])("what is written as %s reads the same", (path) => {
    function expectSame(design) {
      expect(wiringOf(readDesign(written(design, path), path))).toEqual(wiringOf(design));
    }

    expectSame(readFile("test/fixtures/rtl/lanes.vhd"));
    expectSame(
      readDesign(
        "module m(input \\reg , \\a\\b , output signal); and \\end (signal, \\reg , \\a\\b ); endmodule",
        "m.v",
      ),
    );
    fc.assert(
      fc.property(dataPaths(8), fc.constantFrom("mux", "scan"), (lines, technique) =>
        expectSame(broken(dataPathOf(lines), { with: technique })),
      ),
      { numRuns: 25 },
    );
  });

  test("a module lets through what the user's library says, and without one nothing", () => {
    const text =
      "module m(input [1:0] i, output [1:0] o); CODER c(.x(i), .y(o)); endmodule\nmodule CODER(input [1:0] x, output [1:0] y); assign y = x + 1; endmodule";
    const warnings = [];
    expect(tNodes(readDesign(text, "m.v", { warnings }))).toBe(0);
    expect(warnings).toEqual([expect.stringMatching(/m.v:2: no library has "CODER"/)]);
    expect(
      tNodes(readDesign(text, "m.v", { library: "MODULE_TYPE CODER INTERFACE in@x[2] out@y[2] BIJ x|y|-" })),
    ).toBe(4);
  });

  const vhdl = (statements) =>
    `entity e is port (i : in bit_vector(3 downto 0); o : out bit_vector(3 downto 0)); end;\narchitecture a of e is begin\n${statements}\nend;`;
  const verilog = (statements) => `module e(input [3:0] i, output [3:0] o);\n\n${statements}\nendmodule`;

  test.each([
    [vhdl("u : NOT_4 port map (i, p);"), /e.vhd:3: "p" is not declared/],
    [vhdl("u : NOT_8 port map (i, o);"), /e.vhd:3: port "a" of "u" has 8 bits, but is given 4/],
    [
      vhdl("u : NOT_4 port map (x => i, q => o);"),
      /e.vhd:3: "NOT_4" has no port or generic "x". It has a, q/,
    ],
    [vhdl("u : FFT port map (i, o);"), /e.vhd:3: no library has "FFT"/],
    [vhdl("o <= i; u : NOT_4 port map (i, o);"), /e.vhd:3: "o" has two drivers/],
    [vhdl("o <= i(0 to 3);"), /e.vhd:3: "i" has no bits 0 to 3/],
    [vhdl("o <= not i;"), /e.vhd:3: .*Only structural VHDL/],
    [vhdl("process begin end process;"), /e.vhd:3: "process" stands where/],
    [vhdl("u : entity work.e port map (i, o);"), /not clear which module is the top/],
    [vhdl("g : for n in 0 to 2**40 generate end generate;"), /over 5000000 bits/],
    [vhdl("o <= i;").slice(0, -12), /cut off/],
    [verilog("assign o = ~i;"), /e.v:3: an operator is not structural Verilog.*Yosys JSON/],
    [verilog("NOT_4 u(i, 4'd3);"), /e.v:3: an output is tied to a constant/],
    [verilog("NOT_4 u(i, o), u(i, );"), /e.v:3: two instances are named "u"/],
  ])("bad design %# is refused", (text, message) =>
    expect(() => readDesign(text, text.startsWith("module") ? "e.v" : "e.vhd")).toThrow(message),
  );

  test("a module that contains itself is refused", () => {
    expect(() => readDesign(verilog("e inner(i, o);"), "e.v", { top: "e" })).toThrow(/contains itself/);
  });
});

const ACCUMULATOR = `
module top(input clk, input reset, input load, input [7:0] in, input [1:0] place, output [7:0] out, output negative);
  reg [7:0] total = 0, delayed = 3, cells [0:3], level = 0;
  integer i;
  initial for (i = 0; i < 4; i = i + 1) cells[i] = 0;
  always @(posedge clk or posedge reset) if (reset) total <= 1; else if (load) total <= total + in;
  always @(posedge clk) begin delayed <= $signed(total) >>> place; cells[place][5:0] <= delayed - in; end
  always @* if (load) level = in;
  assign out = cells[~place] ^ total ^ level, negative = $signed(delayed[3:0]) < $signed(in);
endmodule`;

describe.skipIf(!isInstalled("yosys") || !isInstalled("iverilog"))("a design with behaviours", () => {
  function run(files, program, ...args) {
    const cwd = scratchFolder(files);
    execFileSync(program, args, { cwd });
    return program === "yosys"
      ? readFileSync(`${cwd}/made`, "utf8")
      : execFileSync("vvp", ["made"], { cwd, encoding: "utf8" });
  }
  const throughYosys = (verilog) =>
    readDesign(
      run(
        { "d.v": verilog },
        "yosys",
        "-qq",
        "-p",
        "prep -flatten -auto-top; opt_dff; write_json made",
        "d.v",
      ),
      "d.json",
    );

  /** The outputs under random inputs, which change between the clock's edges. `extra` connects the test ports. */
  function simulate(verilog, extra = "", shown = "out, negative") {
    const bench = `module bench; reg clk = 0, reset = 1, load = 0; reg [7:0] in = 0; reg [1:0] place = 0; wire [7:0] out; wire negative, scanned;
      top top(.clk(clk), .reset(reset), .load(load), .in(in), .place(place), .out(out), .negative(negative)${extra});
      initial repeat (300) begin #1 clk = 1; #1 clk = 0; load = 0; #1 {in, place} = $random; reset = $random % 40 == 0; #1 load = $random; #1 $display(${shown}); end
    endmodule`;
    return run({ "d.v": verilog, "bench.v": bench }, "iverilog", "-o", "made", "bench.v", "d.v")
      .trim()
      .split("\n");
  }

  test.each([
    ["mux", ", .Sel(1'b0), .Dx(8'hff)"],
    ["scan", ", .ScanMode(1'b0), .ScanIn(1'b1)"],
  ])("changed with a %s, it works as before and tests better", (technique, idle) => {
    const design = throughYosys(ACCUMULATOR);
    const verilog = written(broken(design, { with: technique, breaks: 1 }), "changed.v");
    const outputs = simulate(ACCUMULATOR);
    expect(new Set(outputs).size).toBeGreaterThan(100);
    expect(simulate(verilog, idle)).toEqual(outputs);
    expect(countNodes(measureTestability(throughYosys(verilog)).values()).cNodes).toBeGreaterThan(
      countNodes(measureTestability(design).values()).cNodes,
    );
  });

  test("its scan register shifts", () => {
    const verilog = written(
      broken(throughYosys(ACCUMULATOR), { with: "scan", at: ["delayed"] }),
      "changed.v",
    );
    const rows = simulate(verilog, ", .ScanMode(1'b1), .ScanIn(in[0]), .ScanOut(scanned)", "in[0], scanned");
    expect(rows.slice(8).map((row) => row[1])).toEqual(rows.slice(0, -8).map((row) => row[0]));
  });

  test("a black box in Yosys JSON is the library's module", () => {
    const design = throughYosys(
      "(* blackbox *) module REG_4(input [3:0] d, input clk, output [3:0] q); endmodule\nmodule top(input [3:0] i, input c, output [3:0] o); REG_4 r(i, c, o); endmodule",
    );
    expect([design.elements[0].kind, tNodes(design)]).toEqual(["register", 4]);
  });

  test("a VAM model is written as Verilog that counts", () => {
    const design = readFile("examples/sim/counter.vam");
    const bench = `module bench; reg clk = 0; wire [3:0] shown; counter top(.clk(clk), .dataOut(shown)); initial repeat (18) begin #1 clk = 1; #1 clk = 0; $display(shown); end endmodule`;
    const counts = run(
      { "d.v": written(design, "d.v"), "bench.v": bench },
      "iverilog",
      "-o",
      "made",
      "bench.v",
      "d.v",
    );
    expect(counts.trim().split(/\s+/).map(Number)).toEqual(
      Array.from({ length: 18 }, (_, cycle) => (cycle + 1) % 16),
    );
  });
});

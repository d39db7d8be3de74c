import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { faultmesh, scratchFolder } from "../support/environment.js";
import {
  EXAMPLE_LIBRARY,
  EXAMPLE_MODELS,
  expectTestbenchToJudge,
  hasIcarus,
  hasYosys,
  simulate,
  succeed,
} from "../support/icarus.js";

const LIB = ["--lib", EXAMPLE_LIBRARY];
const COUNTER = `module counter (input clk, rst, input [2:0] d, output reg [2:0] a, b);
  always @(posedge clk or posedge rst) if (rst) a <= 3'b101; else a <= d + b;
  always @(posedge clk) b <= a ^ {b[1:0], d[0]};
endmodule`;
const yosys = (cwd, script) => execFileSync("yosys", ["-q", "-q", "-p", script], { cwd });
async function expectRefusal(cwd, command, message) {
  const { code, stderr } = await faultmesh(cwd, ...command.split(" "));
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
}

describe.skipIf(!hasYosys || !hasIcarus)("the testbench judges", () => {
  it.each([
    [
      "an input that is both a clock and a reset",
      `module spi (input sck, cs, mosi, output reg [2:0] shift, held);
        always @(posedge sck or posedge cs) if (cs) shift <= 0; else shift <= {shift, mosi};
        always @(posedge cs) held <= held ^ shift;
      endmodule`,
    ],
    [
      "a counter that clears itself",
      `module modulo (input clk, output reg [2:0] q);
        wire clear = &q;
        always @(posedge clk or posedge clear) if (clear) q <= 0; else q <= q + 1;
      endmodule`,
    ],
    [
      "a register that is loaded without its clock",
      `module loaded (input clk, load, input [1:0] v, d, output reg [1:0] q);
        always @(posedge clk or posedge load) if (load) q <= v; else q <= q ^ d;
      endmodule`,
      [],
    ],
    [
      "a reset that would glitch as the inputs change",
      `module hazard (input clk, a, b, c, output reg [2:0] q);
        wire clear = c & (a ^ b);
        always @(posedge clk or posedge clear) if (clear) q <= 0; else q <= q + {a, b, c};
      endmodule`,
    ],
    ["resets that no fault needs, with the fill x", COUNTER, LIB, ["--fill", "x"]],
  ])("%s", async (_, text, lib = LIB, flags = []) => {
    const cwd = scratchFolder({ "rtl.v": text });
    await succeed(cwd, "dft", "scan", "--synth", "rtl.v", ...lib, "-o", "scan.v");
    await succeed(cwd, "run", "scan.v", ...lib, ...flags, "--testbench", "-o", "out");
    expect(readFileSync(join(cwd, "out/patterns.test"), "utf8")).not.toMatch(/^\d+: .?X/m);
    expectTestbenchToJudge(cwd, lib.length > 0 ? [EXAMPLE_MODELS] : [], 8);
  });
});

it("finds no chain where the shift pulse resets it", async () => {
  const design = (reset) => `module m (input ck, rn, scan_en, si, a, output so);
    INV U1 (.A(ck), .Y(ck_n));
    SDFFR r (.D(a), .SI(si), .SE(scan_en), .CK(ck), .RN(${reset}), .Q(so));
  endmodule`;
  const cwd = scratchFolder({ "good.v": design("rn"), "bad.v": design("ck_n") });
  expect((await succeed(cwd, "run", "good.v", ...LIB, "--stil")).scan.chains).toBe(1);
  await expectRefusal(cwd, `run bad.v --lib ${EXAMPLE_LIBRARY} --stil`, /no scan chain was found/);
});

it("trusts a reset only if its inputs cannot make it glitch", async () => {
  const design = (gate) => `module m (input ck, r1, r2, scan_en, si, a, output so);
    ${gate};
    SDFFR r (.D(a), .SI(si), .SE(scan_en), .CK(ck), .RN(rn), .Q(so));
  endmodule`;
  for (const [gate, flags, mayGlitch] of [
    ["and (rn, r1, r2)", [], false],
    ["or (rn, r1, scan_en)", [], false],
    ["xor (rn, r1, r2)", ["--constrain", "r2=1"], false],
    ["buf (rn, r1)", ["--constrain", "r1=0"], false],
    ["xor (n, r1, r2); or (rn, n, scan_en)", [], true],
  ]) {
    const cwd = scratchFolder({ "m.v": design(gate) });
    const { code, stderr } = await faultmesh(cwd, "run", "m.v", ...LIB, ...flags, "--stil");
    expect([gate, code, stderr.includes("may glitch")]).toEqual([gate, 0, mayGlitch]);
  }
});

it("gives clock pins no faults, also where the clock has other readers", async () => {
  const design = (more) => `module m (input ck, a, output q, y);
    BUF U1 (.A(ck), .Y(inner));
    DFF r1 (.D(a), .CK(inner), .Q(q), .QN());
    DFF r2 (.D(q), .CK(ck), .Q(p), .QN());
    ${more}
  endmodule`;
  const cwd = scratchFolder({
    "read.v": design("XOR2 U2 (.A(ck), .B(p), .Y(y));"),
    "alias.v": design("buf (y, p); buf (unread, ck);"),
  });
  for (const file of ["read.v", "alias.v"])
    expect((await succeed(cwd, "run", file, ...LIB)).coverage.fault).toBe(1);
});

it("takes a design's own scan enable only if it does nothing else", async () => {
  const design = (data, enable) => `module m (input ck, scan_en, a, output q);
    NAND2 U1 (.A(q), .B(scan_en), .Y(n));
    SDFFR r (.D(${data}), .SI(1'b0), .SE(${enable}), .CK(ck), .RN(1'b1), .Q(q));
  endmodule`;
  const cwd = scratchFolder({ "own.v": design("a", "scan_en"), "functional.v": design("n", "1'b0") });
  expect((await succeed(cwd, "dft", "scan", "own.v", ...LIB, "-o", "x.v")).addedPorts).not.toContain(
    "scan_en",
  );
  await expectRefusal(
    cwd,
    `dft scan functional.v --lib ${EXAMPLE_LIBRARY} -o x.v`,
    /reads its input "scan_en"/,
  );
});

describe.skipIf(!hasYosys)("with Yosys", () => {
  it.skipIf(!hasIcarus)("black boxes keep their parameters and their widths", async () => {
    const cwd = scratchFolder({
      "flip.v":
        "module flip #(parameter W = 1) (input [W-1:0] d, output [W-1:0] q); assign q = ~d; endmodule",
      "top.v": `module top (input [3:0] a, b, output [3:0] y, output [1:0] z);
        flip #(.W(4)) wide (.d(a & b), .q(y));
        flip #(2) narrow (.d(a[1:0]), .q(z));
      endmodule`,
      "bench.v": `\`define FAULTMESH_NO_STUBS
        module bench; wire [3:0] y; wire [1:0] z; top t (4'b1110, 4'b0111, y, z); initial #1 $displayb(y, z); endmodule`,
    });
    await succeed(cwd, "convert", "top.v", "flip.v", "--synth", "--blackbox", "flip", "-o", "once.v");
    await succeed(cwd, "convert", "once.v", "-o", "twice.v");
    expect(simulate(cwd, "bench.v", "twice.v", "flip.v").stdout).toBe("100101\n");
    const { stderr } = await faultmesh(cwd, "run", "once.v", "--blackbox", "flop");
    expect(stderr).toContain('no instance of "flop"');
  });

  it("reads memory files, and a library among the netlists", async () => {
    const cwd = scratchFolder({
      "rom.v": `module rom (input [1:0] a, output y);
        reg m[0:3]; initial $readmemb("rom.bin", m); assign y = m[a];
      endmodule`,
      "rom.bin": "0 1 1 0\n",
      "xor.v": "module x (input [1:0] a, output y); xor (y, a[0], a[1]); endmodule",
    });
    await succeed(cwd, "convert", "rom.v", EXAMPLE_LIBRARY, "--synth", "-o", "rom.bench");
    expect((await succeed(cwd, "equiv", "rom.bench", "xor.v")).equivalent).toBe(true);
  });

  it("reads an inout of BLIF as one of JSON", async () => {
    const cwd = scratchFolder({
      "pad.v": "module pad (input a, oe, inout io, output y); assign io = oe ? a : 1'bz, y = ~io; endmodule",
    });
    yosys(cwd, "read_verilog pad.v; proc; tribuf; synth; write_blif pad.blif; write_json pad.json");
    const [blif, json] = [await succeed(cwd, "run", "pad.blif"), await succeed(cwd, "run", "pad.json")];
    expect([blif.circuit.inputs, blif.circuit.outputs]).toEqual([json.circuit.inputs, json.circuit.outputs]);
    expect(blif.faults.untestable).toBe(json.faults.untestable);
  });

  it("equiv pairs the flip-flops of one design in three formats", async () => {
    const cwd = scratchFolder({ "rtl.v": COUNTER });
    yosys(cwd, "read_verilog rtl.v; synth; write_blif n.blif; write_verilog -noexpr n.v");
    await succeed(cwd, "convert", "n.v", "-o", "n.bench");
    for (const file of ["n.blif", "n.bench"])
      expect(await succeed(cwd, "equiv", "n.v", file)).toEqual({ equivalent: true, matchedBy: "name" });
  });

  it("refuses two tops, chains that a format would hide, and exhaustive patterns through compression", async () => {
    const cwd = scratchFolder({
      "rtl.v": COUNTER,
      "other.v": "// not counter\nmodule other (input a, output y); assign y = !a; endmodule",
    });
    await expectRefusal(cwd, "run rtl.v other.v --synth", /--top, such as "counter", "other"/);
    await expectRefusal(cwd, "dft scan rtl.v --synth -o scan.bench", /Write Verilog instead/);
    await succeed(cwd, "dft", "scan", "rtl.v", "--synth", "--compress", "-o", "scan.v");
    await expectRefusal(cwd, "run scan.v --engine exhaustive", /cannot go through scan compression/);
  });
});

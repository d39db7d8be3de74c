import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { generatedText } from "../support/designs.js";
import { CORPUS, faultmesh, hasCorpus, isInstalled, ROOT, scratchFolder } from "../support/environment.js";
import {
  EXAMPLE_LIBRARY,
  EXAMPLE_MODELS,
  expectTestbenchToJudge,
  hasIcarus,
  simulate,
  succeed,
} from "../support/icarus.js";

const AWKWARD = join(ROOT, "test/fixtures/cells/awkward.v");
const AVERAGER = join(ROOT, "examples/averager.v");
const LIB = ["--lib", EXAMPLE_LIBRARY];
const hasYosys = isInstalled("yosys");
const runScanned = (cwd, ...flags) =>
  succeed(cwd, "run", "scan.v", "-o", "out", "--testbench", "--stil", ...flags);

describe.skipIf(!hasIcarus)("the testbench, in Icarus Verilog", () => {
  it("judges a design with gated, divided and falling clocks, inner resets, a memory and tri-states", async () => {
    const cwd = scratchFolder();
    const report = await succeed(cwd, "dft", "scan", AWKWARD, ...LIB, "--chains", "3", "-o", "scan.v");
    expect(report).toMatchObject({
      flipFlops: 10,
      latches: 1,
      length: 4,
      controlled: { clocks: 2, resets: 1, clockGates: 1 },
    });
    const { faults, scan, circuit } = await runScanned(cwd, ...LIB);
    expect([circuit.flipFlops, scan.chains, faults.aborted]).toEqual([10, 3, 0]);
    expect(faults.untestable).toBeGreaterThan(0);
    expectTestbenchToJudge(cwd, [EXAMPLE_MODELS], 60);
  });

  it.each(["0", "1", "adjacent", "x"])("passes with --fill %s, at the same coverage", async (fill) => {
    const cwd = scratchFolder();
    await succeed(cwd, "dft", "scan", AWKWARD, ...LIB, "-o", "scan.v");
    const random = await runScanned(cwd, ...LIB, "--constrain", "rst_n=1");
    const filled = await runScanned(cwd, ...LIB, "--constrain", "rst_n=1", "--fill", fill);
    expect([filled.faults, filled.patterns]).toEqual([random.faults, random.patterns]);
    expectTestbenchToJudge(cwd, [EXAMPLE_MODELS], 5);
  });

  it.skipIf(!hasYosys).each([[[]], [LIB]])("judges a design straight from RTL (%#)", async (lib) => {
    const cwd = scratchFolder();
    await succeed(cwd, "dft", "scan", "--synth", AVERAGER, ...lib, "--chains", "5", "-o", "scan.v");
    const { faults, coverage } = await runScanned(cwd, ...lib);
    expect([faults.aborted, coverage.test]).toEqual([0, 1]);
    expectTestbenchToJudge(cwd, lib.length > 0 ? [EXAMPLE_MODELS] : [], 10);
  });

  it.skipIf(!hasYosys || !hasCorpus).each(["osu035_stdcells", "GSCLib_3.0", "sg13g2_stdcell_typ_1p20V_25C"])(
    "judges a design in %s, on the models that Yosys derives",
    async (name) => {
      const cwd = scratchFolder({ "cells.lib": readFileSync(join(CORPUS, "cells", `${name}.lib`)) });
      await succeed(
        cwd,
        "dft",
        "scan",
        "--synth",
        AVERAGER,
        "--lib",
        "cells.lib",
        "--chains",
        "3",
        "-o",
        "scan.v",
      );
      expect((await runScanned(cwd, "--lib", "cells.lib")).coverage.test).toBe(1);
      spawnSync(
        "yosys",
        ["-q", "-p", "read_liberty -ignore_miss_func cells.lib; write_verilog -noattr cells.v"],
        { cwd },
      );
      expectTestbenchToJudge(cwd, ["cells.v"], 50);
    },
  );

  it("judges compressed patterns, with unknown values in the chains", async () => {
    const cwd = scratchFolder();
    await succeed(cwd, "dft", "scan", AWKWARD, ...LIB, "--pins", "2", "-o", "scan.v");
    const { scan, faults } = await runScanned(cwd, ...LIB);
    expect([scan.compressed.chains, scan.chains, faults.aborted]).toEqual([4, 2, 0]);
    expectTestbenchToJudge(cwd, [EXAMPLE_MODELS], 40, scan.compressed.patterns);
  });

  it.skipIf(!hasYosys).each(["random", "x"])(
    "judges compressed patterns of a larger design (fill %s)",
    async (fill) => {
      const cwd = scratchFolder({ "alu.bench": generatedText("alu", 12, { flipFlops: true }) });
      await succeed(cwd, "convert", "alu.bench", "-o", "alu.v");
      await succeed(cwd, "dft", "scan", "--synth", "alu.v", ...LIB, "--pins", "3", "-o", "scan.v");
      const { scan, coverage } = await runScanned(cwd, ...LIB, "--fill", fill);
      expect(coverage.test).toBe(1);
      expect(scan.compressed.patterns).toBeGreaterThan(scan.patterns);
      expectTestbenchToJudge(cwd, [EXAMPLE_MODELS], 15, scan.compressed.patterns);
    },
  );

  it("works for .bench files, with and without flip-flops", async () => {
    const cwd = scratchFolder({
      "plain.bench": generatedText("adder", 4),
      "alu.bench": generatedText("alu", 4, { flipFlops: true }),
    });
    await succeed(cwd, "dft", "scan", "alu.bench", "--chains", "2", "-o", "scan.bench");
    for (const name of ["plain", "scan"]) {
      await succeed(cwd, "run", `${name}.bench`, "-o", "out");
      await succeed(cwd, "export", `${name}.bench`, "out/patterns.test", "-o", "testbench.v");
      await succeed(cwd, "convert", `${name}.bench`, "-o", "design.v");
      expect(simulate(cwd, "testbench.v", "design.v").stdout).toMatch(/^PASS: [1-9]/);
    }
  });

  it("goes through chains that another tool made, with inverters, a lock-up latch and both clock edges", async () => {
    const design = (order) => `
      module other (input ck, rn, shift_n, a, tdi, output y, tdo);
        INV U0 (.A(shift_n), .Y(se));
        INV U1 (.A(ck), .Y(ck_n));
        SDFFR first (.D(a), .SI(tdi), .SE(se), .CK(${order[0]}), .RN(rn), .Q(q1));
        INV U2 (.A(q1), .Y(q1_n));
        SDFFR second (.D(n), .SI(q1_n), .SE(se), .CK(${order[1]}), .RN(rn), .Q(q2));
        LATCH lock_up (.D(q2), .G(ck_n), .Q(late));
        SDFFR third (.D(q1), .SI(late), .SE(se), .CK(ck), .RN(rn), .Q(q3));
        INV U3 (.A(q3), .Y(tdo));
        DFF outside (.D(a), .CK(ck), .Q(q4), .QN());
        AOI21 U4 (.A(q4), .B(a), .C(q3), .Y(n));
        XOR2 U5 (.A(q2), .B(q1), .Y(y));
      endmodule`;
    const cwd = scratchFolder({ "other.v": design(["ck_n", "ck"]), "racing.v": design(["ck", "ck_n"]) });
    await succeed(cwd, "convert", "other.v", ...LIB, "-o", "scan.v");
    expect((await runScanned(cwd, ...LIB)).scan).toMatchObject({ chains: 1, length: 3 });
    expect(readFileSync(join(cwd, "out/patterns.stil"), "utf8")).toContain(
      'ScanCells "first" ! "second" "third" !;',
    );
    expectTestbenchToJudge(cwd, [EXAMPLE_MODELS], 25);
    expect((await faultmesh(cwd, "run", "racing.v", ...LIB)).stderr).toMatch(
      /racing.v:7: "second" shifts on the clock's falling edge/,
    );
  });
});

it.skipIf(!hasIcarus)("leaves the design's function as it was", async () => {
  const cwd = scratchFolder();
  await succeed(cwd, "dft", "scan", AWKWARD, ...LIB, "--pins", "2", "-o", "scan.v");
  const bench = (extra) => `
    module bench;
      reg clk = 0, clk2 = 0, rst_n = 0, en = 0;
      reg [3:0] d = 0;
      wire [0:5] y;
      supply1 VDD;
      supply0 VSS;
      integer seed = 1;
      awkward dut (.clk(clk), .clk2(clk2), .rst_n(rst_n), .en(en), .d(d), .y(y), .VDD(VDD), .VSS(VSS) ${extra});
      initial begin
        #1 dut.divider.Q = 0;
        repeat (400) begin
          #1 {en, d} = $random(seed); rst_n = $random(seed) % 16 != 0;
          #1 clk = !clk; clk2 = $random(seed);
          #1 $displayb(y, dut.slow.Q);
        end
      end
    endmodule`;
  writeFileSync(join(cwd, "before.v"), bench(""));
  writeFileSync(
    join(cwd, "after.v"),
    bench(", .scan_en(1'b0), .test_mode(1'b0), .scan_compress(d[0]), .scan_in_0(d[1])"),
  );
  const [before, after] = [
    ["before.v", AWKWARD],
    ["after.v", "scan.v"],
  ].map((files) => simulate(cwd, ...files, EXAMPLE_MODELS).stdout);
  expect(new Set(before.split("\n")).size).toBeGreaterThan(20);
  expect(after).toBe(before);
});

it("refuses what it cannot do, and leaves the input alone", async () => {
  const cwd = scratchFolder({
    "plain.bench": generatedText("adder", 2),
    "alu.bench": generatedText("alu", 2, { flipFlops: true }),
  });
  await succeed(cwd, "dft", "scan", "alu.bench", "-o", "scan.bench");
  await succeed(cwd, "run", "scan.bench", "-o", "out");
  writeFileSync(
    join(cwd, "wrong.test"),
    readFileSync(join(cwd, "out/patterns.test"), "utf8").replace(/[01]\n$/, (bit) => `${1 - Number(bit)}\n`),
  );
  for (const [command, message] of [
    ["dft scan plain.bench -o x.v", /has no flip-flops/],
    ["dft scan scan.bench -o x.v", /has scan chains already/],
    ["dft scan alu.bench -o alu.bench", /would be overwritten/],
    ["dft scan alu.bench -o x.txt", /End it in .bench, .v or .blif/],
    ["dft scan alu.bench --chains 999 -o x.v", /number of chains is 999/],
    ["run alu.bench --stil", /no scan chain was found.*dft scan/],
    ["export scan.bench wrong.test -o x.stil", /1 patterns expect a response/],
  ] as const) {
    const { code, stderr } = await faultmesh(cwd, ...command.split(" "));
    expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
  }
});

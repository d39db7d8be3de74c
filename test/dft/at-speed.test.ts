// Transition patterns through real chains, in Icarus Verilog.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { Random } from "../../circuit/data/random.js";
import { expectTestbenchToCatchDelays } from "../support/delays.js";
import { CORPUS, hasCorpus, scratchFolder } from "../support/environment.js";
import { EXAMPLE_LIBRARY, EXAMPLE_MODELS, hasIcarus, simulate, succeed } from "../support/icarus.js";

const LIB = ["--lib", EXAMPLE_LIBRARY];
const AT_SPEED = ["--fault-model", "transition", "--effort", "fast", "--testbench", "-o", "out"];
const FREE_PINS = ["--change-inputs", "--strobe-outputs"];
const read = (cwd, name) => readFileSync(join(cwd, name), "utf8");

async function prepare(files, scanFlags, runFlags, library = LIB) {
  const cwd = scratchFolder(files);
  await succeed(cwd, "dft", "scan", Object.keys(files)[0], ...library, ...scanFlags, "-o", "scan.v");
  const summary = await succeed(cwd, "run", "scan.v", ...library, ...AT_SPEED, ...runFlags);
  expect(summary.faults.aborted).toBe(0);
  return { cwd, summary };
}

function randomCells(flipFlops: number, gates: number) {
  const random = new Random(1);
  const nets = ["a", "b", "c", ...Array.from({ length: flipFlops }, (_, at) => `q${at}`)];
  const pick = () => nets[Math.floor(random.fraction() * nets.length)];
  const lines = Array.from({ length: gates }, (_, at) => {
    const line = `${["NAND2", "NOR2", "XOR2"][at % 3]} g${at} (.A(${pick()}), .B(${pick()}), .Y(n${at}));`;
    nets.push(`n${at}`);
    return line;
  });
  for (let at = 0; at < flipFlops; at++)
    lines.push(`DFF f${at} (.D(${nets.at(-3 - at)}), .CK(ck), .Q(q${at}));`);
  return `module m (input ck, a, b, c, output ${nets.slice(-2)});\n${lines.join("\n")}\nendmodule`;
}

/** Each domain has a loop of its own. Between them lie only the gates to_a and to_b. */
const TWO_CLOCKS = `module m (input ca, cb, a, b, output y);
  XOR2 own_a (.A(a), .B(p), .Y(c));
  DFF a0 (.D(c), .CK(ca), .Q(p));
  XOR2 own_b (.A(b), .B(q), .Y(d));
  DFF b0 (.D(d), .CK(cb), .Q(q));
  INV to_a (.A(q), .Y(m));
  INV to_b (.A(p), .Y(n));
  DFF a1 (.D(m), .CK(ca), .Q(r));
  DFF b1 (.D(n), .CK(cb), .Q(s));
  NOR2 g (.A(r), .B(s), .Y(y));
endmodule`;

/** The gate "rare" sees an edge of a only while p is 1, and every launch pulse clears p. */
const CLEARED = `module m (input ck, rn, a, b, output y);
  DFF f0 (.D(1'b0), .CK(ck), .Q(p));
  NAND2 rare (.A(a), .B(p), .Y(n));
  XOR2 g (.A(n), .B(r), .Y(d));
  DFF f1 (.D(d), .CK(ck), .Q(y));
  DFFR f2 (.D(b), .CK(ck), .RN(rn), .Q(r));
endmodule`;

/** Stitched by hand, since "dft scan" would give both flip-flops one edge. */
const PAD_AND_EDGES = `module m (input ck, scan_en, si, a, b, e, inout pad, output so);
  INV i (.A(ck), .Y(ck_n));
  TBUF send (.A(p), .EN(e), .Y(pad));
  NAND2 sense (.A(pad), .B(q), .Y(heard));
  XOR2 own (.A(p), .B(a), .Y(m));
  XOR2 g (.A(heard), .B(b), .Y(n));
  NOR2 across (.A(so), .B(a), .Y(k));
  SDFFR late0 (.D(k), .SI(si), .SE(scan_en), .CK(ck_n), .RN(1'b1), .Q(q));
  SDFFR late1 (.D(m), .SI(q), .SE(scan_en), .CK(ck_n), .RN(1'b1), .Q(p));
  SDFFR early (.D(n), .SI(p), .SE(scan_en), .CK(ck), .RN(1'b1), .Q(so));
endmodule`;

describe.skipIf(!hasIcarus)("transition patterns in Icarus Verilog", () => {
  const random = { "design.v": randomCells(16, 48) };

  it.each([
    [[], ["--constrain", "scan_en=0"]],
    [[], ["--launch", "shift", "--constrain", "scan_en=0", "--parallel-load"]],
    [
      ["--pins", "2"],
      [...FREE_PINS, "--detections", "2"],
    ],
    [
      ["--pins", "2"],
      ["--launch", "shift", ...FREE_PINS, "--fill", "x"],
    ],
  ])("pass, and fail with a slow edge (%j %j)", async (scanFlags, runFlags) => {
    const { cwd, summary } = await prepare(random, scanFlags, runFlags);
    if (scanFlags.length > 0) expect(summary.scan.compressed.patterns).toBeGreaterThan(0);
    expectTestbenchToCatchDelays(cwd, [EXAMPLE_MODELS], 12);
  });

  it("leave the launch pulse out where only that tests a fault, though a reset still acts", async () => {
    const flags = ["--constrain", "scan_en=0", ...FREE_PINS, "--detections", "40", "--stil"];
    const { cwd, summary } = await prepare({ "design.v": CLEARED }, [], flags);
    expect(read(cwd, "out/faults.csv")).toMatch(/^a->rare\/A \/R.*,detected/m);
    expect(read(cwd, "out/patterns.stil")).toMatch(/"allclock_launch" \{\s+"_pi" = 00[^}]*\}[^}]*"_pi" = P1/);
    expectTestbenchToCatchDelays(cwd, [EXAMPLE_MODELS], 12);
    expect(
      await succeed(cwd, "faultsim", "scan.v", "out/patterns.stil", ...LIB, ...flags.slice(0, 2)),
    ).toMatchObject({
      wrongResponses: 0,
      faults: { detected: summary.faults.detected },
    });
  });

  it.each([[[]], [FREE_PINS], [["--launch", "shift", ...FREE_PINS]]])(
    "hold with a pad and both edges of a clock (%j)",
    async (flags) => {
      const cwd = scratchFolder({ "scan.v": PAD_AND_EDGES });
      await succeed(cwd, "run", "scan.v", ...LIB, ...AT_SPEED, ...flags);
      expectTestbenchToCatchDelays(cwd, [EXAMPLE_MODELS], 20);
    },
  );

  it.each(["capture", "shift"])("do not time the paths between clocks, with launch on %s", async (launch) => {
    const { cwd } = await prepare(
      { "design.v": TWO_CLOCKS },
      [],
      ["--launch", launch, "--constrain", "scan_en=0"],
    );
    expect(read(cwd, "out/faults.csv")).toMatch(/^own_a\/Y.*,detected/m);
    expect(read(cwd, "out/faults.csv")).toMatch(/^own_b\/Y.*,detected/m);
    expect(read(cwd, "out/faults.csv")).not.toMatch(/^to_[ab].*,detected/m);
    const slow = read(cwd, "scan.v").replace(/INV to_. \(.A\((\w+)\), .Y\((\w+)\)\)/g, "assign #25 $2 = ~$1");
    expect(slow.match(/#25/g)).toHaveLength(2);
    writeFileSync(join(cwd, "slow.v"), slow);
    expect(simulate(cwd, "out/testbench.v", "slow.v", EXAMPLE_MODELS).stdout).toMatch(/^PASS: [1-9]/);
  });

  it.skipIf(!hasCorpus)("pass on a routed sky130 netlist, and fail with each of 50 slow edges", async () => {
    const pdk = (name) => readFileSync(join(CORPUS, "pdk", name));
    const files = {
      "design.v": pdk("gcd_sky130hd.v"),
      "cells.v": Buffer.concat([pdk("sky130_hd_primitives.v"), gunzipSync(pdk("sky130_hd.v.gz"))]),
    };
    const { cwd } = await prepare(files, [], [], ["--lib", join(CORPUS, "pdk/sky130hd_tt.lib.gz")]);
    const flags = ["-s", "gcd_tb", "-DFUNCTIONAL", "-DUNIT_DELAY=#1", "-DFAULTMESH_NO_STUBS"];
    expectTestbenchToCatchDelays(cwd, ["cells.v"], 50, flags);
  });
});

// Patterns that must hold on a real chip: with skew, with pads, and without drivers that fight.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { faultmesh, scratchFolder } from "../support/environment.js";
import {
  EXAMPLE_LIBRARY,
  EXAMPLE_MODELS,
  expectTestbenchToJudge,
  hasIcarus,
  simulate,
  succeed,
  withFault,
} from "../support/icarus.js";

const LIB = ["--lib", EXAMPLE_LIBRARY];
const read = (cwd, name) => readFileSync(join(cwd, name), "utf8");
const scan = (cwd, ...flags) => succeed(cwd, "dft", "scan", "design.v", ...LIB, ...flags, "-o", "scan.v");
const run = (cwd, ...flags) => succeed(cwd, "run", "scan.v", ...LIB, "--testbench", "-o", "out", ...flags);
const stitched = (ports, body) => `module m (input ck, scan_en, si, a, b, ${ports});\n${body}\nendmodule`;
const flipFlop = (name, data, from, q, clock = "ck") =>
  `SDFFR ${name} (.D(${data}), .SI(${from}), .SE(scan_en), .CK(${clock}), .RN(1'b1), .Q(${q}));`;

/** What the testbench prints on scan.v with this edit. */
function simulateEdited(cwd, edit: (netlist: string) => string, testbench = "out/testbench.v") {
  writeFileSync(join(cwd, "edited.v"), edit(read(cwd, "scan.v")));
  return simulate(cwd, testbench, "edited.v", EXAMPLE_MODELS).stdout;
}
const adding = (text) => (netlist) => netlist.replace(/^endmodule/m, `${text}\nendmodule`);
const delaying = (buffer) => (netlist) =>
  netlist.replace(new RegExp(`BUF ${buffer} \\(.A\\((\\w+)\\), .Y\\((\\w+)\\)\\)`), "assign #1 $2 = $1");
const watching = (fight) => adding(`always #1 if ((${fight}) === 1) $display("FIGHT");`);

const TWO_CLOCKS = `module m (input ca, cb, a, b, output y);
  BUF tree_a (.A(ca), .Y(la));
  BUF tree_b (.A(cb), .Y(lb));
  DFF a0 (.D(a), .CK(la), .Q(p));
  DFF b0 (.D(b), .CK(lb), .Q(q));
  XOR2 to_a (.A(p), .B(q), .Y(m));
  NAND2 to_b (.A(p), .B(q), .Y(n));
  DFF a1 (.D(m), .CK(la), .Q(r));
  DFF b1 (.D(n), .CK(lb), .Q(s));
  NOR2 g (.A(r), .B(s), .Y(y));
endmodule`;

describe.skipIf(!hasIcarus)("in Icarus Verilog", () => {
  it.each([
    [[], []],
    [["--pins", "2"], []],
    [[], ["--parallel-load"]],
  ])(
    "two clocks pass with skew either way, and the logic between them is tested (%j %j)",
    async (scanFlags, runFlags) => {
      const cwd = scratchFolder({ "design.v": TWO_CLOCKS });
      expect((await scan(cwd, ...scanFlags)).lockUps).toBeGreaterThan(0);
      await run(cwd, ...runFlags);
      expect(read(cwd, "out/faults.csv")).not.toMatch(/^to_[ab].*untestable/m);
      for (const buffer of ["tree_a", "tree_b"])
        expect(simulateEdited(cwd, delaying(buffer))).toMatch(/^PASS/);
      const named =
        scanFlags.length > 0 ? /output scan_out/ : /in pattern \d+ at \d+ ns: flip-flop b1 gives 1, not 0/;
      expect(simulateEdited(cwd, adding("initial force n = 1;"))).toMatch(named);
    },
  );

  it("a pattern without the tester's bits pulses every clock, and what races is masked", async () => {
    const cwd = scratchFolder({
      "design.v": TWO_CLOCKS,
      "old.test": "* faultmesh patterns, format 1\n1: 0011000000 101101\n",
    });
    await scan(cwd);
    expect(await succeed(cwd, "faultsim", "scan.v", "old.test", ...LIB)).toMatchObject({ wrongResponses: 0 });
    for (const file of ["old.stil", "old.v"])
      await succeed(cwd, "export", "scan.v", "old.test", ...LIB, "-o", file);
    expect(read(cwd, "old.stil")).toMatch(/"_pi" = PP1100;/);
    expect(simulateEdited(cwd, delaying("tree_b"), "old.v")).toMatch(/^PASS/);
  });

  it("tests what a falling edge captures from a rising one", async () => {
    const body = `INV i (.A(ck), .Y(ck_n)); XOR2 g (.A(so), .B(a), .Y(n));
      ${flipFlop("late", "n", "si", "p", "ck_n")} ${flipFlop("early", "b", "p", "so")}`;
    const cwd = scratchFolder({ "scan.v": stitched("output so", body) });
    await run(cwd);
    expect(read(cwd, "out/faults.csv")).not.toMatch(/^g\/.*untestable/m);
    expect(simulateEdited(cwd, (netlist) => netlist)).toMatch(/^PASS/);
    for (const value of [0, 1])
      expect(simulateEdited(cwd, adding(`initial force n = ${value};`))).toMatch(/flip-flop late/);
  });

  it("drives a pad only while the design does not, also after the pulse", async () => {
    const body = `TBUF send (.A(a), .EN(on), .Y(pad)); NOR2 sense (.A(pad), .B(on), .Y(heard));
      ${flipFlop("r0", "b", "si", "on")} ${flipFlop("r1", "heard", "on", "so")}`;
    const cwd = scratchFolder({ "scan.v": stitched("inout pad, output so", body) });
    await run(cwd, "--stil");
    expect(read(cwd, "out/patterns.stil")).toMatch(/"pad" InOut;[^]*"_po" = [01][LH];/);
    expect(simulateEdited(cwd, watching("on && m_tb.pads[0] !== 1'bz"))).toMatch(/^PASS/);
    expect(simulateEdited(cwd, adding("initial force heard = 0;"))).toMatch(/^FAIL/m);
  });

  it("never lets the drivers of a bus fight", async () => {
    const drivers = (e0, e1) => `TBUF t0 (.A(a), .EN(${e0}), .Y(y)); TBUF t1 (.A(b), .EN(${e1}), .Y(y));`;
    const byInputs = scratchFolder({
      "scan.v": stitched("e0, e1, output y, so", drivers("e0", "e1") + flipFlop("r", "y", "si", "so")),
    });
    const byFlipFlops = scratchFolder({
      "design.v": `module m (input ck, a, b, c, d, output y);
        DFF r0 (.D(c), .CK(ck), .Q(e0)); DFF r1 (.D(d), .CK(ck), .Q(e1)); ${drivers("e0", "e1")} endmodule`,
    });
    expect((await scan(byFlipFlops)).controlled.buses).toBe(1);
    for (const cwd of [byInputs, byFlipFlops]) {
      await run(cwd);
      expect(read(cwd, "out/faults.csv")).not.toMatch(/^(\S*->)?t[01]\/A.*untestable/m);
      expect(simulateEdited(cwd, watching("t0.EN && t1.EN && a != b"))).toMatch(/^PASS/);
    }
  });

  it("tests round latches, inner clocks, inner resets and a loop, and equiv proves the change", async () => {
    const design = `module m (input ck, a, b, c, output y, flag);
      DFF r0 (.D(a), .CK(ck), .Q(p));
      NAND2 make_clock (.A(p), .B(b), .Y(inner));
      NOR2 make_reset (.A(p), .B(c), .Y(rn));
      DFFR r1 (.D(n), .CK(inner), .RN(rn), .Q(y));
      XOR2 toggle (.A(held), .B(c), .Y(n));
      LATCH l (.D(n), .G(p), .Q(held));
      NAND2 s0 (.A(a), .B(flag_n), .Y(flag)); NAND2 s1 (.A(y), .B(flag), .Y(flag_n));
    endmodule`;
    const cwd = scratchFolder({
      "design.v": design,
      "other.v": design.replace("NAND2 make_clock", "NOR2 make_clock"),
    });
    expect((await scan(cwd)).controlled).toMatchObject({ clocks: 1, resets: 1, latches: 1, latchLoops: 1 });
    expect((await faultmesh(cwd, "run", "scan.v", ...LIB)).stderr).toMatch(/loops are cut to X: 1 \("s[01]"/);
    await run(cwd);
    expect(read(cwd, "out/faults.csv")).not.toMatch(/^(make_\w+|toggle)\/[AB].*untestable/m);
    expectTestbenchToJudge(cwd, [EXAMPLE_MODELS], 20);
    expect(await succeed(cwd, "equiv", "design.v", "scan.v", ...LIB)).toMatchObject({
      equivalent: true,
      held: { test_mode: 0 },
    });
    expect((await faultmesh(cwd, "equiv", "other.v", "scan.v", ...LIB)).stdout).toMatch(/r1\/clock is/);
  });

  it("drops test mode to test the other side of its switches, without changing a flip-flop", async () => {
    const cwd = scratchFolder({
      "design.v": `module m (input ck, a, b, output y, z);
        DFF r0 (.D(a), .CK(ck), .Q(p));
        DFF r1 (.D(q_n), .CK(p), .Q(q), .QN(q_n));
        DFFN r2 (.D(b), .CKN(q), .Q(r));
        NAND2 make_reset (.A(p), .B(b), .Y(rn));
        DFFR r3 (.D(r), .CK(ck), .RN(rn), .Q(y));
        DFFN r4 (.D(y), .CKN(ck), .Q(s));
        LATCH l (.D(s), .G(p), .Q(z));
      endmodule`,
    });
    expect((await scan(cwd)).observedSwitches).toBe(5);
    const { causes, faults } = await run(cwd, "--stil");
    expect(causes).toMatchObject({ "test-mode": 3, latch: 2 });
    expect(simulateEdited(cwd, (netlist) => netlist)).toMatch(/^PASS/);
    const ofSwitches = [
      ...read(cwd, "out/faults.csv").matchAll(/^(\S*_test\w*_gate\/\w+ \/[01]),.*,detected/gm),
    ];
    expect(ofSwitches.length).toBeGreaterThan(20);
    for (const [, fault] of ofSwitches)
      expect(
        simulateEdited(cwd, (netlist) => withFault(netlist, fault)),
        fault,
      ).toMatch(/^FAIL/m);
    expect(await succeed(cwd, "faultsim", "scan.v", "out/patterns.stil", ...LIB)).toMatchObject({
      wrongResponses: 0,
      faults: { detected: faults.detected },
    });
  });

  it("keeps test mode on if dropping it could glitch a reset", async () => {
    const body = `NAND2 make_reset (.A(p), .B(b), .Y(own)); MUX2 switch (.A(own), .B(rn), .S(test_mode), .Y(seen));
      ${flipFlop("r0", "a", "si", "p")} ${flipFlop("r1", "b", "p", "so").replace("1'b1", "seen")}`;
    const cwd = scratchFolder({ "scan.v": stitched("test_mode, rn, output so, seen", body) });
    await run(cwd);
    expect(read(cwd, "out/patterns.test")).not.toContain("test_mode/drop");
  });

  it("opens a latch by its input, and traces a chain through gates that other inputs open", async () => {
    const body = `LATCH l (.D(p), .G(pass), .Q(held)); NAND2 spare (.A(p), .B(p), .Y(p_n)); NAND2 gate (.A(q), .B(oe), .Y(y));
      ${flipFlop("r0", "a", "si", "p")} ${flipFlop("r1", "held", "p_n", "q")}`;
    const cwd = scratchFolder({ "scan.v": stitched("pass, oe, output y", body) });
    expect((await run(cwd)).scan.length).toBe(2);
    expect(read(cwd, "out/faults.csv")).not.toMatch(/^(l\/[DQ]|oe).*untestable/m);
    expectTestbenchToJudge(cwd, [EXAMPLE_MODELS], 8);
  });

  it("the chain test fails with each fault that it is credited with", async () => {
    const cwd = scratchFolder({ "design.v": TWO_CLOCKS });
    await scan(cwd);
    const { withChainTest, coverage, causes } = await run(cwd, "--constrain", "scan_en=0");
    expect([withChainTest.detected, withChainTest.testCoverage > coverage.test]).toEqual([
      causes["chain-test"],
      true,
    ]);
    const pins = [
      ...read(cwd, "out/faults.csv").matchAll(/^(?:\S+->)?(\w+)\/(S[IE]) \/([01]),.*chain-test$/gm),
    ];
    expect(pins.length).toBeGreaterThanOrEqual(8);
    for (const [, instance, pin, value] of pins) {
      const stuck = (netlist) =>
        netlist.replace(new RegExp(`( ${instance} .*\\.${pin}\\()\\w+`), `$11'b${value}`);
      expect(simulateEdited(cwd, stuck), `${instance}/${pin}`).toMatch(/^Mismatch in the chain test/);
    }
  });
});

it("stitches as it is told, and writes SCANDEF", async () => {
  const cwd = scratchFolder({
    "design.v": TWO_CLOCKS,
    "order.txt": "# by hand\na1\n\na0\n",
    "twice.txt": "a1\na1\n",
  });
  const ports = ["--scan-enable-port", "shift", "--scan-in-port", "a,tdi", "--scan-out-port", "tdo%d"];
  expect(
    await scan(
      cwd,
      "--exclude",
      "b*0",
      "--order",
      "order.txt",
      "--max-length",
      "2",
      "--scandef",
      "scan.def",
      ...ports,
    ),
  ).toMatchObject({
    flipFlops: 3,
    excluded: 1,
    addedPorts: ["shift", "tdi", "tdo0", "tdo1"],
    runFlags: ["--scan-enable", "shift"],
  });
  expect(read(cwd, "scan.def").replace(/\s+/g, " ")).toContain(
    "SCANCHAINS 2 ; - chain_0 + PARTITION ca + START PIN a + FLOATING a1 ( IN SI ) ( OUT Q ) a0 ( IN SI ) ( OUT Q ) + STOP PIN tdo0 ;",
  );
  expect(
    (await succeed(cwd, "equiv", "design.v", "scan.v", ...LIB, "--scan-enable", "shift")).equivalent,
  ).toBe(true);
  for (const [flags, message] of [
    ["--order twice.txt", /twice.txt:2: "a1" is listed twice/],
    ["--exclude c*", /no flip-flop or latch is named "c\*"/],
    ["--chains 2 --scan-in-port one", /2 scan inputs are needed/],
  ] as const)
    expect(
      (await faultmesh(cwd, "dft", "scan", "design.v", ...LIB, "-o", "x.v", ...flags.split(" "))).stderr,
    ).toMatch(message);
});

describe("says why", () => {
  it("a fault has no test", async () => {
    const cwd = scratchFolder({
      "scan.v": `module m (input a, b, c, output [3:0] y);
        NAND2 tied (.A(a), .B(1'b1), .Y(y[0])); NOR2 held (.A(a), .B(c), .Y(y[1])); INV spare (.A(b), .Y(nowhere));
        AOI21 twice (.A(a), .B(b), .C(a), .Y(y[2])); XOR2 open (.A(b), .Y(y[3])); endmodule`,
    });
    await run(cwd, "--constrain", "c=0");
    const causes = new Map(
      read(cwd, "out/faults.csv")
        .split("\n")
        .map((row) => [row.split(",")[0], row.split(",")[4]]),
    );
    expect(
      ["tied/B /1", "c->held/B /0", "spare/A /0", "twice/B /1", "open/A /0", "tied/A /0"].map((name) =>
        causes.get(name),
      ),
    ).toEqual(["tied", "constraint", "unused", "logic", "undriven", ""]);
  });

  it("no chain shifts, and what each violation costs", async () => {
    const chain = (first) => `${first} ${flipFlop("r1", "b", "p", "so")}`;
    const cwd = scratchFolder({
      "open.v": stitched("output so", chain(flipFlop("r0", "a", "si", "p").replace(".RN(1'b1), ", ""))),
      "mode.v": stitched(
        "test_mode, output so",
        chain(`MUX2 g (.A(si), .B(1'b0), .S(test_mode), .Y(n)); ${flipFlop("r0", "a", "n", "p")}`),
      ),
      "ripple.v":
        "module m (input ck, a, output y); DFF r0 (.D(a), .CK(ck), .Q(p)); DFF r1 (.D(a), .CK(p), .Q(y)); endmodule",
    });
    expect((await faultmesh(cwd, "run", "open.v", ...LIB, "--stil")).stderr).toMatch(
      /"r0" has its set or reset pin RN unconnected/,
    );
    expect((await faultmesh(cwd, "run", "mode.v", ...LIB)).stderr).toMatch(
      /^warning: .*--constrain test_mode=0/,
    );
    const { violations, faults } = await succeed(cwd, "dft", "check", "ripple.v", ...LIB);
    expect(faults.untestable).toBeGreaterThan(0);
    expect(violations).toMatchObject([
      { rule: "clock", faults: faults.untestable, instances: [{ name: "r1" }] },
    ]);
    await succeed(cwd, "dft", "scan", "ripple.v", ...LIB, "-o", "scan.v");
    expect((await succeed(cwd, "dft", "check", "scan.v", ...LIB)).violations).toEqual([]);
    const scanned = await succeed(cwd, "dft", "check", "scan.v", ...LIB, "--constrain", "test_mode=1");
    expect(scanned.violations).toMatchObject([
      {
        rule: "test-mode",
        faults: scanned.faults.untestable,
        instances: expect.arrayContaining([
          { name: "test_mode", detail: "is 1" },
          { name: expect.any(String), detail: expect.stringMatching(/^shuts out "/) },
        ]),
      },
    ]);
  });
});

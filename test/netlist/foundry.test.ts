import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parseCircuit, run } from "../../index.js";
import { CORPUS, faultmesh, hasCorpus, ROOT, scratchFolder } from "../support/environment.js";
import { hasIcarus, hasYosys, simulate, succeed } from "../support/icarus.js";

const [LIBERTY, MODELS] = ["lib", "v"].map((kind) => join(ROOT, `test/fixtures/cells/foundry.${kind}`));
const RAILS = ", .VPWR(VPWR), .VGND(VGND), .VPB(VPWR)";
const read = (cwd, name) => readFileSync(join(cwd, name), "utf8");

const routed = (rails = "", more = "") => `
  module chip (ck, rn, .in({a, b}), y${rails && ", VPWR, VGND"});
    input ck, rn, a, b${rails && ", VPWR, VGND"};
    output y;
    f_nand g0 (.A(a), .B(p), .Y(n)${rails});
    f_inverting r0 (.D(n), .CK(ck), .RN(rn), .QN(p)${rails});
    f_inverting r1 (.D(b), .CK(ck), .RN(rn), .QN(q)${rails});
    f_nand g1 (.A(q), .B(p), .Y(y)${rails});
    ${more}
  endmodule`;

async function scanAndRun(cwd, library, source = ["chip.v"]) {
  await succeed(cwd, "dft", "scan", ...source, "--lib", library, "-o", "scan.v");
  return succeed(cwd, "run", "scan.v", "--lib", library, "--testbench", "-o", "out");
}

describe.skipIf(!hasIcarus)("the testbench passes", () => {
  it.each([
    ["unpowered", "", []],
    ["powered", RAILS, ["-DPOWERED"]],
  ])(
    "on a netlist that stays %s, with inverting flip-flops, a bank and physical cells",
    async (_, rails, flags) => {
      const more = `f_bank r2 (.D0(y), .D1(n), .CK(ck), .Q({u, v})${rails}); f_tap tap (); f_diode guard (.DIODE(a));`;
      const cwd = scratchFolder({ "chip.v": routed(rails, more) });
      const { circuit, coverage } = await scanAndRun(cwd, LIBERTY);
      expect([circuit.flipFlops, coverage.test]).toEqual([4, 1]);
      expect(read(cwd, "scan.v").match(/^ {2}f_(tap|diode|bank) /gm)).toHaveLength(3);
      expect(read(cwd, "scan.v").includes("VPWR")).toBe(rails !== "");
      expect(simulate(cwd, ...flags, "out/testbench.v", "scan.v", MODELS).stdout).toMatch(/^PASS/);
    },
  );

  it.skipIf(!hasYosys).each([LIBERTY, MODELS])(
    "on RTL synthesized to ordinary cells of %s",
    async (library) => {
      const cwd = scratchFolder({
        "rtl.v": `module m (input ck, rn, input [1:0] d, output reg [1:0] q, output [1:0] copy);
        assign copy = d;
        always @(posedge ck or negedge rn) if (!rn) q <= 2'b01; else q <= q + d;
      endmodule`,
        "bench.v": `module bench; reg ck = 0, rn = 0; wire [1:0] q;
        m dut (.ck(ck), .rn(rn), .d(2'd1), .q(q), .scan_en(1'b0));
        initial begin #5 rn = 1; repeat (4) begin #5 $write(q); ck = 1; #5 ck = 0; end end endmodule`,
      });
      expect((await scanAndRun(cwd, library, ["rtl.v", "--synth"])).coverage.test).toBe(1);
      expect(read(cwd, "scan.v")).not.toMatch(/f_isolate|\$_/);
      expect(simulate(cwd, "out/testbench.v", "scan.v", MODELS).stdout).toMatch(/^PASS/);
      expect(simulate(cwd, "bench.v", "scan.v", MODELS).stdout).toBe("1230");
    },
  );
});

const verdictsOf = async (text, options) =>
  [...(await run(await parseCircuit(text, options))).faults()]
    .map(({ name, status }) => `${name} ${status}`)
    .sort();

it("gives the same faults from Verilog models as from Liberty", async () => {
  const wanted = await verdictsOf(routed(), { libraries: [LIBERTY] });
  expect(await verdictsOf(routed(), { libraries: [MODELS] })).toEqual(wanted);
  expect(await verdictsOf(routed(RAILS), { libraries: [MODELS], defines: { POWERED: "1" } })).toEqual(wanted);
});

it.skipIf(!hasCorpus)("gives the same faults from sky130's models as from its Liberty file", async () => {
  const path = (name) => join(CORPUS, "pdk", name);
  const text = readFileSync(path("tt06-01.v"), "utf8");
  expect(
    await verdictsOf(text, { libraries: ["sky130_hd_primitives.v", "sky130_hd.v.gz"].map(path) }),
  ).toEqual(await verdictsOf(text, { libraries: [path("sky130hd_tt.lib.gz")] }));
});

it("traces a scan flip-flop whose function has a consensus term", async () => {
  const text = "module m (input ck, se, si, a, output y); f_consensus r (a, si, se, ck, y); endmodule";
  expect((await run(await parseCircuit(text, { libraries: [LIBERTY] }))).summary.scan.length).toBe(1);
});

it("reads a port that stands for several nets by its outer name, most significant bit first", async () => {
  const circuit = await parseCircuit(
    "module m (.in({a, b}), .out(y)); input a, b; output y; assign y = a & ~b; endmodule",
  );
  expect([circuit.inputs, circuit.outputs]).toEqual([["in[1]", "in[0]"], ["out"]]);
  expect((await run(circuit)).patterns()).toContainEqual({ inputs: "10", response: "1" });
});

it("refuses an unknown cell that may drive a net, a supply held off, and a damaged table", async () => {
  const cwd = scratchFolder({
    "keeper.v": routed("", "f_keeper hold (.Y(n));"),
    "powered.v": routed(RAILS),
    "table.v": "primitive p (output y, input a);\ntable 0 1 : 1; endtable endprimitive",
  });
  for (const [flags, message] of [
    ["keeper.v", /unknown: f_keeper/],
    ["powered.v --constrain VPWR=0", /"VPWR" is a supply/],
    ["powered.v --lib table.v", /table.v:1: the row "01:1" does not fit/],
  ] as const) {
    const { code, stderr } = await faultmesh(cwd, "run", ...flags.split(" "), "--lib", LIBERTY);
    expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
  }
});

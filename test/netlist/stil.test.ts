import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { Random } from "../../circuit/data/random.js";
import { circuitOf } from "../../circuit/handle.js";
import { faultsim, InputError, parseCircuit, readCircuit, run } from "../../index.js";
import { readGivenPatterns } from "../../netlist/given-patterns.js";
import { parseProtocol } from "../../netlist/stil/protocol.js";
import { generatedText } from "../support/designs.js";
import { CORPUS, hasCorpus, ROOT, scratchFolder } from "../support/environment.js";
import { EXAMPLE_LIBRARY, succeed } from "../support/icarus.js";

const FIXTURES = join(ROOT, "test/fixtures/stil");
const STIL = readFileSync(join(FIXTURES, "chip.stil"), "utf8");
const libraries = [EXAMPLE_LIBRARY];
const chip = await readCircuit(join(FIXTURES, "chip.v"), { libraries });
const ignore = () => undefined;
const read = (text, circuit = chip, options = {}) =>
  readGivenPatterns(text, "a.stil", circuitOf(circuit), options, ignore);
const rowsOf = (text) => read(text).rows.map(({ inputs, response }) => `${inputs} ${response}`);
const edited = (from, to) => {
  expect(STIL).toContain(from);
  return STIL.replace(from, to);
};
const lineOf = (text, part) => text.slice(0, text.indexOf(part)).split("\n").length;
const grade = async (text, options = {}) => (await faultsim(chip, [text], options)).summary;

describe("another tool's STIL", () => {
  // Worked out from chip.v: ck rn se si1 si2 d[1] d[0] r0..r4, then y so1 so2 r0..r4.
  const ROWS = ["010001011110 01010000", "01000010X010 00001X00"];

  it("gives the bits that its cycles put into the design", async () => {
    expect(chip.inputs.slice(0, 7)).toEqual(["ck", "rn", "se", "si1", "si2", "d[1]", "d[0]"]);
    expect(rowsOf(STIL)).toEqual(ROWS);
    expect(read(STIL).applied.map(({ number }) => number)).toEqual([0, 1]);
    expect((await grade(STIL)).wrongResponses).toBe(0);
  });

  it("reads the same from plain vectors, without procedures", () => {
    const shift = (...cycles) =>
      cycles.map(
        (bits) => `V { ck = k; se = 1; sins = ${bits.slice(0, 2)}; souts = ${bits.slice(2)}; y = X; }`,
      );
    const capture = (data, outs) => `V { ck = k; se = 0; data = ${data}; outs = ${outs}; }`;
    const vectors = [
      "W slow; C { all = 0100000; }",
      ...shift("00XX", "10XX", "11XX"),
      capture("1000", "LHL"),
      ...shift("10LL", "N0HL", "01LX"),
      capture("0100", "LLL"),
      ...shift("00XL", "00LL", "00HX"),
    ];
    expect(
      rowsOf(`${STIL.slice(0, STIL.indexOf("Procedures"))}Pattern main { ${vectors.join("\n")} }`),
    ).toEqual(ROWS);
  });

  it("takes a strobe after the shift's pulse for the next bit", () => {
    const late = edited("Shift { V", "V { souts = ##; } Shift { W late; V").replace(
      "  WaveformTable slow {",
      "WaveformTable late { InheritWaveformTable base; Waveforms { ck { k { '0ns' D; '10ns' U; '20ns' D; } } } }\n$&",
    );
    expect(rowsOf(late)).toEqual(ROWS);
  });

  it("names the outputs with wrong values", async () => {
    const wrong = edited("outs = LHL", "outs = HHL").replace("so1 = XLH; so2 = LL", "so1 = XLH; so2 = HL");
    const summary = await grade(wrong);
    expect(summary.wrongResponses).toBe(2);
    expect(summary.wrongOutputs).toEqual({ y: 1, [chip.outputs[7]]: 1 });
  });

  it("detects nothing where it compares nothing, also for a top-up", async () => {
    const masked = STIL.replace(/(so[12]|outs) = [LHX]+;/g, (text) => text.replace(/[LH]/g, "X"));
    expect((await grade(masked)).faults.detected).toBe(0);
    const { detected } = (await grade(STIL)).faults;
    expect(detected).toBeGreaterThan(10);
    expect((await run(chip, { topUp: [STIL] })).summary.topUp).toMatchObject({ patterns: 2, detected });
    expect((await run(chip, { topUp: [masked] })).summary.topUp.detected).toBe(0);
  });

  it("checks a pattern without a pulse against its load", async () => {
    const unpulsed = edited("outs = XXX; ck = k;", "outs = XXX;");
    expect((await grade(unpulsed)).wrongResponses).toBe(2);
    const held = unpulsed
      .replace("so1 = LHL; so2 = LL", "so1 = HLL; so2 = LH")
      .replace("so1 = XLH; so2 = LL", "so1 = LXH; so2 = LH");
    expect((await grade(held)).wrongResponses).toBe(0);
  });

  it("takes two pulses for a transition pattern, and for no other", async () => {
    const twice = edited("measure:", "V { ck = k; } C { ck = 0; } measure:");
    expect((await grade(twice)).faultModel).toBe("transition");
    await expect(grade(twice, { faultModel: "stuck-at" })).rejects.toThrow(
      /made with --fault-model transition/,
    );
  });

  const CALL = "Call capture";
  it.each([
    ["measure:", "V { ck = k; } V { ck = k; } measure:", CALL, /more than two clock pulses/],
    ["force:", "V { rn = 0; } C { rn = 1; } force:", CALL, /"rn" is on only between the pulses/],
    ["'edge - 10ns'", "'edge + 10ns'", '"pattern 1"', /compared while the clock is on/],
    ["data = 1000", "data = 1Q00", CALL, /"Q" of "d\[0\]" has no waveform/],
    ["data = 1000", "data = 100", CALL, /3 characters for 4 signals/],
    ["data = 1000", "data = 1000; se = 1", CALL, /does not use all the data for "se"/],
    ["all = 0 1 1", "all = 0 1 0", '"pattern 0"', /do not shift with what "se" does/],
    ["Macro setup;", "Goto there;", "Goto", /"Goto" is not read/],
    ["Loop 3 {", "MatchLoop 3 {", "MatchLoop", /"MatchLoop" is not read/],
    ["Macro setup;", "Loop 99999999999 { }", "Loop 9", /too long to read/],
    ["setup { W", "setup { Macro setup; W", "setup { M", /nested more than/],
    ["ScanLength 3", "ScanLength 4", "ScanChain long", /has 4 cells, but the netlist's has 3/],
    ["ScanInversion 1", "ScanInversion 0", "ScanChain long", /does not invert/],
    ['"chip.r0.SI" "chip.r1.SI"', '"chip.r1.SI" "chip.r0.SI"', "ScanChain long", /reordered/],
    ["y Out;", "y Out; z Out;", "z Out", /no output "z"/],
    ["Spec {", 'Include "more.stil"; Spec {', "Include", /"Include" is not read/],
    [
      "so1 = LHL; so2 = LL; si1 = 1 /* any bit */ N0; si2 = \\h01 4;",
      "si1 = 1;",
      '"pattern 1"',
      /only 1 of 3 bits/,
    ],
  ])("refuses %s as %s, with its line", (from, to, where, message) => {
    const text = edited(from, to);
    expect(() => read(text)).toThrow(message);
    expect(() => read(text)).toThrow(`a.stil:${lineOf(text, where)}:`);
  });

  it("is read or refused, however it is damaged", () => {
    const random = new Random(1);
    const tokens = STIL.match(/\s+|\w+|[^]/g);
    const counts = { read: 0, refused: 0 };
    for (let round = 0; round < Number(process.env.FAULTMESH_MUTANTS ?? 1000); round++) {
      const mutant = [...tokens];
      for (let left = 1 + random.below(3); left > 0; left--) {
        const from = random.below(tokens.length);
        const inserted = [
          [],
          [random.pick(tokens)],
          tokens.slice(from, from + 20),
          [String.fromCharCode(random.below(128))],
        ];
        mutant.splice(random.below(mutant.length), random.pick([0, 1, 1, 8]), ...random.pick(inserted));
      }
      for (const reader of [read, (text) => parseProtocol(text, "a.spf", ignore)]) {
        try {
          reader(mutant.join(""));
          counts.read++;
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          counts.refused++;
        }
      }
    }
    expect(Math.min(counts.read, counts.refused)).toBeGreaterThan(50);
  });
});

describe("a protocol", () => {
  it("gives the constraints, the clocks' resting values and what makes the chains shift", () => {
    const { constraints, scanEnables, chains } = parseProtocol(STIL, "a.spf", ignore);
    expect(constraints).toEqual({ ck: 0, se: 0 });
    expect(scanEnables).toMatchObject({ se: 1, rn: 1 });
    expect(chains.map(({ length }) => length)).toEqual([3, 2]);
  });

  it("is held against the netlist", async () => {
    const netlist = readFileSync(join(FIXTURES, "chip.v"), "utf8");
    const options = { libraries, protocol: join(FIXTURES, "chip.stil") };
    expect([...circuitOf(await parseCircuit(netlist, options)).heldInputs]).toEqual([
      [0, 0],
      [2, 0],
    ]);
    await expect(parseCircuit(netlist.replace(".SI(q1n)", ".SI(q1)"), options)).rejects.toThrow(
      /chip.stil:\d+: the chain "long" inverts/,
    );
  });
});

describe("our own STIL reads back to the same patterns", () => {
  const LIB = ["--lib", EXAMPLE_LIBRARY];
  const DESIGNS = {
    "plain.bench": `${generatedText("alu", 2)}INPUT(_pi)\nOUTPUT(_pi)\n`,
    "state.bench": generatedText("random", 120, { flipFlops: true }),
    "pads.v": `module m (input ca, cb, a, e, inout p, output y);
      DFF a0 (.D(p), .CK(ca), .Q(q0)); DFF b0 (.D(n), .CK(cb), .Q(q1), .QN(q1n)); DFF a1 (.D(q1n), .CK(ca), .Q(y));
      XOR2 g (.A(q0), .B(a), .Y(n)); TBUF t (.A(q1), .EN(e), .Y(p)); endmodule`,
    "resets.v": `module m (input ca, cb, rn, a, output y);
      DFFR a0 (.D(n), .CK(ca), .RN(rn), .Q(p)); DFFR b0 (.D(n), .CK(cb), .RN(rn), .Q(q)); DFFR a1 (.D(q), .CK(ca), .RN(rn), .Q(y));
      NAND2 g (.A(p), .B(a), .Y(n)); endmodule`,
  };
  const TRANSITION = ["--fault-model", "transition"];

  it.each([
    ["plain.bench", undefined, ["--fill", "x"]],
    ["plain.bench", undefined, [...TRANSITION, "--change-inputs", "--strobe-outputs"]],
    ["state.bench", ["--chains", "3"], ["--fill", "x", "--constrain", "scan_en=0"]],
    ["state.bench", ["--pins", "3"], []],
    ["state.bench", ["--pins", "3"], TRANSITION],
    ["state.bench", ["--chains", "3"], [...TRANSITION, "--launch", "shift"]],
    [
      "state.bench",
      ["--chains", "3"],
      [...TRANSITION, "--launch", "shift", "--change-inputs", "--strobe-outputs"],
    ],
    ["state.bench", ["--pins", "3"], [...TRANSITION, "--change-inputs", "--strobe-outputs"]],
    ["resets.v", [], ["--detections", "12"]],
    ["pads.v", [], []],
    ["pads.v", [], [...TRANSITION, "--change-inputs"]],
  ])("of %s, scanned with %j, run with %j", async (design, scanFlags, runFlags) => {
    const cwd = scratchFolder(DESIGNS);
    if (scanFlags) await succeed(cwd, "dft", "scan", design, ...LIB, ...scanFlags, "-o", "scan.v");
    const netlist = scanFlags ? "scan.v" : design;
    const { faults } = await succeed(cwd, "run", netlist, ...LIB, ...runFlags, "--stil", "-o", ".");
    const constraints = runFlags.includes("--constrain") ? { scan_en: 0 } : {};
    const circuit = await readCircuit(join(cwd, netlist), { libraries, constraints });
    const [stil, own] = ["stil", "test"].map((kind) => readFileSync(join(cwd, `patterns.${kind}`), "utf8"));
    const [theirs, ours] = [stil, own].map((text) => read(text, circuit));
    expect(theirs.circuit.faultModel).toEqual(ours.circuit.faultModel);
    expect(theirs.compressed).toBe(ours.compressed);
    // Bits that the tester does not apply are not written: the value of an undriven pad, and the scan enable of a launch shift.
    const shown = ({ inputs }) => {
      const bits = [...inputs];
      const offset = ours.circuit.inputCount - circuitOf(circuit).inputCount;
      for (const { drive, value } of ours.circuit.ports?.pads.values() ?? [])
        if (bits[offset + drive] === "0") bits[offset + value] = "0";
      if (runFlags.includes("shift") && offset > 0)
        for (const input of ours.circuit.scan.plain.steady.keys()) bits[input] = "1";
      return bits.join("");
    };
    expect(theirs.rows.map(shown)).toEqual(ours.rows.map(shown));
    const strobed = (rows) =>
      rows.slice(ours.compressed).map(({ response }) => response.slice(ours.circuit.frames?.unstrobedCount));
    expect(strobed(theirs.rows)).toEqual(strobed(ours.rows));
    const { summary } = await faultsim(circuit, [stil]);
    expect(summary).toMatchObject({ wrongResponses: 0, faults: { detected: faults.detected } });
    expect(summary.uncheckedBits).toBeUndefined();
  });

  it("and export converts it", async () => {
    const cwd = scratchFolder();
    const [netlist, stil] = ["v", "stil"].map((kind) => join(FIXTURES, `chip.${kind}`));
    await succeed(cwd, "export", netlist, stil, ...LIB, "-o", "ours.stil");
    await succeed(cwd, "export", netlist, "ours.stil", ...LIB, "-o", "ours.test");
    expect(rowsOf(readFileSync(join(cwd, "ours.test"), "utf8")).map((row) => row.slice(0, 12))).toEqual(
      rowsOf(STIL).map((row) => row.slice(0, 12)),
    );
  });
});

describe.skipIf(!hasCorpus)("real files", () => {
  const at = (path) => join(CORPUS, "commercial", path);

  it("TetraMAX's patterns for b15 are right, and detect what they did as plain rows", async () => {
    const circuit = await readCircuit(join(CORPUS, "circuits/formats/b15_2ig.v.gz"), {
      libraries: [at("cells/saed32_logic.lib")],
    });
    const grade = async (file) => (await faultsim(circuit, { file }, { threads: 1 })).summary;
    expect(await grade(join(CORPUS, "circuits/formats/b15_2ig.sa_nf.stil.gz"))).toMatchObject({
      patterns: 678,
      wrongResponses: 0,
      faults: { detected: 24132 },
    });
    expect(await grade(at("b15/b15_2ig.tf_nf.stil.gz"))).toMatchObject({
      faultModel: "transition",
      patterns: 1147,
      wrongResponses: 0,
      faults: { detected: 33509 },
    });
  });

  it("so are those for s15850, with its ten chains and three cycles to a capture", async () => {
    const netlist = gunzipSync(readFileSync(at("s15850/circuit_sff.v.gz"))).toString();
    const circuit = await parseCircuit(netlist.replace(/(\.B\((CK|SEB)\));/g, "$1);"), {
      libraries: [at("s15850/mylib.v")],
    });
    const { summary } = await faultsim(circuit, { file: at("s15850/patterns.stil.gz") }, { threads: 1 });
    expect(summary).toMatchObject({ patterns: 576, wrongResponses: 0 });
  });

  it("DFT Compiler's protocol is read, and its compressed one refused", () => {
    const parse = (name) => parseProtocol(readFileSync(at(`ri5cy/${name}.spf`), "utf8"), name, ignore);
    const { constraints, scanEnables } = parse("riscv_core_scan");
    expect([constraints, scanEnables]).toEqual([
      { clk_i: 0, test_mode: 0 },
      { test_en_i: 1, rst_ni: 1 },
    ]);
    expect(() => parse("riscv_core_scancompress")).toThrow(/:\d+: another tool's scan compression/);
  });
});

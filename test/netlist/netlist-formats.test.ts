import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { faultsim, parseCircuit, readCircuit, run } from "../../index.js";
import { designLines, WRITTEN_FORMATS } from "../../netlist/design-file.js";
import { parseLiberty } from "../../netlist/liberty/reader.js";
import { readCircuitOf, readDesign } from "../../netlist/netlist-file.js";
import { InputError } from "../../circuit/io/input-error.js";
import { Random } from "../../circuit/data/random.js";
import { designs } from "../support/designs.js";
import {
  CORPUS,
  corpusCircuit,
  faultmesh,
  hasCorpus,
  isInstalled,
  ROOT,
  scratchFolder,
  startFaultmesh,
} from "../support/environment.js";
import { EXAMPLE_LIBRARY, succeed } from "../support/icarus.js";
import { allPatterns, respond, toBench } from "../support/oracle.js";

const ignore = () => undefined;
const FIXTURES = join(ROOT, "test/fixtures/netlists");
const SAMPLES = readdirSync(FIXTURES);
const hasAbc = isInstalled("berkeley-abc");

it("writes each format so that it reads back as the same function", async () => {
  await fc.assert(
    fc.asyncProperty(
      designs(),
      fc.array(fc.constantFrom(...WRITTEN_FORMATS), { minLength: 1, maxLength: 3 }),
      async (design, formats) => {
        let text = toBench(design);
        for (const format of formats)
          text = [
            ...designLines(readDesign({ netlists: [{ name: "d", text }] }, ignore), format, ignore),
          ].join("\n");
        const circuit = await parseCircuit(text);
        // Verilog gives the flip-flops a clock, after the other inputs.
        const { length } = design.inputs;
        const withClock = (bits) =>
          bits.slice(0, length).padEnd(circuit.inputs.length - design.flipFlops.length, "0") +
          bits.slice(length);
        const rows = allPatterns(design).map((bits) => `${withClock(bits)} ${respond(design, bits)}`);
        expect((await faultsim(circuit, rows)).summary.wrongResponses).toBe(0);
      },
    ),
    { numRuns: 200 },
  );
});

describe.each(SAMPLES)("%s", (name) => {
  const bytes = readFileSync(join(FIXTURES, name));

  it("is a full adder, whatever the file's name and however it is saved", async () => {
    const saved = { "no-extension": bytes, "wrong.bench": bytes, [`${name}.gz`]: gzipSync(bytes) };
    if (!name.endsWith(".aig"))
      saved[name] = Buffer.from(`\uFEFF${bytes.toString().replaceAll("\n", "\r\n\r\n")}`, "utf16le");
    const folder = scratchFolder(saved);
    const rows = ["000 00", "001 10", "010 10", "011 01", "100 10", "101 01", "110 01", "111 11"];
    for (const file of Object.keys(saved)) {
      const circuit = await readCircuit(join(folder, file), { libraries: [EXAMPLE_LIBRARY] });
      expect((await faultsim(circuit, rows)).summary.wrongResponses).toBe(0);
    }
  });
});

describe("mutation fuzzing ends in a result or a located error", () => {
  const library = { name: "cells.lib", bytes: readFileSync(EXAMPLE_LIBRARY) };
  const awkward = { name: "awkward.v", bytes: readFileSync(join(ROOT, "test/fixtures/cells/awkward.v")) };
  const samples = [
    ...SAMPLES.map((name) => ({ name, bytes: readFileSync(join(FIXTURES, name)) })),
    awkward,
    library,
  ];
  const rounds = Number(process.env.FAULTMESH_FUZZ_ROUNDS ?? 600);

  function mutate(bytes: Buffer, random: Random) {
    const pieces = bytes.toString("latin1").match(/\w+|[^]/g);
    const pick = () => Math.floor(random.fraction() * pieces.length);
    const mutations = [
      () => pieces.splice(pick(), 1),
      () => pieces.splice(pick(), pick() % 40),
      () => pieces.splice(pick(), 0, ...pieces.slice(pick()).slice(0, pick() % 40)),
      () => (pieces[pick()] = pieces[pick()]),
      () => (pieces[pick()] = pieces[pick()]),
      () =>
        (pieces[pick()] = ["0", "1", "65535", "4294967296", "-1", "1e99", "constructor", "__proto__"][
          pick() % 8
        ]),
      () => (pieces[pick()] = String.fromCharCode(random.word() & 255)),
      () => (pieces.length = pick()),
    ];
    for (let count = 1 + (pick() % 3); count > 0; count--)
      mutations[(random.word() >>> 0) % mutations.length]();
    return Buffer.from(pieces.join(""), "latin1");
  }

  it.each(samples)("$name", ({ name, bytes }) => {
    const random = new Random(Number(process.env.FAULTMESH_TEST_SEED ?? 1));
    const outcomes = new Set();
    for (let round = 0; round < rounds; round++) {
      const mutant = { name, bytes: mutate(bytes, random) };
      const source =
        name === library.name
          ? { netlists: [awkward], libraries: [mutant] }
          : { netlists: [mutant], libraries: [library] };
      try {
        readCircuitOf(source, ignore);
        outcomes.add([...designLines(readDesign(source, ignore), "verilog", ignore)].length > 0);
      } catch (error) {
        if (!(error instanceof InputError && error.file))
          throw new Error(mutant.bytes.toString("latin1"), { cause: error });
        outcomes.add(false);
      }
    }
    expect(outcomes.size).toBe(2);
  });
});

it.each([
  ["d.aag", "aag 4000000000 4000000000 0 1 0\n", /d.aag:1: the circuit has more than/],
  ["d.aig", "aig 4000000 4000000 0 1 0\n2\n", /d.aig:1: the header counts more nodes than the file can hold/],
  ["d.aag", "aag 2 0 0 1 2\n2\n2 4 1\n4 2 1\n", /combinational loop/],
  [
    "d.blif",
    ".model a\n.inputs x\n.outputs y\n.subckt a x=x y=y\n.end\n",
    /d.blif:4: a module contains itself/,
  ],
  ["d.blif", ".inputs x\n.outputs y\n.names x y\n11 1\n", /d.blif:4: "111" is not a row/],
  ["d.isc", "1 a inpt 1 0\n2 y not 0 1\n7\n", /d.isc:2: no line has the address "7"/],
  [
    "d.json",
    '{"modules": {"m": {"cells": {\n"c": {"type": "$add"}}}}}',
    /d.json:2: .*\$add \(1\).*"synth" in Yosys/,
  ],
  ["d.vhd", "entity e is end;", /VHDL cannot be read/],
])("refuses %s with its place (%#)", async (file, text, message) => {
  await expect(readCircuit(join(scratchFolder({ [file]: text }), file))).rejects.toThrow(message);
});

describe("Liberty", () => {
  const cellWith = (body) => `library (l) {\n cell (C) {\n pin (A, B, C) { direction : input }\n ${body} } }`;

  it("binds inversion, XOR, AND and OR in that order", async () => {
    const folder = scratchFolder({
      "l.lib": cellWith(`pin (Y) { direction : output\n function : "A' + B \\\n C ^ A" ; }`),
    });
    const circuit = await parseCircuit("module m (input a, b, c, output y); C u (a, b, c, y); endmodule", {
      libraries: [join(folder, "l.lib")],
    });
    const rows = Array.from({ length: 8 }, (_, row) => {
      const [a, b, c] = [4, 2, 1].map((bit) => Number((row & bit) > 0));
      return `${a}${b}${c} ${(1 - a) | (b & (c ^ a))}`;
    });
    expect((await faultsim(circuit, rows)).summary.wrongResponses).toBe(0);
  });

  it.each([
    [
      cellWith('pin (Y) { direction : output; function : "(A + B"; }'),
      /l.lib:4: the function "\(A \+ B" is malformed/,
    ],
    [
      cellWith(`pin (Y) { direction : output; function : "${"!".repeat(1e5)}A"; }`),
      /l.lib:4: .*nests more than/,
    ],
    [cellWith("g () {".repeat(1e5)), /l.lib:4: groups nest more than/],
    [cellWith("").slice(0, -2), /the file ends/],
  ])("refuses a damaged library (%#)", (text, message) => {
    expect(() => parseLiberty(text, "l.lib")).toThrow(message);
  });
});

describe("--synth", () => {
  const AVERAGER = join(ROOT, "examples/averager.v");

  it("uses the packaged Yosys where none is on PATH, and keeps the netlist", async () => {
    const cwd = scratchFolder({ 'a "b"; c.v': readFileSync(AVERAGER) });
    const { code, stdout, stderr } = await startFaultmesh(
      cwd,
      ["run", "--synth", 'a "b"; c.v', "-o", "out", "--json"],
      { PATH: cwd },
    ).ended;
    expect(code, stderr).toBe(0);
    const { circuit, faults } = JSON.parse(stdout);
    expect([circuit.name, circuit.flipFlops, faults.aborted]).toEqual(["averager", 24, 0]);
    expect(await succeed(cwd, "faultsim", "out/netlist.v", "out/patterns.test")).toMatchObject({
      faults: { detected: faults.detected },
      wrongResponses: 0,
    });
  });

  it.skipIf(!isInstalled("yosys"))("leaves black boxes out, and tells where Yosys stopped", async () => {
    const cwd = scratchFolder({ "bad.v": "module m;\n\n  wire = ;\nendmodule\n" });
    expect(
      (await succeed(cwd, "run", "--synth", AVERAGER, "--blackbox", "adder")).faults.untestable,
    ).toBeGreaterThan(0);
    expect(await faultmesh(cwd, "run", "--synth", "bad.v")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^error: bad.v:3: Yosys cannot/),
    });
  });
});

describe.skipIf(!hasCorpus)("the public netlists", () => {
  const folder = join(CORPUS, "circuits/formats");
  const libraries = [join(CORPUS, "cells/GSCLib_3.0.lib")];
  const isSlow = (name) => /^(arbiter|multiplier|b14|s38417)/.test(name) && !process.env.FAULTMESH_CORPUS_ALL;
  const names = hasCorpus
    ? readdirSync(folder).filter((name) => !name.startsWith("b15") && !isSlow(name))
    : [];
  const countsOf = async (file) =>
    (await run(await readCircuit(file, { libraries }), { effort: "fast" })).summary.faults;

  it.each(names)("%s runs with nothing aborted", async (name) => {
    expect(await countsOf(join(folder, name))).toMatchObject({ aborted: 0 });
  });

  it.each(["c432.isc", "c432.v", "s27.v", "s5378.v"])(
    "%s gives the counts of the .bench file",
    async (name) => {
      expect(await countsOf(join(folder, name))).toEqual(await countsOf(corpusCircuit(name.split(".")[0])));
    },
  );

  it("lists the cells of a netlist without its library", async () => {
    await expect(readCircuit(join(folder, "b15_2ig.v.gz"))).rejects.toThrow(
      /26 cell types are unknown: NAND2X0_RVT \(6596\).*NBUFFX32_RVT \(1\)/,
    );
  });

  it.skipIf(!hasAbc).each(names.filter((name) => /^(c\d+\.v|i2c|arbiter|multiplier|b\d+\.blif)/.test(name)))(
    "%s converts to what ABC finds equivalent",
    async (name) => {
      const cwd = scratchFolder();
      const text = readFileSync(join(folder, name), "latin1");
      // ABC reads no instance names.
      const plain = name.endsWith(".v") ? text.replace(/^(\w+) [A-Z]\w+ \(/gm, "$1 (") : text;
      writeFileSync(join(cwd, name), plain, "latin1");
      // ABC's Verilog reader knows no flip-flops.
      for (const output of ["out.bench", "out.blif", ...(name.startsWith("b") ? [] : ["out.v"])]) {
        await succeed(cwd, "convert", join(folder, name), "-o", output);
        expect(
          spawnSync("berkeley-abc", ["-c", `cec ${name} ${output}`], { cwd, encoding: "utf8" }).stdout,
          output,
        ).toContain("Networks are equivalent");
      }
    },
  );
});

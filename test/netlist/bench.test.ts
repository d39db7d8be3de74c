import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { faultsim, InputError, parseCircuit, readCircuit, run } from "../../index.js";
import { hashCircuit } from "../../circuit/circuit-hash.js";
import { parseBench } from "../../netlist/formats/bench-reader.js";
import { benchLines } from "../../netlist/formats/bench-writer.js";
import { decodeText } from "../../circuit/io/text.js";
import { compileText, designs, generatedText } from "../support/designs.js";
import { isInstalled, scratchFolder } from "../support/environment.js";
import { toBench } from "../support/oracle.js";

const CLEAN = "# größe\nINPUT(a)\nINPUT(bä)\nOUTPUT(y)\nq = DFF(n)\nn = NAND(a, q)\ny = XOR(n, bä)\n";
const ignore = () => undefined;
const hashOf = (text) => hashCircuit(compileText(text));

describe("a file as people save it", () => {
  const utf16 = (text) => Buffer.from(text, "utf16le");
  it.each([
    ["a byte-order mark", Buffer.from(`\uFEFF${CLEAN}`)],
    ["UTF-16LE", utf16(`\uFEFF${CLEAN}`)],
    ["UTF-16BE", utf16(`\uFEFF${CLEAN}`).swap16()],
    ["UTF-16 with no mark", utf16(CLEAN)],
    ["Latin-1", Buffer.from(CLEAN, "latin1")],
    ["gzip", gzipSync(CLEAN)],
    ["CRLF", Buffer.from(CLEAN.replaceAll("\n", "\r\n"))],
    ["CR", Buffer.from(CLEAN.replaceAll("\n", "\r"))],
    ["Ctrl-Z at the end", Buffer.from(`${CLEAN}\x1a`)],
    ["no final newline", Buffer.from(CLEAN.trimEnd())],
    [
      "blank lines, tabs and comments",
      Buffer.from(CLEAN.replaceAll("\n", " # note\n\n\t").replaceAll("(", " ( ")),
    ],
    [
      "keywords in any case",
      Buffer.from(CLEAN.replace("INPUT", "input").replace("NAND", "Nand").replace("DFF", "dff")),
    ],
    ["a net in two cases", Buffer.from(CLEAN.replace("XOR(n", "XOR(N"))],
    ["a wrapped gate", Buffer.from(CLEAN.replace("a, q", "\n  a,\n  q"))],
  ])("reads like a clean one with %s", (_, bytes) => {
    expect(hashOf(decodeText(bytes, "test.bench", ignore))).toBe(hashOf(CLEAN));
  });

  it("warns once of a guess", () => {
    const warnings = [];
    compileText(
      decodeText(Buffer.from(CLEAN.replace("(a, q)", "(A, Q)"), "latin1"), "test.bench", (text) =>
        warnings.push(text),
      ),
      (text) => warnings.push(text),
    );
    expect(warnings).toEqual([
      expect.stringContaining("Latin-1"),
      expect.stringContaining('test.bench:6: letter case varies; reading "A" as "a"'),
    ]);
  });

  it.each([
    [gzipSync(CLEAN).subarray(0, 30), "damaged or cut off"],
    [Buffer.from([0x7f, 0x45, 0x4c, 0x46, 0, 1, 2, 3, 4, 5]), "not a text file"],
  ])("refuses what is no text", (bytes, cause) => {
    expect(() => decodeText(bytes, "f", ignore)).toThrow(cause);
  });
});

describe("the .bench reader", () => {
  it("keeps odd names, and nets that differ only in case", async () => {
    const names = ["a", "A", "bus[3]", "u1/x.y$2", "d(0)", "\\esc", "__proto__", "INPUT", "网"];
    const text = `${names.map((name) => `INPUT(${name})`).join("\n")}\nOUTPUT(o(1))\no(1) = AND(${names.join(",")})`;
    expect(await parseCircuit(text)).toMatchObject({ inputs: names, outputs: ["o(1)"], gates: 1 });
  });

  it("reads ABC's constants, LUTs and DFFRSE", async () => {
    const circuit = await parseCircuit(
      "INPUT(a)\nOUTPUT(one)\nOUTPUT(y)\nq = DFFRSE( z, gnd, gnd, gnd, gnd )\none = vdd\ny = LUT 0x2 ( a, q )\nz = OR(a, gnd)",
    );
    expect(circuit.inputs).toEqual(["a", "q"]);
    const { summary } = await faultsim(circuit, ["00 100", "10 111", "01 100", "11 101"]);
    expect(summary.wrongResponses).toBe(0);
  });

  it.skipIf(!isInstalled("berkeley-abc"))(
    "gives ABC's LUT mapping of a design the design's own responses",
    async () => {
      const text = generatedText("alu", 6, { flipFlops: true });
      const cwd = scratchFolder({ "alu.bench": text });
      execFileSync("berkeley-abc", ["-c", "read alu.bench; strash; if -K 6; write_bench mapped.bench"], {
        cwd,
      });
      const mapped = await run(await readCircuit(join(cwd, "mapped.bench")));
      expect(mapped.summary.faults.aborted).toBe(0);
      const rows = mapped.patterns().map(({ inputs, response }) => `${inputs} ${response}`);
      expect((await faultsim(await parseCircuit(text), rows)).summary.wrongResponses).toBe(0);
    },
  );

  const HEAD = "INPUT(a)\nOUTPUT(y)\n";
  it.each([
    ["", 1, "holds no circuit"],
    ["# only a comment\n", 1, "holds no circuit"],
    ["INPUT(a)\nINPUT(b)\n", 2, "no output"],
    [HEAD, 2, 'nothing drives net "y"'],
    [`${HEAD}\ny = AND(a, b)`, 4, 'nothing drives net "b"'],
    [`${HEAD}y = NOT(a)\nunused = NOT(b)`, 4, 'nothing drives net "b"'],
    [`${HEAD}y = NOT(a)\ny = BUF(a)`, 4, "two drivers (the first is on line 3)"],
    [`${HEAD}a = NOT(y)`, 3, "two drivers"],
    [`${HEAD}y = AND(a, m)\nn = NOT(y)\nm = NOT(n)`, 3, 'loop "y" -> "n" -> "m" -> "y"'],
    [`${HEAD}y = NOT(a)\nz = NOT(z)`, 4, 'loop "z" -> "z"'],
    [`${HEAD}y = MAJ(a, a, a)`, 3, 'unknown gate "MAJ"'],
    [`${HEAD}y = NAND(a, `, 3, "cut off"],
    [`${HEAD}y = NAND(a`, 3, "cut off"],
    ["INPUT(a)\nOUTPUT(y", 2, "cut off"],
    [`${HEAD}y = NOT(a, a)`, 3, "NOT has 2 inputs"],
    [`${HEAD}y = AND()`, 3, "AND has 0 inputs"],
    [`${HEAD}y = AND(a,,a)`, 3, "name is missing"],
    [`${HEAD}y = AND(a a)`, 3, "not a net name"],
    [`${HEAD}y = LUT 0x18 (a, a)`, 3, "more than 4 bits"],
    [`${HEAD}y = LUT 0x1 (${Array(17).fill("a")})`, 3, "more than 16 inputs"],
    [`${HEAD}y = AND(${Array(10_001).fill("a")})`, 3, "more than 10000 inputs"],
    [`${HEAD}y = DFFRSE(a, a, gnd, gnd, gnd)`, 3, "control pin"],
    ["INPUT(ab)\nINPUT(AB)\nOUTPUT(Ab)", 3, 'could be net "ab" or net "AB"'],
    ["module top(a, y);", 1, "not a .bench statement"],
  ])("locates error %#", (text, line, cause) => {
    expect(() => compileText(text)).toThrow(
      expect.objectContaining({
        name: "InputError",
        file: "test.bench",
        line,
        message: expect.stringContaining(cause),
      }),
    );
  });

  it("ends in a circuit or a located error, however the file is damaged", () => {
    const text = generatedText("alu", 2, { flipFlops: true });
    const edit = fc.tuple(
      fc.nat(text.length),
      fc.nat(6),
      fc.string({ unit: fc.constantFrom(..."(),=#\n n1LUT0x"), maxLength: 3 }),
    );
    fc.assert(
      fc.property(fc.array(edit, { minLength: 1, maxLength: 4 }), (edits) => {
        try {
          compileText(
            edits.reduce(
              (damaged, [at, cut, added]) => damaged.slice(0, at) + added + damaged.slice(at + cut),
              text,
            ),
          );
          return true;
        } catch (error) {
          return error instanceof InputError && error.line > 0;
        }
      }),
      { numRuns: 2000 },
    );
  });
});

it("writes .bench that reads back as the same design", () => {
  const rewrite = (text) => [...benchLines(parseBench(text, "test", "test.bench", ignore))];
  const statements = (lines) =>
    lines
      .filter((line) => line && line[0] !== "#")
      .map((line) => line.replace(/0x0*(?=\w)/, "0x"))
      .sort();
  fc.assert(
    fc.property(designs(), (design) => {
      const text = toBench(design);
      const written = rewrite(text);
      expect(statements(written)).toEqual(statements(text.split("\n")));
      const ports = ({ names, inputCount, outputCount }) => [
        names.slice(0, inputCount),
        names.slice(-outputCount),
      ];
      expect(ports(compileText(written.join("\n")))).toEqual(ports(compileText(text)));
    }),
  );
});

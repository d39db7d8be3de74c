import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { InputError } from "../../index.js";
import { namedAssignment, parsePartitionFile } from "../../netlist/lists/partition-file.js";
import { compileText, generatedText } from "../support/designs.js";
import { faultmesh, ROOT, scratchFolder } from "../support/environment.js";

const ALU = generatedText("alu", 8, { flipFlops: true });
const read = (...path) => readFileSync(join(...path), "utf8");
const fixture = (name) => read(ROOT, "test/fixtures/partition", name);

function load(text, netlist = fixture("adder.bench")) {
  const circuit = compileText(netlist);
  return namedAssignment(circuit, parsePartitionFile(text, "parts", circuit));
}

describe("partition", () => {
  it("saves files that load as the printed assignment, and a hypergraph with the same cuts", async () => {
    const cwd = scratchFolder({ "alu.bench": ALU });
    const args =
      "partition alu.bench -k 5 --method multilevel -o out/p.json --hmetis p.5 --hypergraph alu.hgr --json";
    const { code, stdout, stderr } = await faultmesh(cwd, ...args.split(" "));
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    const { assignment, cuts } = JSON.parse(stdout);
    for (const text of [stdout, read(cwd, "out/p.json"), read(cwd, "p.5")])
      expect(load(text, ALU)).toEqual(assignment);

    const parts = read(cwd, "p.5").trimEnd().split("\n").map(Number);
    expect(parts).toEqual(
      Object.keys(assignment)
        .sort()
        .map((gate) => assignment[gate]),
    );
    const [head, ...nets] = read(cwd, "alu.hgr").trimEnd().split("\n");
    expect(head).toBe(`${nets.length} ${parts.length}`);
    const spans = nets.map((net) => new Set(net.split(" ").map((vertex) => parts[vertex - 1])).size);
    expect(spans.reduce((sum, span) => sum + span - 1, 0)).toBe(cuts);
  });

  it("takes parameters as flags, and prints a summary", async () => {
    const args =
      "partition alu.bench -k 2 --method msats --alpha 1.5 --beta 0 --theta 0 --max-iterations 3 --max-failures 9";
    const { stdout } = await faultmesh(scratchFolder({ "alu.bench": ALU }), ...args.split(" "));
    const row = (label) => new RegExp(`^${label} +(.*)$`, "m").exec(stdout)[1];
    expect(Number(row("Cost"))).toBe(1.5 * row("Cuts"));
    const [first, second] = row("Sizes").split(" ");
    expect(Math.abs(first - second)).toBeLessThanOrEqual(1);
    expect(row("Search")).toContain("of 3; the limit was reached");
  });

  it("warns when parts cannot be connected", async () => {
    const cwd = scratchFolder({
      "two.bench": "INPUT(a)\nINPUT(b)\nOUTPUT(x)\nOUTPUT(y)\nx = NOT(a)\ny = NOT(b)",
    });
    expect(await faultmesh(cwd, "partition", "two.bench", "-k", "1", "--connected")).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("1 of the parts could not be made connected"),
    });
  });

  it.each([
    ["-k 1000", "K is 1000, but the circuit has"],
    ["-k 2 --theta 30", "theta is 30. Give a number from 0 to 1"],
    ["-k 2 --theta 0,3", "Give a number such as 0.25"],
    ["-k 2 --population 1", "population is 1"],
    ["-k 2 -o alu.bench", "would be overwritten"],
    ["-k 2 -o p --hmetis ./p", "two outputs have this name"],
  ])("gives exit 2 and writes nothing for %s", async (flags, cause) => {
    const cwd = scratchFolder({ "alu.bench": ALU });
    const result = await faultmesh(cwd, "partition", "alu.bench", ...flags.split(" "));
    expect(result).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(cause) });
    expect([readdirSync(cwd), read(cwd, "alu.bench")]).toEqual([["alu.bench"], ALU]);
  });
});

describe("a partition file", () => {
  const STORED = JSON.parse(fixture("version-1.json")).assignment;
  const withParts = (changes) => JSON.stringify({ assignment: { ...STORED, ...changes } });

  it.each(["version-1.json", "adder.part.2"])(
    "opens as stored in %s, however the netlist is ordered",
    (name) => {
      expect(load(fixture(name))).toEqual(STORED);
      expect(load(fixture(name), fixture("adder.bench").split("\n").reverse().join("\n"))).toEqual(STORED);
    },
  );

  it("may have comments, blank lines, CRLF and another letter case", () => {
    expect(load(`% two parts\n\n${fixture("adder.part.2")}\n`.replaceAll("\n", " \r\n"))).toEqual(STORED);
    expect(load(fixture("version-1.json").replace("half", "HALF"))).toEqual(STORED);
  });

  it("keeps gate names that mean something to JavaScript", () => {
    const netlist = "INPUT(a)\nOUTPUT(constructor)\n__proto__ = NOT(a)\nconstructor = NOT(__proto__)";
    const assignment = load('{"assignment": {"__proto__": 1, "constructor": 0}}', netlist);
    expect(Object.entries(assignment)).toEqual([
      ["__proto__", 1],
      ["constructor", 0],
    ]);
  });

  it.each([
    ["", "parts: the file gives parts for 0 gates, but the circuit has 5"],
    ["0\n1\n0\n1\n0\n1", "parts:6: the file gives parts for more than 5 gates"],
    ["0\n\n-1", 'parts:3: "-1" is not a part'],
    ["0\n1024", "from 0 to 1023"],
    ["1\n2\n1\n2\n1", "part 0 has no gate"],
    ['{"assignment": {"half": ', "the JSON is cut off"],
    ["[0, 1]", 'no "assignment"'],
    ['{"formatVersion": 2, "assignment": {}}', "Upgrade faultmesh"],
    [withParts({ carry: 0 }), 'the circuit has no gate "carry"'],
    [withParts({ half: undefined }), 'gate "half" has no part'],
    [withParts({ half: 0.5 }), 'gate "half" has no valid part'],
    [withParts({ HALF: 0 }), 'gate "half" is listed twice'],
  ])("is refused as %j", (text, cause) => {
    expect(() => load(text)).toThrow(InputError);
    expect(() => load(text)).toThrow(cause);
  });
});

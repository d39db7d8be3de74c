import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, it, vi } from "vitest";
import { commutedMultipliers, generatedText } from "../support/designs.js";
import { faultmesh, ROOT, scratchFolder, startFaultmesh } from "../support/environment.js";

const ALU = generatedText("alu", 4, { flipFlops: true });
const contentsOf = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]));

describe("run", () => {
  it("writes files that agree with each other, with --json and with faultsim", async () => {
    const cwd = scratchFolder({ "alu.bench": ALU });
    const { code, stdout } = await faultmesh(
      cwd,
      "run",
      "alu.bench",
      "-o",
      "a/b",
      "-k",
      "2",
      "--seed",
      "9",
      "--json",
    );
    expect(code).toBe(0);
    const summary = JSON.parse(stdout);
    const files = contentsOf(join(cwd, "a/b"));
    expect(Object.keys(files)).toEqual(["faults.csv", "patterns.test", "result.json", "timeline.json"]);
    expect(JSON.parse(files["result.json"])).toEqual(summary);
    expect(summary).toMatchObject({
      formatVersion: 1,
      faultModel: "stuck-at",
      options: { k: 2, seed: 9 },
      circuit: { name: "alu", inputs: 28, outputs: 23 },
    });
    expect(files["patterns.test"].match(/^\d+: [01]{28} [01]{23}$/gm)).toHaveLength(summary.patterns);

    const rows = parse(files["faults.csv"], { columns: true });
    const classesWith = (status) =>
      new Set(rows.filter((row) => row.status === status).map((row) => row.class)).size;
    expect(summary.faults).toMatchObject({
      total: rows.length,
      detected: classesWith("detected"),
      redundant: classesWith("redundant"),
    });

    const graded = JSON.parse(
      (await faultmesh(cwd, "faultsim", "alu.bench", "a/b/patterns.test", "--json")).stdout,
    );
    const { total, collapsed, detected, redundant } = summary.faults;
    expect(graded).toMatchObject({
      patterns: summary.patterns,
      wrongResponses: 0,
      faults: { total, collapsed, detected, undetected: redundant },
    });
  });

  it("prints a summary that says which coverage is which", async () => {
    const { stdout } = await faultmesh(scratchFolder({ "alu.bench": ALU }), "run", "alu.bench");
    expect(stdout).toMatch(/100\.00% test coverage, \d+\.\d\d% fault coverage/);
  });

  it("keeps names as text in faults.csv", async () => {
    const cwd = scratchFolder({ "odd.bench": 'INPUT(@sum)\nINPUT(a"b)\nOUTPUT(y)\ny = XOR(@sum, a"b)' });
    await faultmesh(cwd, "run", "odd.bench", "-o", "out");
    const names = parse(readFileSync(join(cwd, "out/faults.csv")), { columns: true }).map(
      ({ fault }) => fault,
    );
    expect(names).toEqual(["'@sum /0", "'@sum /1", 'a"b /0', 'a"b /1', "y /0", "y /1"]);
  });

  it("writes the best set so far on Ctrl-C, and sets a complete result aside", async () => {
    const cwd = scratchFolder({ "alu.bench": ALU, "hard.bench": commutedMultipliers(14) });
    await faultmesh(cwd, "run", "alu.bench", "-o", "out");
    const before = contentsOf(join(cwd, "out"));
    const args = ["run", "hard.bench", "-o", "out", "--limit", "2000000000", "--json"];
    const { child, output, ended } = startFaultmesh(cwd, args);
    await vi.waitFor(() => expect(output.stderr).toMatch(/% test coverage, [1-9]\d* patterns/), {
      timeout: 60_000,
    });
    child.kill("SIGINT");
    const { code, stdout, stderr } = await ended;
    expect(code).toBe(1);
    expect(stderr).toMatch(/is now in out.complete\.\n[^]*add --resume/);
    expect(contentsOf(join(cwd, "out/complete"))).toEqual(before);
    const { stopped, faults } = JSON.parse(stdout);
    expect(stopped).toBe("interrupt");
    expect(readFileSync(join(cwd, "out/faults.csv"), "utf8")).toContain(",untried,");
    const graded = await faultmesh(cwd, "faultsim", "hard.bench", "out/patterns.test", "--json");
    expect(JSON.parse(graded.stdout).faults.detected).toBe(faults.detected);
    expect(await faultmesh(cwd, ...args, "--resume", "--effort", "fast")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('that run had --effort "normal"'),
    });
  });

  it("changes no file if one of them cannot be written", async () => {
    const cwd = scratchFolder({ "alu.bench": ALU, "patterns.test": "earlier" });
    mkdirSync(join(cwd, "result.json"));
    expect((await faultmesh(cwd, "run", "alu.bench", "-o", ".")).code).toBe(2);
    // On a slow machine the run lasts long enough to keep its log.
    const names = readdirSync(cwd).filter((name) => name !== "unfinished.log");
    expect(names).toEqual(["alu.bench", "patterns.test", "result.json"]);
    expect(readFileSync(join(cwd, "patterns.test"), "utf8")).toBe("earlier");
  });
});

describe("faultsim", () => {
  const AND = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)\n";
  it.each([
    ["plain rows", "11\n0X\n"],
    ["spaced bits and comments", "# a b\n1 1\n0,x // second\n"],
    [
      "Atalanta's header",
      "* Name of circuit:  C:\\and.bench\n* Primary inputs :\n  1 2\n\n* Primary outputs:\n  3\n* Test patterns:\n   1: 11 1\r\n   2: 0x 0\r\n",
    ],
  ])("reads %s", async (_, patterns) => {
    const { stdout } = await faultmesh(
      scratchFolder({ "and.bench": AND, p: patterns }),
      "faultsim",
      "and.bench",
      "p",
      "--json",
    );
    expect(JSON.parse(stdout)).toMatchObject({
      patterns: 2,
      faults: { total: 6, collapsed: 4, detected: 2, undetected: 2 },
    });
  });

  it("grades a fault list, and warns of wrong responses", async () => {
    const cwd = scratchFolder({ "and.bench": AND, p: "01 1\n", list: "a /1\nb /1\n" });
    const { stderr } = await faultmesh(cwd, "faultsim", "and.bench", "p", "--faults", "list", "-o", "out");
    expect(stderr).toContain("1 patterns expect a response that this circuit does not give");
    expect(readFileSync(join(cwd, "out/faults.csv"), "utf8")).toBe(
      "fault,class,status,pattern\na /1,a /1,detected,1\nb /1,b /1,undetected,\n",
    );
  });
});

it("still opens, and still writes every field of, a stored result of format 1", async () => {
  const stored = join(ROOT, "test/fixtures/result-v1");
  const old = JSON.parse(readFileSync(join(stored, "result.json"), "utf8"));
  const cwd = scratchFolder();
  const graded = JSON.parse(
    (
      await faultmesh(
        cwd,
        "faultsim",
        join(stored, "alu2.bench"),
        join(stored, "patterns.test"),
        "-o",
        "out",
        "--json",
      )
    ).stdout,
  );
  expect(graded).toMatchObject({ circuit: old.circuit, patterns: old.patterns, wrongResponses: 0 });
  expect(readFileSync(join(cwd, "out/faults.csv"), "utf8")).toBe(
    readFileSync(join(stored, "faults.csv"), "utf8").replaceAll("redundant", "undetected"),
  );
  const shapeOf = (value) =>
    typeof value === "object"
      ? Object.fromEntries(Object.entries(value).map(([key, field]) => [key, shapeOf(field)]))
      : typeof value;
  expect(
    shapeOf(JSON.parse((await faultmesh(cwd, "run", join(stored, "alu2.bench"), "--json")).stdout)),
  ).toMatchObject(shapeOf(old));
});

it("generates to a file or to standard output, and partitions", async () => {
  const cwd = scratchFolder();
  const { circuit } = JSON.parse(
    (await faultmesh(cwd, "generate", "ecc", "16", "--flip-flops", "-o", "e.bench", "--json")).stdout,
  );
  expect((await faultmesh(cwd, "generate", "ecc", "16", "--flip-flops")).stdout).toBe(
    readFileSync(join(cwd, "e.bench"), "utf8"),
  );
  const { sizes, assignment } = JSON.parse(
    (await faultmesh(cwd, "partition", "e.bench", "-k", "3", "--json")).stdout,
  );
  expect([sizes.length, Object.keys(assignment).length]).toEqual([3, circuit.gates]);
});

it.each([
  [["run", "missing.bench"], "missing.bench: cannot read it: there is no such file"],
  [["run", "."], "it is a folder"],
  [["run", "bad.bench"], 'bad.bench:3: unknown gate "FOO"'],
  [["run", "alu.bench", "-k", "0"], "K is 0"],
  [["partition", "alu.bench", "-k", "1000"], "K is 1000, but the circuit has"],
  [["run", "alu.bench", "--threads", "two"], "Give a whole number"],
  [["run", "alu.bench", "--effort", "huge"], "fast, normal, max"],
  [["run", "alu.bench", "-o", "bad.bench/out"], "part of the path is a file"],
  [["run", "alu.bench", "--faults", "faults.csv", "-o", "."], "would be overwritten"],
  [["faultsim", "alu.bench", "short"], "short:2: the pattern has 4 bits, but the circuit has 28 inputs"],
  [["faultsim", "alu.bench", "bad.bench"], 'bad.bench:1: "I" is not a bit'],
  [["generate", "multiplier", "100000"], "from 1 to 900"],
  [["partition", "alu.bench"], "-k"],
  [["rnu"], "Did you mean run?"],
])("gives one error and exit 2 for %j", async (args, cause) => {
  const files = {
    "alu.bench": ALU,
    "bad.bench": "INPUT(a)\nOUTPUT(y)\ny = FOO(a)",
    short: "\n0101\n",
    "faults.csv": "a0 /1",
  };
  const cwd = scratchFolder(files);
  const { code, stdout, stderr } = await faultmesh(cwd, ...args);
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr).toContain(cause);
  expect(stderr.match(/^error: /gm)).toHaveLength(1);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(contentsOf(cwd)).toEqual(files);
});

it.each([[[]], [["run"]], [["faultsim"]], [["partition"]], [["generate"]]])(
  "has examples in the help of %j",
  async (command) => {
    expect(await faultmesh(ROOT, ...command, "--help")).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Examples?:\n {2}faultmesh/),
    });
  },
);

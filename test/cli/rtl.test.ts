import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { faultmesh, ROOT, scratchFolder } from "../support/environment.js";

const example = (name) => join(ROOT, "examples", name);
const read = (folder, name) => readFileSync(join(folder, name), "utf8");

async function json(folder, ...args) {
  const { code, stdout, stderr } = await faultmesh(folder, ...args, "--json");
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe("rtl", () => {
  test("a truth table becomes a library, which a design then uses", async () => {
    const folder = scratchFolder({
      "m.v": "module m(input a, b, c, output s, k); FA f(a, b, c, s, k); endmodule",
    });
    const { stdout } = await faultmesh(
      folder,
      "rtl",
      "transparency",
      example("rtl/full-adder.txt"),
      "--name",
      "FA",
      "-o",
      "fa.tlib",
    );
    expect(stdout).toMatch(/\(100,01,011\) +x\(0\)\|cout\(0\)\|y\(0\)cin\(0\) +y\(0\)=0 cin\(0\)=1/);
    expect(stdout).toContain("7: 7 surjective, 6 injective");
    expect(
      await json(folder, "rtl", "testability", "m.v", "--library", "fa.tlib", "-o", "ports.csv"),
    ).toMatchObject({ nodes: 10, tNodes: 10 });
    expect(read(folder, "ports.csv")).toContain("\nm.a,1,1,0.909");
    expect((await json(folder, "rtl", "library", "fa.tlib", "--module", "FA")).ports.length).toBe(5);
  });

  test("loops are broken, and the changed design has no deadlock and can be scheduled", async () => {
    const folder = scratchFolder();
    const design = example("rtl/nloops.vhd");
    expect(
      await json(folder, "rtl", "loops", design, "-o", "b.v", "--draw", "path.svg", "--hasse", "order.dot"),
    ).toMatchObject({
      mostNested: ["C3"],
      breaks: [{ port: "R3.d" }],
      before: { cNodes: 6, oNodes: 4, tNodes: 0, nodes: 21 },
      after: { cNodes: 27, oNodes: 21, tNodes: 21, nodes: 27 },
    });
    expect(read(folder, "path.svg")).toContain(">Fu3</text>");
    expect(read(folder, "order.dot").match(/n\d -> n\d/g)).toEqual(["n0 -> n1", "n1 -> n2"]);
    expect((await faultmesh(folder, "rtl", "conflicts", design)).stdout).toMatch(
      /The test of Fu1 gets stuck\n +after +\[apply In\]/,
    );
    const { units } = await json(
      folder,
      "rtl",
      "conflicts",
      "b.v",
      "-o",
      "tests.csv",
      "--pnml",
      "nets.pnml",
      "--dot",
      "nets.dot",
    );
    expect(units).toMatchObject(Array(3).fill({ testable: true, deadlockFree: true }));
    expect(read(folder, "nets.pnml").match(/<net /g).length).toBe(3);
    const schedule = await json(folder, "schedule", "b.v");
    expect(schedule.sessions).toBe(3);
    expect(await json(folder, "schedule", "tests.csv")).toEqual(schedule);
  });

  test("every command takes VAM", async () => {
    const folder = scratchFolder();
    const run = (command) => json(folder, "rtl", command, example("sim/counter.vam"));
    const [transparency, testability, loops, conflicts] = await Promise.all(
      ["transparency", "testability", "loops", "conflicts"].map(run),
    );
    expect(transparency.elements[1].mappings).toMatchObject([
      { kind: "bijective", from: "dataOut(3:0)", to: "dataIn(3:0)" },
    ]);
    expect(testability.cNodes).toBe(0);
    expect(loops.loops).toMatchObject([{ elements: ["cnt", "increment"] }]);
    expect(conflicts.unreachable[0].reason).toContain("no I-path");
  });

  test("names stay text in pictures and nets", async () => {
    const folder = scratchFolder({
      "m.v": 'module m(input [1:0] i, output [1:0] o); NOT_2 \\<b>"&\\ (i, o); endmodule',
    });
    await json(folder, "rtl", "conflicts", "m.v", "--pnml", "n.pnml", "--dot", "n.dot", "--draw", "n.svg");
    await json(folder, "schedule", "m.v", "--gantt", "g.svg");
    for (const name of ["n.pnml", "n.svg", "g.svg"])
      expect(read(folder, name)).toContain(">&#60;b&#62;&#34;&#38;\\<");
    expect(read(folder, "n.dot")).toContain('label="<b>\\"&amp;\\\\"');
  });
});

describe("schedule", () => {
  test("a table gives a table, CSV and a chart", async () => {
    const folder = scratchFolder();
    const flags = ["--power-limit", "900", "--method", "milp", "-o", "s.csv", "--gantt", "s.svg"];
    const { stdout } = await faultmesh(folder, "schedule", example("rtl/chip-tests.csv"), ...flags);
    expect(stdout).toMatch(/Test time +\d+, optimal; 43300 one after another/);
    expect(read(folder, "s.csv").trim().split("\n").length).toBe(11);
    expect(read(folder, "s.svg")).toContain("limit 900");
  });

  const GAPS = "name,length,power,pins\ncpu,900,400,10\ndsp,800,,10\nram,700,0";

  test.each([
    [
      "t.csv",
      GAPS,
      ["--power-limit", "500"],
      2,
      /t.csv:3: the table has no power for "dsp", so the power limit/,
    ],
    ["t.csv", GAPS, ["--pin-limit", "50"], 2, /t.csv:4: the table has no pins for "ram"/],
    ["t.csv", GAPS, [], 0, /no power for "dsp", so the peak may be higher/],
    ["t.csv", "name,length\na,1\nb,2", ["--power-limit", "5"], 0, /the power limit has no effect/],
    ["t.csv", "name,length,power\na,1,0\nb,2,3", ["--power-limit", "5"], 0, /^$/],
    [
      "t.json",
      '{"powerLimit": 5, "tests": [{"name": "a", "length": 1, "power": 2}, {"name": "b", "length": 1}]}',
      [],
      2,
      /no power for "b"/,
    ],
  ])(
    "a figure that is left out is never taken for 0 in silence (%#)",
    async (file, text, flags, exit, said) => {
      const { code, stderr } = await faultmesh(scratchFolder({ [file]: text }), "schedule", file, ...flags);
      expect([code, stderr]).toEqual([exit, expect.stringMatching(said)]);
    },
  );

  test.each([
    [
      ["schedule", example("rtl/chip-tests.csv"), "--power-limit", "400", "-o", "out"],
      /chip-tests.csv:2: test "cpu" alone needs a power of 410/,
    ],
    [["schedule", example("rtl/nloops.vhd"), "-o", "out"], /no functional unit can be tested/],
    [["schedule", join(ROOT, "test/fixtures/result-v1"), "-o", "out"], /has no test lengths and powers/],
    [["rtl", "loops", example("rtl/nloops.v"), "-o", "out"], /End it in .v or .vhd/],
    [["rtl", "loops", "own.v", "-o", "own.v"], /would be overwritten/],
  ])("bad input %# gets one error, and nothing is written", async (args, message) => {
    const folder = scratchFolder({ "own.v": "" });
    const { code, stdout, stderr } = await faultmesh(folder, ...args);
    expect([code, stdout, stderr.trim().split("\n").length, existsSync(join(folder, "out"))]).toEqual([
      2,
      "",
      1,
      false,
    ]);
    expect(stderr).toMatch(message);
  });
});

import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { connectToBroker, newRig, until } from "../support/cluster.js";
import { generatedText } from "../support/designs.js";
import { faultmesh, ROOT, scratchFolder, startFaultmesh } from "../support/environment.js";

function withCircuits(cwd = scratchFolder()) {
  mkdirSync(join(cwd, "circuits"));
  const files = {
    "alu.bench": generatedText("alu", 6),
    "bad.bench": "INPUT(a)\nOUTPUT(y)\n",
    "logic.BENCH": generatedText("random", 500),
    "notes.txt": "",
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, "circuits", name), text);
  return cwd;
}

const rowsIn = (...path) => JSON.parse(readFileSync(join(...path, "sweep.json"), "utf8")).rows;
const TIMED = /seconds|speedup|spread|efficiency|imbalance|serialShare|slots/i;
const timesAside = (rows) =>
  rows.map((row) => Object.fromEntries(Object.entries(row).filter(([key]) => !TIMED.test(key))));
const json = async (cwd, ...args) => JSON.parse((await faultmesh(cwd, ...args, "--json")).stdout);

it("has a row for each combination, with a run's figures; a bad circuit fails its own rows only", async () => {
  const cwd = withCircuits();
  const args = [
    "sweep",
    "circuits",
    "-k",
    "2",
    "--partitioner",
    "input,multilevel",
    "--engine",
    "auto,sat",
    "--seed",
    "3",
    "--seed",
    "4",
  ];
  const { code, stdout, stderr } = await faultmesh(
    cwd,
    ...args,
    "--repeats",
    "2",
    "--effort",
    "fast",
    "--threads",
    "1",
    "-o",
    "out",
    "--json",
  );
  expect(code).toBe(0);
  expect(stderr).toContain('bad.bench:2: nothing drives net "y"');
  const { rows, formatVersion } = JSON.parse(stdout);
  expect([formatVersion, rows]).toEqual([1, rowsIn(cwd, "out")]);
  expect(rows.map(({ circuit, status }) => `${circuit} ${status}`)).toEqual(
    ["alu done", "bad failed", "logic done"].flatMap((text) => Array(16).fill(text)),
  );
  expect(
    parse(readFileSync(join(cwd, "out/sweep.csv")), { columns: true }).map(({ patterns }) => patterns),
  ).toEqual(rows.map(({ patterns }) => `${patterns ?? ""}`));

  const [one, two] = rows.slice(-2);
  const run = await json(
    cwd,
    "run",
    "circuits/logic.BENCH",
    "-k",
    "2",
    "--partitioner",
    "multilevel",
    "--engine",
    "sat",
    "--seed",
    "4",
    "--effort",
    "fast",
  );
  expect(two).toMatchObject({
    k: 2,
    slots: 1,
    patterns: run.patterns,
    cuts: run.cuts,
    detected: run.faults.detected,
  });
  expect(two.speedup).toBeCloseTo(one.seconds / two.seconds, 2);
  expect(two.projectedGenerationSpeedup).toBeCloseTo(
    one.generationSeconds / two.projectedGenerationSeconds,
    2,
  );
  expect(one).toMatchObject({ k: 1, speedup: 1 });
  expect(one).not.toHaveProperty("projectedSpeedup");
});

it("claims no speedup in throughput mode, and takes its options from a file and a glob", async () => {
  const cwd = withCircuits();
  writeFileSync(
    join(cwd, "circuits/plan.json"),
    '\uFEFF{ "netlists": "a*.bench", "k": [1, 4], "mode": "throughput", "seed": 9 }',
  );
  const { rows } = await json(cwd, "sweep", "--config", "circuits/plan.json", "--seed", "1,2");
  expect(rows.map(({ circuit, k, seed }) => [circuit, k, seed].join())).toEqual([
    "alu,1,1",
    "alu,4,1",
    "alu,1,2",
    "alu,4,2",
  ]);
  expect(rows.flatMap(Object.keys).filter((key) => /speedup|projected/i.test(key))).toEqual([]);
});

it("gives the partition command's cuts with --partition-only, and both tables with --paper", async () => {
  const cwd = withCircuits();
  const common = ["sweep", "circuits/alu.bench", "-k", "1,3", "--repeats", "1", "--partitioner", "sa,msats"];
  const { rows } = await json(cwd, ...common, "--partition-only", "-o", "one");
  const { cuts } = await json(cwd, "partition", "circuits/alu.bench", "-k", "3", "--method", "msats");
  expect(rows).toMatchObject([
    { kind: "partition", k: 3, partitioner: "sa" },
    { partitioner: "msats", cuts },
  ]);
  expect((await json(cwd, ...common, "--paper", "-o", "two")).rows.slice(1)).toMatchObject([
    { kind: "partition", cuts },
    { kind: "run", k: 1 },
    { kind: "run", k: 3, cuts },
  ]);
});

describe.each(["timing", "throughput"])(
  "a sweep in %s mode, killed halfway and resumed, has the rows of one left alone",
  (mode) => {
    const args = ["sweep", "circuits", "-k", "1,2", "--seed", "1,2,3,4", "--mode", mode, "--repeats", "1"];
    const doneOf = (rows) => rows.filter(({ status }) => status === "done");

    async function expectResumed(cwd, before) {
      expect(before.length).toBeLessThan(16);
      const after = rowsIn(cwd, "resumed");
      // Rows that had been done again would have other times.
      for (const { file, k, seed, seconds } of before)
        expect(after).toContainEqual(expect.objectContaining({ file, k, seed, seconds }));
      await faultmesh(cwd, ...args, "-o", "alone");
      expect(timesAside(after)).toEqual(timesAside(rowsIn(cwd, "alone")));
      expect(existsSync(join(cwd, "resumed/report.html"))).toBe(true);
    }

    it("locally", async () => {
      const cwd = withCircuits();
      const { child, ended } = startFaultmesh(cwd, [...args, "-o", "resumed"]);
      await until(
        "some rows",
        () => existsSync(join(cwd, "resumed/sweep.json")) && doneOf(rowsIn(cwd, "resumed")).length >= 2,
      );
      child.kill("SIGKILL");
      await ended;
      const before = doneOf(rowsIn(cwd, "resumed"));
      expect(await faultmesh(cwd, ...args, "-o", "resumed")).toMatchObject({
        code: 0,
        stderr: expect.stringContaining(`Resuming after ${before.length} rows`),
      });
      await expectResumed(cwd, before);
    });

    it("on the cluster, where the client may leave", async () => {
      const rig = await newRig().start(1);
      withCircuits(rig.folder);
      const { id } = await rig.ask(...args, "--detach");
      const { streams, manager } = await connectToBroker(rig);
      const records = await streams.views.kv("FAULTMESH_JOBS");
      const stored = async () => {
        const { checkpoint } = (await records.get(id)).json();
        const last_by_subj = `faultmesh.objects.${id}.${checkpoint}.0`;
        // The only message of its row, after the count of the messages.
        const { data } = await manager.streams.getMessage("FAULTMESH_OBJECTS", { last_by_subj });
        return doneOf(JSON.parse(gunzipSync(data.subarray(4))).rows);
      };
      await until(
        "some rows",
        async () => (await rig.coordinator.metric('faultmesh_sweep_rows{status="done"}')) >= 2,
      );
      await rig.workers[0].kill("SIGTERM");
      const first = (await records.get(id)).revision;
      await until("a checkpoint", async () => (await records.get(id)).revision > first, 3).catch(
        () => undefined,
      );
      await rig.coordinator.kill();
      const before = await stored();
      expect(before.length).toBeGreaterThan(0);
      await rig.startCoordinator();
      await rig.startWorker();
      await rig.ask(...args, "-o", "resumed");
      expect((await rig.ask("jobs", "list")).jobs).toHaveLength(1);
      await expectResumed(rig.folder, before);
    });
  },
);

it("keeps a timing sweep alone on the cluster", async () => {
  const rig = await newRig().start(0);
  for (const command of ["sweep", "run"]) await rig.ask(command, "small.bench", "-k", "2", "--detach");
  expect((await rig.ask("jobs", "list")).jobs.map(({ state }) => state)).toEqual(["running", "queued"]);
});

it("extends a stored sweep of format 1, does a changed file's rows again, and discards no other sweep unasked", async () => {
  const cwd = scratchFolder();
  cpSync(join(ROOT, "test/fixtures/sweep-v1"), cwd, { recursive: true });
  const stored = rowsIn(cwd);
  const sweep = (...more) => faultmesh(cwd, "sweep", "alu2.bench", "-o", ".", "--repeats", "1", ...more);
  expect(await faultmesh(cwd, "report", ".")).toMatchObject({ code: 0 });
  await sweep("-k", "1,2,4,8");
  expect(rowsIn(cwd).slice(0, -1)).toEqual(stored);
  expect(await sweep("-k", "2")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("rows of another sweep"),
  });
  expect(rowsIn(cwd)).toHaveLength(4);
  writeFileSync(join(cwd, "alu2.bench"), generatedText("adder", 4));
  await sweep("-k", "1,2,4,8");
  expect(rowsIn(cwd).map(({ gates }) => gates)).toEqual([25, 25, 25, 25]);
  await sweep("-k", "2", "--fresh");
  expect(rowsIn(cwd)).toHaveLength(2);
});

it.each([
  [["sweep"], "the sweep has no rows"],
  [["sweep", "nothing*"], "no file has this name"],
  [["sweep", "circuits", "--partitioner", "best"], 'a partitioner is "best"'],
  [["sweep", "circuits/bad.bench"], "every row failed"],
  [["sweep", "--config", "circuits/alu.bench"], "this is not JSON"],
  [["sweep", "--config", "typo.json"], 'Unrecognized key: "seeds"'],
  [["report", "circuits"], "result.json: cannot read it"],
])("refuses %j", async (args, cause) => {
  const cwd = withCircuits(scratchFolder({ "typo.json": '{ "seeds": [1] }' }));
  expect(await faultmesh(cwd, ...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
});

it("runs with a saved partition as with the method that made it, locally and on the cluster", async () => {
  const rig = await newRig().start(1);
  const cwd = rig.folder;
  await faultmesh(cwd, "partition", "small.bench", "-k", "3", "--method", "input", "-o", "saved.json");
  const direct = await json(cwd, "run", "small.bench", "-k", "3", "--partitioner", "input", "-o", "direct");
  const expected = { cuts: direct.cuts, options: { k: 3, partitioner: "file" } };
  expect(await json(cwd, "run", "small.bench", "--partition", "saved.json", "-o", "local")).toMatchObject(
    expected,
  );
  expect(await rig.ask("run", "small.bench", "--partition", "saved.json", "-o", "remote")).toMatchObject(
    expected,
  );
  expect(
    new Set(
      ["direct", "local", "remote"].map((folder) => readFileSync(join(cwd, folder, "patterns.test"), "utf8")),
    ).size,
  ).toBe(1);
  expect(await faultmesh(cwd, "run", "small.bench", "--partition", "saved.json", "-k", "2")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("it has 3 parts"),
  });
});

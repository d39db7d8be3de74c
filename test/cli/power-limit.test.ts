import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newRig } from "../support/cluster.js";
import { generatedText } from "../support/designs.js";
import { faultmesh, ROOT, scratchFolder } from "../support/environment.js";
import { faultsOfSchedule } from "../support/schedules.js";

const CIRCUITS = {
  "alu.bench": generatedText("alu", 6, { flipFlops: true }),
  "adder.bench": generatedText("adder", 8),
  "ecc.bench": generatedText("ecc", 8),
};
const SWEEP = ["sweep", ...Object.keys(CIRCUITS), "-k", "1,2", "--mode", "throughput", "-o", "chip"];

const json = async (cwd, ...args) => JSON.parse((await faultmesh(cwd, ...args, "--json")).stdout);

test("a run's parts are scheduled, with the run or afterwards, and a low limit loses nothing", async () => {
  const cwd = scratchFolder(CIRCUITS);
  const plain = await json(cwd, "run", "alu.bench", "-k", "4", "-o", "plain");
  const powerLimit = Math.max(...plain.tests.map(({ power }) => power));
  const { schedule, tests } = await json(
    cwd,
    "run",
    "alu.bench",
    "-k",
    "4",
    "-o",
    "limited",
    "--power-limit",
    `${powerLimit}`,
  );
  expect([plain.schedule, tests.length]).toEqual([undefined, 4]);
  expect(faultsOfSchedule({ tests, pairs: [], powerLimit }, schedule)).toEqual([]);
  expect(schedule.sessions).toBeGreaterThan(1);
  expect(await json(cwd, "schedule", "plain", "--power-limit", `${powerLimit}`)).toEqual(schedule);
  expect(readFileSync(join(cwd, "limited/schedule.svg"), "utf8")).toContain("part 3");

  const low = await faultmesh(cwd, "run", "alu.bench", "-k", "4", "-o", "low", "-q", "--power-limit", "1");
  expect(low).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^error: test "part \d" alone needs a power of/),
  });
  const patternsIn = (folder) => readFileSync(join(cwd, folder, "patterns.test"), "utf8");
  expect([patternsIn("low"), patternsIn("limited")]).toEqual([patternsIn("plain"), patternsIn("plain")]);

  await json(cwd, "run", "alu.bench", "-k", "4", "-o", "limited");
  expect(existsSync(join(cwd, "limited/schedule.svg"))).toBe(false);
});

test("a sweep's circuits are scheduled as cores, and a new limit needs no row again", async () => {
  const cwd = scratchFolder(CIRCUITS);
  const { rows } = await json(cwd, ...SWEEP);
  const powerLimit = Math.max(...rows.map(({ testPower }) => testPower));
  const limited = await json(cwd, ...SWEEP, "--power-limit", `${powerLimit}`);
  expect(limited.rows).toEqual(rows);
  const fewest = (name) =>
    Math.min(...rows.filter(({ circuit }) => circuit === name).map(({ patterns }) => patterns));
  const flipFlops = CIRCUITS["alu.bench"].match(/DFF/g).length;
  expect(Object.fromEntries(limited.schedule.tests.map(({ name, length }) => [name, length]))).toEqual({
    alu: fewest("alu") * (flipFlops + 1) + flipFlops,
    adder: fewest("adder"),
    ecc: fewest("ecc"),
  });
  expect(limited.schedule.peakPower).toBeLessThanOrEqual(powerLimit);
  expect(await json(cwd, "schedule", "chip", "--power-limit", `${powerLimit}`)).toEqual(limited.schedule);
});

test("stored results open: one with a schedule as it is, and an earlier sweep by doing its rows again", async () => {
  const cwd = scratchFolder();
  const stored = join(ROOT, "test/fixtures/schedule-v1");
  const { schedule } = JSON.parse(readFileSync(join(stored, "result.json"), "utf8"));
  expect((await json(cwd, "schedule", stored, "--power-limit", `${schedule.powerLimit}`)).totalTime).toBe(
    schedule.totalTime,
  );
  cpSync(join(ROOT, "test/fixtures/sweep-v1"), cwd, { recursive: true });
  const sweep = await json(
    cwd,
    "sweep",
    "alu2.bench",
    "-o",
    ".",
    "--repeats",
    "1",
    "-k",
    "1,2,4",
    "--power-limit",
    "1e6",
  );
  expect(sweep.schedule.tests).toMatchObject([{ name: "alu2" }]);
});

test("the cluster gives the same schedules", async () => {
  const rig = await newRig().start(1);
  for (const command of [
    ["run", "-k", "3"],
    ["sweep", "-k", "1", "--mode", "throughput"],
  ]) {
    const args = [...command, "small.bench", "--power-limit", "250.5"];
    const { schedule } = await rig.ask(...args, "-o", command[0]);
    expect(schedule).toMatchObject({ powerLimit: 250.5 });
    expect(schedule).toEqual((await json(rig.folder, ...args, "-o", `local-${command[0]}`)).schedule);
    expect(existsSync(join(rig.folder, command[0], "schedule.svg"))).toBe(true);
  }
});

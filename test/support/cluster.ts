import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "nats";
import { expect, inject, onTestFailed, onTestFinished, TestRunner } from "vitest";
import { Rig, until } from "../../bench/cluster-rig.js";
import { generatedText } from "./designs.js";

export { until };

const CIRCUITS = {
  "small.bench": generatedText("alu", 4),
  // Takes some hundreds of tasks, so that there is a middle of the job to strike in.
  "long.bench": generatedText("random", 6000, { flipFlops: true }),
};

/** A rig with nothing started yet, and the circuits in its folder. It is closed when the test ends. Without a broker it skips the test. */
export function newRig(options = {}) {
  if (!inject("natsServer")) TestRunner.getCurrentTest().context.skip();
  const rig = new Rig({ natsServer: inject("natsServer"), ...options });
  onTestFinished(() => rig.close());
  onTestFailed(() => {
    for (const { child, stderr } of rig.processes)
      console.error(child.spawnargs.join(" "), "\n", stderr.slice(-3000));
  });
  for (const [name, text] of Object.entries(CIRCUITS)) writeFileSync(join(rig.folder, name), text);
  return rig;
}

const localResults = new Map();
const resultsIn = (folder) =>
  ["patterns.test", "faults.csv"].map((name) => readFileSync(join(folder, name), "latin1"));

/** Checks that the folder holds, byte for byte, what a local run with these arguments writes. */
export async function expectLocalResult(rig, folder, ...args) {
  if (!localResults.has(args.join())) {
    expect(await rig.faultmesh(["run", ...args, "-o", "local"]).ended).toMatchObject({ code: 0 });
    localResults.set(args.join(), resultsIn(join(rig.folder, "local")));
  }
  expect(
    resultsIn(join(rig.folder, folder)).map((text, at) => text === localResults.get(args.join())[at]),
  ).toEqual([true, true]);
}

export async function connectToBroker(rig) {
  const connection = await connect({ servers: rig.nats.split(",") });
  onTestFinished(() => connection.close());
  return { connection, streams: connection.jetstream(), manager: await connection.jetstreamManager() };
}

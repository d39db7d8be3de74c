import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, it } from "vitest";
import { connectToBroker, expectLocalResult, newRig, until } from "../support/cluster.js";
import { ROOT } from "../support/environment.js";

const failure = (code, text) => ({ code, stderr: expect.stringContaining(text) });

it("queues, lists, cancels, fetches and deletes jobs, and deleting frees the store", async () => {
  const rig = await newRig().start(0, "--max-running-jobs", "1", "--max-queued-jobs", "2");
  const submit = async (...args) =>
    (await rig.client("run", "small.bench", "--detach", ...args).ended).stdout.trim();
  writeFileSync(join(rig.folder, "some.flt"), "a0 /1\nb1 /0\n");
  const ids = [await submit(), await submit(), await submit("--faults", "some.flt")];
  expect(await rig.client("run", "small.bench").ended).toMatchObject(failure(1, "2 jobs are queued already"));
  expect((await rig.ask("jobs", "list")).jobs.map(({ id, state, name }) => [id, state, name])).toEqual([
    [ids[0], "running", "small"],
    [ids[1], "queued", "small"],
    [ids[2], "queued", "small"],
  ]);
  expect(await rig.client("jobs", "delete", ids[0]).ended).toMatchObject(failure(2, "Cancel it first"));
  await rig.ask("jobs", "cancel", ids[1]);
  expect(await rig.client("jobs", "get", ids[1]).ended).toMatchObject(failure(1, "was cancelled"));

  await rig.startWorker();
  expect(await rig.ask("jobs", "watch", ids[0])).toMatchObject({
    state: "succeeded",
    progress: { phase: "verify" },
  });
  expect((await rig.ask("jobs", "get", ids[2], "-o", "out")).faults.total).toBe(2);
  await expectLocalResult(rig, "out", "small.bench", "--faults", "some.flt");
  expect((await rig.client("jobs", "list").ended).stdout).toMatch(
    new RegExp(`${ids[0]} +succeeded .* small\n`),
  );

  await rig.ask("jobs", "delete", ...ids);
  expect(await rig.client("jobs", "watch", ids[0]).ended).toMatchObject(failure(2, "there is no job"));
  const streams = await (await connectToBroker(rig)).manager.streams.list().next();
  expect(Object.fromEntries(streams.map(({ config, state }) => [config.name, state.messages]))).toEqual({
    FAULTMESH_LOGS: 0,
    FAULTMESH_OBJECTS: 0,
    FAULTMESH_RESULTS: 0,
    FAULTMESH_TASKS: 0,
    KV_FAULTMESH_JOBS: 0,
    KV_FAULTMESH_LEASE: 1,
  });
});

it("refuses bad input in a local run's words, and an upload over the limit", async () => {
  const rig = await newRig().start(0, "--max-upload-mib", "1");
  writeFileSync(join(rig.folder, "bad.bench"), "INPUT(a)\nOUTPUT(y)\ny = FOO(a)");
  writeFileSync(join(rig.folder, "huge.bench"), "#".repeat(3 * 2 ** 20));
  for (const args of [["bad.bench"], ["small.bench", "-k", "0"], ["missing.bench"]]) {
    const local = await rig.faultmesh(["run", ...args]).ended;
    expect(local.code).toBe(2);
    expect(await rig.client("run", ...args).ended).toEqual(local);
  }
  expect(await rig.client("run", "huge.bench").ended).toMatchObject(failure(1, "the upload is over 1 MiB"));
  expect((await rig.ask("jobs", "list")).jobs).toEqual([]);
});

it("says what to do when there is no broker, no JetStream or no coordinator", async () => {
  const rig = newRig({ brokerConfig: { jetstream: "disabled" } });
  await rig.startBroker();
  const coordinator = () => rig.faultmesh(["coordinator", "--nats", rig.nats, "--listen", "0"]).ended;
  expect(await coordinator()).toMatchObject(failure(1, "Start it with -js"));
  await rig.broker.kill();
  expect(await coordinator()).toMatchObject(failure(1, 'Start it with "nats-server -js"'));
  rig.address = `127.0.0.1:${rig.nodes[0].port}`;
  expect(await rig.client("run", "small.bench").ended).toMatchObject(
    failure(1, 'Start one with "faultmesh cluster up"'),
  );
  const worker = rig.client("worker");
  await worker.says(/no answer from a coordinator.*Start it/);
  expect(await worker.kill("SIGTERM")).toMatchObject({ code: 0 });
});

/** Puts stored jobs of format 1 into the broker, the way that release laid them out. */
async function loadStoredJobs(rig) {
  const { streams } = await connectToBroker(rig);
  const stored = join(ROOT, "test/fixtures/jobs-v1");
  const records = await streams.views.kv("FAULTMESH_JOBS");
  for (const id of readdirSync(stored)) {
    const bucket = await streams.views.os(`FAULTMESH_JOB_${id}`);
    for (const name of readdirSync(join(stored, id))) {
      const bytes = readFileSync(join(stored, id, name));
      await (name === "record.json"
        ? records.put(id, bytes)
        : bucket.putBlob({ name: name.replace(/\.gz$/, "") }, bytes));
    }
  }
  await records.put("later", JSON.stringify({ formatVersion: 99 }));
  await records.put("damaged", "{");
  return records;
}

it("opens stored jobs of format 1: gives one's results, and resumes the other from its checkpoint", async () => {
  const rig = newRig();
  await rig.startBroker();
  await loadStoredJobs(rig);
  await rig.startCoordinator("--retention-hours", "0");
  await rig.startWorker();
  const finished = await rig.ask("jobs", "get", "finished", "-o", "finished");
  const resumed = await rig.ask("jobs", "get", "unfinished", "-o", "resumed");
  expect(rig.coordinator.stderr).toContain("resuming from a checkpoint");
  expect(resumed.faults).toEqual(finished.faults);
  expect(readdirSync(join(rig.folder, "finished"))).toEqual(["faults.csv", "patterns.test", "result.json"]);
});

it("deletes jobs that ended longer ago than the retention time", async () => {
  const rig = newRig();
  await rig.startBroker();
  const records = await loadStoredJobs(rig);
  const finished = (await records.get("finished")).json();
  for (const [id, hours] of Object.entries({ finished: 3, recent: 1 })) {
    await records.put(
      id,
      JSON.stringify({ ...finished, id, endedAt: new Date(Date.now() - hours * 3_600_000) }),
    );
  }
  await rig.startCoordinator("--retention-hours", "2");
  await rig.coordinator.says(/job expired/);
  expect((await rig.ask("jobs", "list")).jobs.map(({ id }) => id).sort()).toEqual(["recent", "unfinished"]);
});

it("starts a whole cluster with one command, stops it cleanly, and keeps its jobs", async () => {
  const rig = newRig({ env: { FAULTMESH_TOKEN: "1st-secret", FAULTMESH_NATS_SERVER: inject("natsServer") } });
  const up = async () => {
    const cluster = rig.faultmesh(["cluster", "up", "--workers", "2", "--listen", "0", "--json"]);
    await until("the addresses", () => cluster.stdout.endsWith("}\n") || cluster.hasEnded);
    return cluster;
  };
  const cluster = await up();
  try {
    rig.address = JSON.parse(cluster.stdout).coordinator;
    await rig.ask("run", "small.bench", "-o", "out");
    expect(await (await up()).ended).toMatchObject(failure(2, "another cluster is using this store"));
  } finally {
    expect(await cluster.kill("SIGINT")).toMatchObject({ code: 0 });
  }
  const log = cluster.stderr
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const pids = [...new Set(log.map(({ pid }) => pid))];
  expect(pids.map((pid) => existsSync(`/proc/${pid}`))).toEqual([false, false, false]);
  expect(log.filter(({ msg }) => msg === "stopped")).toHaveLength(3);

  const again = await up();
  try {
    rig.address = JSON.parse(again.stdout).coordinator;
    expect(await rig.ask("jobs", "list")).toMatchObject({ workers: 2, jobs: [{ state: "succeeded" }] });
  } finally {
    await again.kill("SIGTERM");
  }
});

it("runs and sweeps designs of cells, with their libraries and constraints", async () => {
  const rig = await newRig().start(1);
  const lib = ["--lib", join(ROOT, "examples/cells.lib")];
  await rig.faultmesh([
    "dft",
    "scan",
    join(ROOT, "test/fixtures/cells/awkward.v"),
    ...lib,
    "--pins",
    "2",
    "-o",
    "scan.v",
  ]).ended;
  const args = ["scan.v", ...lib, "--constrain", "en=1", "--fill", "adjacent", "--stil"];
  expect((await rig.ask("run", ...args, "-o", "out")).faults.untestable).toBeGreaterThan(0);
  await expectLocalResult(rig, "out", ...args);
  const [remote, local] = ["out", "local"].map((folder) =>
    readFileSync(join(rig.folder, folder, "patterns.stil"), "utf8"),
  );
  expect(remote).toBe(local);
  await rig.ask("sweep", "scan.v", ...lib, "-k", "2", "--mode", "throughput", "-o", "sweep");
  expect(JSON.parse(readFileSync(join(rig.folder, "sweep/sweep.json"), "utf8")).rows).toMatchObject([
    { status: "done", aborted: 0 },
  ]);
});

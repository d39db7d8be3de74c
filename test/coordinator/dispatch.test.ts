import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { WorkOrder } from "../../shared/generated/faultmesh/v1/tasks.js";
import { connectToBroker, expectLocalResult, newRig, until } from "../support/cluster.js";
import { commutedMultipliers, generatedText } from "../support/designs.js";

const DONE = 'faultmesh_worker_tasks_total{outcome="done"}';

/** Arguments of a run that consists of one search of so many conflicts. */
function slowRun(rig, limit) {
  writeFileSync(join(rig.folder, "hard.bench"), commutedMultipliers(14));
  writeFileSync(join(rig.folder, "hard.flt"), "y /0\n");
  return ["run", "hard.bench", "--faults", "hard.flt", "--limit", `${limit}`, "-k", "2"];
}

async function busyForGood(worker) {
  await until(
    "the first tries",
    async () => (await worker.metric("faultmesh_worker_conflicts_total")) > 1000,
  );
  await until("the long search", async () => {
    const before = await worker.metric(DONE);
    await new Promise((resolve) => setTimeout(resolve, 500));
    return (
      (await worker.metric("faultmesh_worker_busy_threads")) === 1 && (await worker.metric(DONE)) === before
    );
  });
}

it("carries payloads over the broker's limit on a message", async () => {
  const rig = await newRig({ brokerConfig: { max_payload: 4096 } }).start(1);
  writeFileSync(join(rig.folder, "mid.bench"), generatedText("random", 1500));
  const args = ["mid.bench", "-k", "2", "--effort", "fast"];
  await rig.ask("run", ...args, "-o", "out");
  await expectLocalResult(rig, "out", ...args);
  expect(await rig.workers[0].metric("faultmesh_worker_sent_bytes_total")).toBeGreaterThan(10 * 4096);
  expect(await rig.client("run", "mid.bench", "--blackbox", "x".repeat(4096)).ended).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("raise nats-server's max_payload"),
  });
});

it("gives a small job, and each row of a throughput sweep, to one thread whole", async () => {
  const rig = await newRig().start(1);
  const [worker] = rig.workers;
  await rig.ask("run", "small.bench", "-o", "out");
  await expectLocalResult(rig, "out", "small.bench");
  expect(await worker.metric(DONE)).toBe(1);
  const { rows } = await rig.ask("sweep", "small.bench", "long.bench", "--mode", "throughput", "-k", "1,4");
  expect(await worker.metric(DONE)).toBe(1 + 4);
  const local = JSON.parse((await rig.faultmesh(["run", "long.bench", "-k", "4", "--json"]).ended).stdout);
  expect(rows.find(({ circuit, k }) => circuit === "long" && k === 4).patterns).toBe(local.patterns);
});

it("publishes each entry of a job's log once, however many workers follow it", async () => {
  const rig = await newRig().start(1);
  const published = [];
  for (const count of [1, 3]) {
    while (rig.workers.length < count) await rig.startWorker();
    await rig.ask("run", "long.bench");
    published.push(await rig.coordinator.metric('faultmesh_coordinator_sent_bytes_total{content="log"}'));
  }
  expect(published[0]).toBeGreaterThan(0);
  // The entries that end rounds hold times, whose digits vary.
  expect(published[1] / published[0]).toBeCloseTo(2, 1);
});

it("is not harmed by duplicate, late and malformed results, or by junk among the tasks", async () => {
  const rig = await newRig().start(1);
  const { connection, streams } = await connectToBroker(rig);
  let meddled = 0;
  const seen = new Set();
  connection.subscribe("faultmesh.results.*", {
    callback(_, { subject, data, headers }) {
      const label = headers?.get("Faultmesh-Task");
      if (!label || seen.has(label)) return;
      seen.add(label);
      void streams.publish(subject, data, { headers });
      void streams.publish(subject, "no label");
    },
  });
  connection.subscribe("faultmesh.tasks.>", {
    callback(_, { subject, headers }) {
      if (!headers || meddled++ % 5) return;
      void streams.publish(`faultmesh.results.${subject.split(".")[2]}`, Uint8Array.of(0xff, 1, 2), {
        headers,
      });
      void streams.publish(subject, "no label");
    },
  });
  await rig.ask("run", "small.bench", "-k", "3", "-o", "out");
  await expectLocalResult(rig, "out", "small.bench", "-k", "3");
  expect(rig.coordinator.stderr).toContain("dropped a malformed result");
  expect(await rig.coordinator.metric('faultmesh_discarded_results_total{reason="late"}')).toBeGreaterThan(0);
});

it("sends a task again that was acknowledged without a result", async () => {
  const rig = await newRig().start(0);
  const { streams } = await connectToBroker(rig);
  const client = rig.client("run", "small.bench", "-o", "out");
  await (await (await streams.consumers.get("FAULTMESH_TASKS", "workers")).next()).ackAck();
  await rig.startWorker();
  expect(await client.ended).toMatchObject({ code: 0 });
  expect(await rig.coordinator.metric("faultmesh_resent_tasks_total")).toBe(1);
});

it("fails the job of a task that keeps failing, with the cause, and goes on serving", async () => {
  const rig = await newRig().start(0);
  const { streams } = await connectToBroker(rig);
  const client = rig.client("run", "small.bench", "-k", "2");
  const task = await (await streams.consumers.get("FAULTMESH_TASKS", "workers")).next();
  const order = WorkOrder.decode(task.data);
  order.work.batch.tasks[0].faults = Buffer.from([0xff, 0xff, 0xff, 0x7f]);
  const poisoned = WorkOrder.encode(order).finish();
  await streams.publish(task.subject, poisoned, { headers: task.headers });
  const holding = setInterval(() => task.working(), 200);
  const worker = await rig.startWorker();
  const outcome = await client.ended.finally(() => clearInterval(holding));
  expect(outcome).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/failed: a simulate task keeps failing: malformed faults/),
  });
  expect(await worker.metric('faultmesh_worker_tasks_total{outcome="failed"}')).toBe(3);
  expect((await rig.ask("run", "small.bench")).faults.aborted).toBe(0);
});

it("keeps a long task from being redelivered, pulls no more than it can run, and stops the task on cancel", async () => {
  const rig = await newRig().start(1);
  const [worker] = rig.workers;
  const { id } = await rig.ask(...slowRun(rig, 2e9), "--detach");
  await busyForGood(worker);
  const second = rig.client("run", "small.bench");
  await until("a queued task", () => rig.coordinator.metric("faultmesh_queued_tasks"));
  // Twice the time after which a silent worker would lose its task.
  await new Promise((resolve) => setTimeout(resolve, 4000));
  const { manager } = await connectToBroker(rig);
  expect(await manager.consumers.info("FAULTMESH_TASKS", "workers")).toMatchObject({
    num_ack_pending: 1,
    num_pending: 1,
    num_redelivered: 0,
  });
  expect(await rig.ask("jobs", "cancel", id)).toMatchObject({ state: "cancelled" });
  expect(await second.ended).toMatchObject({ code: 0 });
  expect(await worker.metric("faultmesh_worker_redeliveries_total")).toBe(0);
});

it("gives a task back that outlasts the time to drain", async () => {
  const rig = await newRig().start(0, "--redelivery-seconds", "600");
  const leaving = await rig.startWorker("--drain-seconds", "1");
  await rig.ask(...slowRun(rig, 2e9), "--detach");
  await busyForGood(leaving);
  expect(await leaving.kill("SIGTERM")).toMatchObject({ code: 0 });
  const next = await rig.startWorker();
  expect(await until("the task", () => next.metric("faultmesh_worker_redeliveries_total"))).toBe(1);
});

it("gives jobs equal turns, whatever their K", async () => {
  const rig = await newRig().start(0);
  const jobs = [];
  for (const k of ["16", "2"])
    jobs.push((await rig.ask("run", "long.bench", "-k", k, "--effort", "max", "--detach")).id);
  const { connection } = await connectToBroker(rig);
  const turns = [];
  connection.subscribe("faultmesh.results.*", {
    callback: (_, { headers }) => turns.push(headers.get("Faultmesh-Task").split(" ")[1]),
  });
  await rig.startWorker();
  await until("300 results", () => turns.length >= 300);
  // By the number of its parts alone, the smaller job would get a ninth of them.
  expect(turns.slice(50, 300).filter((job) => job === jobs[1]).length / 250).toBeGreaterThan(0.35);
});

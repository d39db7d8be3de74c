import { describe, expect, it } from "vitest";
import { connectToBroker, expectLocalResult, newRig, until } from "../support/cluster.js";

it("writes a local run's files with 1, 2 and 4 workers", async () => {
  const rig = await newRig().start(0);
  for (const count of [1, 2, 4]) {
    while (rig.workers.length < count) await rig.startWorker();
    await rig.ask("run", "long.bench", "-o", `with-${count}`);
    await expectLocalResult(rig, `with-${count}`, "long.bench");
  }
  for (const worker of rig.workers)
    expect(await worker.metric('faultmesh_worker_tasks_total{outcome="done"}')).toBeGreaterThan(0);
});

/** Starts a job, strikes while it is under way, and expects the very files of a local run. */
async function expectToSurvive(rig, strike) {
  const client = rig.client("run", "long.bench", "-o", "out");
  const [, id] = await client.says(/Submitted job (\w+)/);
  await until("patterns", async () => (await rig.coordinator.metric("faultmesh_patterns")) > 0);
  expect(await rig.coordinator.metric('faultmesh_jobs{state="running"}')).toBe(1);
  const finisher = (await strike({ client, id })) ?? client;
  expect(await finisher.ended).toMatchObject({ code: 0 });
  await expectLocalResult(rig, "out", "long.bench");
}

/** Freezes the worker at a moment when it holds a task, and lets no other worker hold one meanwhile. */
async function freezeWithTask(rig, worker) {
  const { manager } = await connectToBroker(rig);
  const held = async () => (await manager.consumers.info("FAULTMESH_TASKS", "workers")).num_ack_pending;
  await until("a task in hand", async () => {
    worker.signal("SIGSTOP");
    await new Promise((resolve) => setTimeout(resolve, 100));
    return (await held()) > 0 || void worker.signal("SIGCONT");
  });
}

describe("a job ends with the same files after", () => {
  it("SIGKILL of a worker", async () => {
    const rig = await newRig().start(1);
    await expectToSurvive(rig, async () => {
      await freezeWithTask(rig, rig.workers[0]);
      await rig.startWorker();
      await rig.workers[0].kill();
    });
    expect(await rig.workers[1].metric("faultmesh_worker_redeliveries_total")).toBeGreaterThan(0);
  });

  it("SIGKILL of all workers, with new ones later", async () => {
    const rig = await newRig().start(2);
    await expectToSurvive(rig, async ({ client }) => {
      await Promise.all(rig.workers.map((worker) => worker.kill()));
      await client.says(/no worker, so the job waits\. Start one with "faultmesh worker/);
      await Promise.all([rig.startWorker(), rig.startWorker()]);
    });
  });

  it("a frozen worker wakes when its task has been done again", async () => {
    const rig = await newRig().start(1);
    const [frozen] = rig.workers;
    await expectToSurvive(rig, async () => {
      await freezeWithTask(rig, frozen);
      const other = await rig.startWorker();
      await until("a redelivery", () => other.metric("faultmesh_worker_redeliveries_total"));
      const done = await other.metric("faultmesh_worker_tasks_total");
      await until(
        "the task done again",
        async () => (await other.metric("faultmesh_worker_tasks_total")) > done + 2,
      );
      frozen.signal("SIGCONT");
    });
  });

  it("SIGTERM of a worker, which drains", async () => {
    const rig = await newRig().start(2);
    await expectToSurvive(
      rig,
      async () => void expect(await rig.workers[0].kill("SIGTERM")).toMatchObject({ code: 0 }),
    );
    expect(await rig.workers[1].metric("faultmesh_worker_redeliveries_total")).toBe(0);
    expect(await rig.coordinator.metric("faultmesh_workers")).toBe(1);
  });

  it.each(["SIGKILL", "SIGTERM"])("%s and restart of the coordinator, which resumes", async (signal) => {
    const rig = await newRig().start(1);
    await expectToSurvive(rig, async ({ client, id }) => {
      const records = await (await connectToBroker(rig)).streams.views.kv("FAULTMESH_JOBS");
      await until("a checkpoint", async () => (await records.get(id)).json().logs);
      await rig.coordinator.kill(signal);
      await client.says(/The job is safe; waiting for the coordinator/);
      await rig.startCoordinator();
      await rig.coordinator.says(/resuming from a checkpoint/);
    });
  });

  it("SIGKILL and restart of nats-server", async () => {
    const rig = await newRig().start(2);
    await expectToSurvive(rig, async () => {
      await rig.broker.kill();
      await rig.coordinator.says(/lost NATS/);
      await rig.startBroker();
    });
  });

  it("the client leaves and comes back", async () => {
    const rig = await newRig().start(1);
    await expectToSurvive(rig, async ({ client, id }) => {
      expect(await client.kill("SIGINT")).toMatchObject({
        code: 1,
        stderr: expect.stringContaining(`the job goes on. Come back with "faultmesh jobs get ${id}"`),
      });
      return rig.client("jobs", "get", id, "-o", "out");
    });
  });

  it("a second coordinator takes over from a frozen one, which then wakes", async () => {
    const rig = await newRig().start(1);
    const first = rig.coordinator;
    await expectToSurvive(rig, async ({ id }) => {
      first.signal("SIGSTOP");
      rig.address = "127.0.0.1:0";
      await rig.startCoordinator();
      expect(rig.coordinator.stderr).toContain("standing by");
      await rig.startWorker();
      first.signal("SIGCONT");
      await first.says(/another coordinator has taken over/);
      return rig.client("jobs", "get", id, "-o", "out");
    });
    expect(await first.metric("faultmesh_coordinator_active")).toBe(0);
    expect(await first.metric("faultmesh_jobs_ended_total")).toBe(0);
  });
});

import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { freePorts } from "../../bench/cluster-rig.js";
import { expectLocalResult, newRig, until } from "../support/cluster.js";

const statusOf = async ({ metrics }, path) => (await fetch(`http://${metrics}${path}`)).status;

it("loses no task on a link that is slower than a pull is long, and sends nothing twice on a thin one", async () => {
  const rig = newRig();
  await rig.startBroker();
  const [thin, far] = await Promise.all([0, 1].map(() => rig.linkTo(rig.nodes[0].port)));
  await rig.startCoordinator("--nats", `127.0.0.1:${thin.port}`, "--redelivery-seconds", "15");
  const worker = await rig.startWorker("--nats", `127.0.0.1:${far.port}`, "--threads", "4");
  // One message then takes longer than the broker has to answer a request.
  thin.bytesPerSecond = 10_000;
  thin.carriedBytes = 0;
  far.milliseconds = 600;
  const small = readFileSync(join(rig.folder, "small.bench"), "utf8");
  writeFileSync(join(rig.folder, "bulky.bench"), `${small}\n#${randomBytes(60_000).toString("base64")}\n`);
  const client = rig.client("run", "bulky.bench", "-o", "out");
  await client.says(/Submitted/);
  expect(thin.carriedBytes).toBeLessThan(2 * 60_000);
  thin.bytesPerSecond = Infinity;
  expect(await client.ended).toMatchObject({ code: 0 });
  await expectLocalResult(rig, "out", "bulky.bench");
  expect(await worker.metric("faultmesh_worker_redeliveries_total")).toBe(0);
  expect(await rig.coordinator.metric("faultmesh_resent_tasks_total")).toBe(0);
});

it("follows a takeover to another address, while a worker that knows only the first gives its tasks back", async () => {
  const rig = await newRig().start(0, "--redelivery-seconds", "600");
  const first = rig.coordinator;
  const [listen, metrics] = (await freePorts(2)).map((port) => `127.0.0.1:${port}`);
  const flags = ["--nats", rig.nats, "--listen", listen, "--metrics", metrics, "--redelivery-seconds", "600"];
  const second = Object.assign(rig.faultmesh(["coordinator", ...flags]), { metrics });
  await second.says(/standing by/);
  const stranded = await rig.startWorker("--threads", "2");
  expect(await Promise.all([first, second, stranded].map((each) => statusOf(each, "/readyz")))).toEqual([
    200, 503, 200,
  ]);
  expect(await statusOf(second, "/healthz")).toBe(200);

  // A frozen coordinator still accepts connections, and never answers.
  first.signal("SIGSTOP");
  rig.address = `${rig.address},${listen}`;
  const client = rig.client("run", "small.bench", "-k", "2", "-o", "out");
  await client.says(/Submitted/);
  await until("a task in hand", async () => (await second.metric("faultmesh_outstanding_tasks")) > 0);
  await rig.startWorker();
  await first.kill();
  expect(await client.ended).toMatchObject({ code: 0 });
  await expectLocalResult(rig, "out", "small.bench", "-k", "2");
  expect(await stranded.metric('faultmesh_worker_tasks_total{outcome="dropped"}')).toBeGreaterThan(0);
  expect(await Promise.all([second, stranded].map((each) => statusOf(each, "/readyz")))).toEqual([200, 503]);
});

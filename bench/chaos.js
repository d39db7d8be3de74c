// Runs many jobs on a cluster while killing, freezing, slowing and filling its parts, and checks that none is lost or changed.
import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { parseArgs } from "node:util";
import { Rig } from "./cluster-rig.js";

const { values: flags } = parseArgs({
  options: {
    seed: { type: "string", default: "1" },
    jobs: { type: "string", default: "30" },
    gates: { type: "string", default: "3000" },
    nodes: { type: "string", default: "3" },
    logs: { type: "string" },
  },
});
const STORE_BYTES = 32 * 2 ** 20;
const BULKY_JOBS = 4;
/** Jobs that may be unfinished at a time. */
const MOST_OPEN = 3;
const JOB_MILLISECONDS = 600_000;
const rig = new Rig({ nodeCount: Number(flags.nodes), storeConfig: { max_file_store: STORE_BYTES } });

// The seed fixes the jobs and the order of the blows; where each blow lands depends on timing.
let state = Number(flags.seed);
function below(bound) {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * bound);
}

const pause = () => setTimeout(200 + below(1500));
const anyWorker = () => rig.workers.splice(below(rig.workers.length), 1)[0];
let clients = [];
let deadNode;

// The services reach the broker through links that can be slowed.
const natsFlags = () => ["--nats", rig.links.map(({ port }) => `nats://127.0.0.1:${port}`).join(",")];
const startWorker = () => rig.startWorker(...natsFlags());
const startCoordinator = () => rig.startCoordinator(...natsFlags());

function setRoundTrip(milliseconds) {
  for (const link of rig.links) link.milliseconds = milliseconds / 2;
}

/** A lost node and a slow link last through the submission of the next job. */
async function mend() {
  setRoundTrip(0);
  if (deadNode) await rig.startNode(deadNode);
  deadNode = undefined;
}

const BLOWS = {
  async "kill a worker"() {
    await anyWorker().kill();
    await startWorker();
  },
  async "kill all workers"() {
    await Promise.all(rig.workers.splice(0).map((worker) => worker.kill()));
    await pause();
    await Promise.all([startWorker(), startWorker()]);
  },
  async "freeze a worker past redelivery"() {
    const worker = anyWorker();
    worker.signal("SIGSTOP");
    await setTimeout(3000);
    worker.signal("SIGCONT");
    rig.workers.push(worker);
  },
  async "kill the coordinator"() {
    await rig.coordinator.kill();
    await pause();
    await startCoordinator();
  },
  async "kill the whole broker"() {
    await Promise.all(rig.nodes.map((node) => node.process.kill()));
    await pause();
    await rig.startBroker();
  },
  async "kill the clients"() {
    await Promise.all(clients.map((client) => client.kill()));
    clients = [];
  },
  async "add 100 ms of latency"() {
    setRoundTrip(100);
    await setTimeout(5000);
  },
  async "fill the store"() {
    // Random comments make a tiny job bulky. At the highest effort they stay on the coordinator.
    const padding = randomBytes(STORE_BYTES / BULKY_JOBS)
      .toString("base64")
      .replace(/.{76}/g, "$&\n#");
    writeFileSync(
      join(rig.folder, "bulky.bench"),
      `INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)\n#${padding}\n`,
    );
    const submitBulky = () => rig.client("run", "bulky.bench", "--effort", "max", "--detach").ended;
    const outcomes = await Promise.all(Array.from({ length: BULKY_JOBS }, submitBulky));
    const refusals = outcomes.filter(({ code }) => code !== 0).map(({ stderr }) => stderr);
    if (refusals.length === 0 || !refusals.every((text) => text.includes("store is full")))
      throw new Error(`the full store did not refuse a job in so many words: ${refusals}`);
    await pause();
    const ids = outcomes.filter(({ code }) => code === 0).map(({ stdout }) => stdout.trim());
    await Promise.all(ids.map((id) => rig.ask("jobs", "cancel", id)));
    await rig.ask("jobs", "delete", ...ids);
  },
};
if (rig.nodeCount > 1) {
  BLOWS["kill a node of the broker"] = async () => {
    deadNode = rig.nodes[below(rig.nodes.length)];
    await deadNode.process.kill();
  };
}

async function submit(number) {
  const file = `job-${number}.bench`;
  const gates = Math.ceil(Number(flags.gates) / 6) + below((5 * Number(flags.gates)) / 6);
  await rig.faultmesh(["generate", "random", `${gates}`, "--seed", `${number}`, "--flip-flops", "-o", file])
    .ended;
  const args = ["run", file, "-k", `${1 + below(4)}`, "--seed", `${below(1000)}`];
  await rig.faultmesh([...args, "-o", `local-${number}`]).ended;
  const { id } = await rig.ask(...args, "--detach");
  clients.push(rig.client("jobs", "watch", id));
  return { id, number };
}

/** Deletes the job, too. */
async function isIntact({ id, number }) {
  const client = rig.client("jobs", "get", id, "-o", "remote");
  const hung = setTimeout(JOB_MILLISECONDS, { stderr: "it hangs" }, { ref: false });
  const { code, stderr } = await Promise.race([client.ended, hung]);
  if (code !== 0) throw new Error(`job ${number + 1} (${id}) was lost: ${stderr}`);
  await rig.ask("jobs", "delete", id);
  const [remote, local] = ["remote", `local-${number}`].map((folder) =>
    Buffer.concat(
      ["patterns.test", "faults.csv"].map((name) => readFileSync(join(rig.folder, folder, name))),
    ),
  );
  return remote.equals(local);
}

try {
  await rig.startBroker();
  for (const { port } of rig.nodes) await rig.linkTo(port);
  await startCoordinator();
  await Promise.all([startWorker(), startWorker()]);
  const count = Number(flags.jobs);
  const [open, tally] = [[], {}];
  let [midJob, intact, bag] = [0, 0, []];
  for (let number = 0; number < count; number++) {
    while (open.length >= MOST_OPEN) if (await isIntact(open.shift())) intact++;
    open.push(await submit(number));
    await mend();
    if (bag.length === 0) bag = Object.keys(BLOWS);
    const [blow] = bag.splice(below(bag.length), 1);
    if (await rig.coordinator.metric('faultmesh_jobs{state="running"}')) midJob++;
    tally[blow] = (tally[blow] ?? 0) + 1;
    console.error(`${new Date().toISOString()} job ${number + 1}: ${blow}`);
    await BLOWS[blow]();
  }
  for (const job of open) if (await isIntact(job)) intact++;
  console.log(tally);
  console.log(
    `${midJob} of ${count} blows fell while a job ran. ${intact} of ${count} jobs gave the files of a local run.`,
  );
  if (intact < count) process.exitCode = 1;
} finally {
  if (flags.logs) writeFileSync(flags.logs, rig.processes.map(({ stderr }) => stderr).join(""));
  await rig.close();
}

// Measures what the cluster costs: time against a local run, the coordinator's share of the CPU time, and memory and storage after many jobs.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { connect } from "nats";
import { Rig } from "./cluster-rig.js";
import { circuitPath, CORPUS, describeMachine, median, printTable } from "./measure.js";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    repeats: { type: "string", default: "5" },
    jobs: { type: "string", default: "200" },
    sweep: { type: "boolean" },
  },
});
const circuit = circuitPath(positionals[0] ?? "b17");
const rig = new Rig({ env: { FAULTMESH_LEASE_SECONDS: "", FAULTMESH_REDELIVERY_SECONDS: "" } });
const patternsIn = (folder) => readFileSync(join(rig.folder, folder, "patterns.test"), "latin1");

async function secondsOf(start) {
  const before = performance.now();
  const { code, stderr } = await start().ended;
  if (code !== 0) throw new Error(stderr);
  return (performance.now() - before) / 1000;
}

async function compareTimes() {
  const [local, remote] = [[], []];
  for (let turn = 0; turn < Number(flags.repeats); turn++) {
    local.push(await secondsOf(() => rig.faultmesh(["run", circuit, "--threads", "2", "-o", "local"])));
    remote.push(await secondsOf(() => rig.client("run", circuit, "-o", "remote")));
    if (patternsIn("local") !== patternsIn("remote")) throw new Error("the cluster's patterns differ");
  }
  const [alone, together] = [median(local), median(remote)];
  printTable([
    ["local, 2 threads", "one worker, 2 threads", "ratio"],
    [`${alone.toFixed(2)} s`, `${together.toFixed(2)} s`, (together / alone).toFixed(2)],
  ]);
}

/** As Linux counts it, in ticks. */
function cpuTimeOf({ child }) {
  const fields = readFileSync(`/proc/${child.pid}/stat`, "utf8").split(") ")[1].split(" ");
  return Number(fields[11]) + Number(fields[12]);
}

/** Reading the netlists and storing and sending the results count too. */
async function compareCpuTimes(label, work) {
  const services = [rig.coordinator, rig.broker, rig.workers[0]];
  const before = services.map(cpuTimeOf);
  await work();
  const [coordinator, broker, worker] = services.map((service, at) => cpuTimeOf(service) - before[at]);
  const share = (time) => `${((100 * time) / worker).toFixed(1)}%`;
  printTable([
    ["CPU time against the worker's", "coordinator", "broker", "both"],
    [label, share(coordinator), share(broker), share(coordinator + broker)],
  ]);
}

async function sweepIscas() {
  const suites = ["iscas85", "iscas89"].map((suite) => join(CORPUS, "circuits", suite));
  await secondsOf(() => rig.client("sweep", ...suites, "--mode", "throughput", "-k", "1,4", "-o", "sweep"));
}

async function followMemory() {
  const connection = await connect({ servers: rig.nats });
  const manager = await connection.jetstreamManager();
  const mib = (bytes) => (bytes / 2 ** 20).toFixed(0);
  const memoryOf = async (service) =>
    `${mib(await service.metric("process_resident_memory_bytes"))} (${mib(await service.metric("nodejs_heap_size_used_bytes"))})`;
  const rows = [
    ["after", "coordinator MiB (heap)", "worker MiB (heap)", "KiB in streams", "KiB by the server's account"],
  ];
  const note = async (label) => {
    const { storage } = await manager.getAccountInfo();
    let held = 0;
    for await (const { state } of manager.streams.list()) held += state.bytes;
    rows.push([
      label,
      await memoryOf(rig.coordinator),
      await memoryOf(rig.workers[0]),
      (held / 1024).toFixed(1),
      (storage / 1024).toFixed(1),
    ]);
  };
  const jobs = Number(flags.jobs);
  for (let job = 1; job <= jobs; job++) {
    // A circuit of its own for each job, so that no cache can hide a leak.
    await rig.faultmesh(["generate", "random", "200", "--seed", `${job}`, "-o", "small.bench"]).ended;
    await rig.ask("run", "small.bench", "--effort", "fast");
    if (job % Math.ceil(jobs / 5) === 0) await note(`${job} jobs`);
  }
  await rig.ask("jobs", "delete", ...(await rig.ask("jobs", "list")).jobs.map(({ id }) => id));
  await note("deleting them");
  await connection.close();
  printTable(rows);
}

try {
  await rig.start(0);
  await rig.startWorker("--threads", "2");
  console.log(`${describeMachine()}.\n`);
  if (Number(flags.repeats) > 0) await compareCpuTimes("runs", compareTimes);
  if (flags.sweep) await compareCpuTimes("a throughput sweep of the ISCAS circuits", sweepIscas);
  if (Number(flags.jobs) > 0) await followMemory();
} finally {
  await rig.close();
}

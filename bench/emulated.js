// EMULATED speedup beyond this machine's cores: a real coordinator and a real nats-server, and slots that answer with
// recorded results after their recorded times.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { Rig } from "./cluster-rig.js";
import { circuitPath, describeMachine, geometricMean, median, printTable, SCALING_SET } from "./measure.js";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { slots: { type: "string", default: "16,64,256" }, repeats: { type: "string", default: "3" } },
});
const circuits = positionals.length > 0 ? positionals : SCALING_SET;
const slotCounts = flags.slots.split(",");
// Inside the package, where the kernel and the threads' files are found.
const WORKER = join(import.meta.dirname, "../dist/emulated-worker.js");

const generationSeconds = ({ seconds }) => seconds.rank + seconds.generate + seconds.compact + seconds.verify;

async function withRig(work) {
  const rig = new Rig({ env: { FAULTMESH_LEASE_SECONDS: "", FAULTMESH_REDELIVERY_SECONDS: "" } });
  try {
    return await work(rig);
  } finally {
    await rig.close();
  }
}

async function secondsAlone(rig, circuit) {
  const { stdout } = await rig.faultmesh(["run", circuit, "-k", "1", "--threads", "1", "--json"]).ended;
  return generationSeconds(JSON.parse(stdout));
}

/** With K as the number of slots, as in a sweep. */
async function secondsOnSlots(rig, circuit, slots) {
  await rig.start(0);
  const worker = await rig.spawn([process.execPath, WORKER, rig.address, slots]).ready();
  const recorded = await rig.ask("run", circuit, "-k", slots);
  const replays = [];
  while (replays.length < Number(flags.repeats)) {
    worker.stderr = "";
    worker.signal("SIGUSR2");
    await worker.says(/replaying/);
    const replayed = await rig.ask("run", circuit, "-k", slots);
    if (replayed.patterns !== recorded.patterns) throw new Error("the replay went another way");
    replays.push(generationSeconds(replayed));
  }
  return median(replays);
}

try {
  const entryPoints = [join(import.meta.dirname, "emulated-worker.js")];
  await build({
    entryPoints,
    outfile: WORKER,
    bundle: true,
    format: "esm",
    platform: "node",
    packages: "external",
  });
  console.log(`Emulated on ${describeMachine()}.\n`);
  const rows = [];
  for (const circuit of circuits.map(circuitPath)) {
    const row = [await withRig((rig) => secondsAlone(rig, circuit))];
    for (const slots of slotCounts)
      row.push(row[0] / (await withRig((rig) => secondsOnSlots(rig, circuit, slots))));
    rows.push(row);
  }
  const format = (figures) => figures.map((figure) => figure.toFixed(2));
  printTable([
    [
      "circuit",
      "generation seconds at K=1",
      ...slotCounts.map((slots) => `emulated speedup on ${slots} slots`),
    ],
    ...rows.map((row, at) => [circuits[at], ...format(row)]),
    ["geometric mean", ...format(rows[0].map((_, column) => geometricMean(rows.map((row) => row[column]))))],
  ]);
} finally {
  rmSync(WORKER, { force: true });
}

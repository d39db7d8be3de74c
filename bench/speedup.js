// What more threads and more parts gain: whole runs measured on two threads, and generation projected to K slots.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import {
  circuitPath,
  describeMachine,
  FAULTMESH,
  geometricMean,
  median,
  printTable,
  SCALING_SET,
  timed,
} from "./measure.js";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    repeats: { type: "string", default: "3" },
    // The executable of an earlier release, to compare K=1 with.
    baseline: { type: "string" },
    // Also times two runs at once, which shows what the machine's second core is worth.
    ceiling: { type: "boolean" },
    project: { type: "string" },
    partitioner: { type: "string", default: "output" },
  },
});
const circuits = positionals.length > 0 ? positionals : SCALING_SET;
const folder = mkdtempSync(join(tmpdir(), "faultmesh-speedup-"));
const runArguments = (main, circuit, output, options) => [
  main,
  "run",
  circuitPath(circuit),
  "-q",
  "--json",
  "-o",
  join(folder, output),
  ...options,
];
/** A sweep runs its first row once more, to warm up. This keeps that short. */
const WARM_UP = "s15850";
const ALONE = ["-k", "1", "--threads", "1"];

function run(main, circuit, options) {
  const { seconds, stdout } = timed(process.execPath, runArguments(main, circuit, "out", options));
  return { seconds, summary: JSON.parse(stdout) };
}

async function runTwoAtOnce(circuit) {
  const start = performance.now();
  const children = ["a", "b"].map((output) =>
    spawn(process.execPath, runArguments(FAULTMESH, circuit, output, ALONE), { stdio: "ignore" }),
  );
  const codes = await Promise.all(children.map(async (child) => (await once(child, "exit"))[0]));
  if (codes.some((code) => code !== 0)) throw new Error(`a run of ${circuit} failed`);
  return { seconds: (performance.now() - start) / 1000 };
}

/** The kinds of run take turns, and each ratio is the median over the turns, because a machine's speed drifts. */
async function measure(circuit) {
  const turns = [];
  while (turns.length < Number(flags.repeats)) {
    turns.push({
      before: flags.baseline && run(flags.baseline, circuit, ALONE),
      alone: run(FAULTMESH, circuit, ALONE),
      two: run(FAULTMESH, circuit, ["--threads", "2"]),
      one: run(FAULTMESH, circuit, ["--threads", "1"]),
      pair: flags.ceiling && (await runTwoAtOnce(circuit)),
    });
  }
  const ratio = (slow, quick) => median(turns.map((turn) => turn[slow].seconds / turn[quick].seconds));
  const [{ before, alone, two }] = turns;
  return {
    label: `${circuit}, K=${two.summary.options.k}`,
    "seconds at K=1": median(turns.map((turn) => turn.alone.seconds)),
    "two threads, speedup": ratio("alone", "two"),
    "one thread, time against K=1": ratio("one", "alone"),
    ...(flags.ceiling && { "two runs at once, speedup": 2 * ratio("alone", "pair") }),
    ...(before && {
      "K=1, speedup over the baseline": ratio("before", "alone"),
      "two threads, speedup over the baseline": ratio("before", "two"),
      "K=1, patterns against the baseline": alone.summary.patterns / before.summary.patterns,
    }),
  };
}

/** On one thread, so that the coordinator has the other core and its own time is not inflated. */
function project(circuit) {
  const options = [
    "-k",
    flags.project,
    "--partitioner",
    flags.partitioner,
    "--threads",
    "1",
    "--repeats",
    flags.repeats,
  ];
  timed(process.execPath, [
    FAULTMESH,
    "sweep",
    circuitPath(WARM_UP),
    circuitPath(circuit),
    ...options,
    "--fresh",
    "-q",
    "-o",
    folder,
  ]);
  const rows = JSON.parse(readFileSync(join(folder, "sweep.json"), "utf8")).rows.filter(
    ({ file }) => !file.includes(WARM_UP),
  );
  if (rows.some(({ status, aborted }) => status !== "done" || aborted > 0))
    throw new Error(`${circuit} has undecided faults`);
  return Object.assign(
    { label: circuit, "generation seconds at K=1": rows[0].generationSeconds },
    ...rows
      .filter(({ k }) => k > 1)
      .map((row) => ({
        [`${row.partitioner}, K=${row.k}: projected speedup`]: row.projectedGenerationSpeedup,
        [`${row.partitioner}, K=${row.k}: patterns against K=1`]: row.patternGrowth,
        [`${row.partitioner}, K=${row.k}: work against K=1`]:
          row.generationSeconds / rows[0].generationSeconds,
      })),
  );
}

try {
  console.log(`${describeMachine()}.\n`);
  const rows = [];
  for (const circuit of circuits) rows.push(flags.project ? project(circuit) : await measure(circuit));
  const columns = Object.keys(rows[0]).slice(1);
  const digits = (column) => (column.includes("patterns") ? 3 : 2);
  printTable([
    ["circuit", ...columns],
    ...rows.map((row) => [row.label, ...columns.map((column) => row[column].toFixed(digits(column)))]),
    [
      "geometric mean",
      ...columns.map((column) => geometricMean(rows.map((row) => row[column])).toFixed(digits(column))),
    ],
  ]);
} finally {
  rmSync(folder, { recursive: true });
}

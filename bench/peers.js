// Runs faultmesh and other ATPG tools side by side, and compares whole-process times and pattern counts.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import {
  circuitPath,
  CORPUS,
  describeMachine,
  FAULTMESH,
  geometricMean,
  median,
  printTable,
  timed,
} from "./measure.js";

const USAGE = `usage: node bench/peers.js [--atalanta EXE] [--fan EXE --fan-library FILE.mdt]
         [--effort LEVEL]... [--threads N]... [--repeats N] [CIRCUIT...]
A circuit is a .bench or .aig file, or the name of one in the corpus folder (FAULTMESH_CORPUS).`;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    atalanta: { type: "string" },
    fan: { type: "string" },
    "fan-library": { type: "string" },
    effort: { type: "string", multiple: true, default: ["normal"] },
    threads: { type: "string", multiple: true, default: ["2"] },
    repeats: { type: "string", default: "3" },
  },
});
if (!(flags.atalanta || flags.fan) || (flags.fan && !flags["fan-library"])) {
  console.error(USAGE);
  process.exit(2);
}

const cwd = mkdtempSync(join(tmpdir(), "faultmesh-bench-"));
const read = (name) => readFileSync(join(cwd, name), "latin1");

/** The peers read neither flip-flops nor wide gates, so they get the same logic rewritten, outside the timing. */
function rewrite(form, circuit, name) {
  writeFileSync(join(cwd, name), timed("python3", [join(CORPUS, "tools/for-peer"), form, circuit]).stdout);
}

const atalanta = {
  name: "Atalanta",
  prepare: (circuit) => rewrite("cut", circuit, "peer.bench"),
  run() {
    const { seconds } = timed(resolve(flags.atalanta), ["-R", "-s", "1", "-t", "peer.test", "peer.bench"], {
      cwd,
      stdio: "ignore",
    });
    return { seconds, patterns: read("peer.test").match(/^\s*\d+: [01]/gm).length };
  },
};

const fan = {
  name: "FAN_ATPG",
  prepare(circuit) {
    rewrite("nangate", circuit, "peer.v");
    const options = ["set_static_compression", "set_dynamic_compression", "set_X-Fill"].map(
      (option) => `${option} on`,
    );
    const setUp = [
      `read_lib ${resolve(flags["fan-library"])}`,
      "read_netlist peer.v",
      "build_circuit --frame 1",
      "set_fault_type saf",
      "add_fault --all",
    ];
    writeFileSync(
      join(cwd, "peer.script"),
      [...setUp, ...options, "run_atpg", "write_pattern peer.pat", "exit", ""].join("\n"),
    );
  },
  run() {
    const { seconds } = timed(resolve(flags.fan), ["-f", "peer.script"], { cwd, stdio: "ignore" });
    return { seconds, patterns: read("peer.pat").match(/^_pattern_/gm).length };
  },
};

const peers = [flags.atalanta && atalanta, flags.fan && fan].filter(Boolean);
const ours = flags.effort.flatMap((effort) =>
  flags.threads.map((threads) => ({
    name: `${effort}, ${threads} threads`,
    run(circuit) {
      const args = [
        FAULTMESH,
        "run",
        circuit,
        "-o",
        "out",
        "--effort",
        effort,
        "--threads",
        threads,
        "--json",
        "-q",
      ];
      const { seconds, stdout } = timed(process.execPath, args, { cwd });
      const { patterns, faults } = JSON.parse(stdout);
      if (faults.aborted > 0) throw new Error(`${circuit}: ${faults.aborted} faults were aborted`);
      return { seconds, patterns };
    },
  })),
);
const tools = [...peers, ...ours];

/** All tools get an AIGER circuit as the same .bench file. */
function benchFileOf(name) {
  const path = circuitPath(name);
  if (!path.endsWith(".aig")) return path;
  const converted = join(cwd, "converted.bench");
  writeFileSync(converted, timed(process.execPath, [join(CORPUS, "tools/aig-to-bench"), path]).stdout);
  return converted;
}

function measure(name) {
  const circuit = benchFileOf(name);
  for (const peer of peers) peer.prepare(circuit);
  // Taking turns spreads any drift in the machine's speed over all tools alike.
  const turns = Array.from({ length: Number(flags.repeats) }, () => tools.map((tool) => tool.run(circuit)));
  console.error(`measured ${name}`);
  return tools.map((_, at) => ({
    seconds: median(turns.map((turn) => turn[at].seconds)),
    patterns: turns[0][at].patterns,
  }));
}

try {
  const names = positionals.length > 0 ? positionals : ["s38417", "s38584", "b14", "b15", "b17"];
  const results = names.map(measure);
  const cell = ({ seconds, patterns }) => `${seconds.toFixed(2)} s, ${patterns}`;
  const speeds = (peer) =>
    tools.map(
      (_, at) => `${geometricMean(results.map((row) => row[peer].seconds / row[at].seconds)).toFixed(2)}`,
    );
  console.log(`${describeMachine()}. Median time of ${flags.repeats} runs, and patterns.\n`);
  printTable([
    ["circuit", ...tools.map(({ name }) => name)],
    ...results.map((row, at) => [names[at], ...row.map(cell)]),
    ...peers.map(({ name }, peer) => [`speed against ${name}`, ...speeds(peer)]),
  ]);
} finally {
  rmSync(cwd, { recursive: true });
}

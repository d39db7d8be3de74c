// The schedulers against the optimum, and the RT-level commands on the OpenCores designs.
//   node bench/rtl.js optimum [CASES] [MODE] [METHOD]...
//   node bench/rtl.js large [TESTS]
//   node bench/rtl.js designs [DESIGN]...
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { leastTime } from "./least-time.js";
import { describeMachine, FAULTMESH, median, printTable, timed } from "./measure.js";
import { rtlDesigns } from "./rtl-designs.js";

const HEURISTICS = ["colouring", "tabu", "genetic"];
const folder = mkdtempSync(join(tmpdir(), "faultmesh-bench-"));

function faultmesh(...args) {
  const { seconds, stdout } = timed(process.execPath, [FAULTMESH, ...args, "--json"]);
  return { seconds, ...JSON.parse(stdout) };
}

/** Lengths of 10 to 1000, about four tests under either limit, and 10% to 40% of the pairs in conflict. */
function writeCase(count, seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const fraction = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const between = (least, most) => least + Math.floor(fraction() * (most - least + 1));
  const density = 0.1 + 0.3 * fraction();
  const names = Array.from({ length: count }, (_, at) => `t${at}`);
  const tests = names.map((name, at) => ({
    name,
    length: between(10, 1000),
    power: between(5, 50),
    pins: between(4, 32),
    conflicts: names.slice(0, at).filter(() => fraction() < density),
  }));
  const file = join(folder, "tests.json");
  writeFileSync(file, JSON.stringify({ tests, powerLimit: 100, pinLimit: 72 }));
  return file;
}

const percent = (share) => `${(100 * share).toFixed(2)}%`;

/** In sessions MILP proves the optimum. With free starts it seldom finishes, so a search of its own does. */
function optimumOf(file, mode) {
  const { totalTime, gap } = faultmesh(
    "schedule",
    file,
    "--mode",
    mode,
    "--method",
    mode === "starts" ? "tabu" : "milp",
  );
  if (mode === "starts") return leastTime(JSON.parse(readFileSync(file, "utf8")), totalTime);
  if (gap > 0) throw new Error("MILP did not finish.");
  return totalTime;
}

function optimum(cases = 30, mode = "sessions", ...chosen) {
  const methods = chosen.length > 0 ? chosen : HEURISTICS;
  const results = Array.from({ length: cases }, (_, seed) => {
    const file = writeCase(15, seed + 1);
    const least = optimumOf(file, mode);
    return methods.map((method) => ({
      least,
      ...faultmesh("schedule", file, "--mode", mode, "--method", method),
    }));
  });
  const rows = methods.map((method, at) => {
    const runs = results.map((row) => row[at]);
    const excess = runs.map(({ totalTime, least }) => totalTime / least - 1);
    return [
      method,
      `${excess.filter((share) => share === 0).length} of ${cases}`,
      runs.filter(({ gap }) => gap === 0).length,
      percent(excess.reduce((sum, share) => sum + share) / cases),
      percent(Math.max(...excess)),
      median(runs.map(({ seconds }) => seconds)).toFixed(2),
    ];
  });
  printTable([["method", "optimal", "proven so", "mean excess", "worst excess", "median s"], ...rows]);
}

function large(count = 500) {
  const file = writeCase(Number(count), 1);
  const rows = ["sessions", "starts"].flatMap((mode) =>
    HEURISTICS.map((method) => {
      const { gap, seconds } = faultmesh("schedule", file, "--mode", mode, "--method", method);
      return [mode, method, percent(gap), seconds.toFixed(2)];
    }),
  );
  printTable([["mode", "method", "gap to the bound", "s"], ...rows]);
}

/** Seconds of processor time in faultmesh itself, and so without Yosys's. */
function onSources(flags, ...command) {
  const report = `data:text/javascript,process.on("exit", () => console.error(JSON.stringify(process.cpuUsage())))`;
  const { stdout, stderr } = timed(process.execPath, [
    "--import",
    report,
    FAULTMESH,
    ...command,
    ...flags,
    "--json",
  ]);
  const { user, system } = JSON.parse(stderr.trim().split("\n").at(-1));
  return { seconds: (user + system) / 1e6, ...JSON.parse(stdout) };
}

function designs(...names) {
  const commands = ["transparency", "testability", "loops", "conflicts"];
  const rows = rtlDesigns(names).map(({ name, flags }) => {
    const results = commands.map((command) => onSources(flags, "rtl", command));
    const schedule = onSources(flags, "schedule", "--scan-proposed");
    const [{ elements }, , , { units, unreachable, blocked, proposedScan }] = results;
    const count = units.length + unreachable.length;
    return [
      name,
      elements.length,
      count,
      count - blocked.length,
      `${proposedScan.length} (${proposedScan.reduce((sum, { bits }) => sum + bits, 0)})`,
      schedule.tests.length,
      ...[...results, schedule].map(({ seconds }) => seconds.toFixed(1)),
    ];
  });
  const head = [
    "design",
    "elements",
    "units",
    "testable",
    "registers (flip-flops) proposed",
    "scheduled with them",
  ];
  printTable([[...head, ...[...commands, "schedule"].map((command) => `${command} s`)], ...rows]);
}

const [name, ...args] = process.argv.slice(2);
try {
  const benchmark = { optimum, large, designs }[name];
  if (!benchmark) throw new Error("Choose optimum, large or designs.");
  console.log(describeMachine());
  benchmark(...args);
} finally {
  rmSync(folder, { recursive: true });
}

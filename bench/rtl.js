// The schedulers against the MILP optimum, and the RT-level commands on designs given as Yosys JSON.
//   node bench/rtl.js optimum [CASES] [MODE]
//   node bench/rtl.js large [TESTS]
//   node bench/rtl.js design FILE.json...
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { describeMachine, FAULTMESH, median, printTable, timed } from "./measure.js";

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

function optimum(cases = 20, mode = "sessions") {
  const results = Array.from({ length: cases }, (_, seed) => {
    const file = writeCase(15, seed + 1);
    return ["milp", ...HEURISTICS].map((method) =>
      faultmesh("schedule", file, "--mode", mode, "--method", method),
    );
  });
  const rows = results[0].map(({ method }, at) => {
    // Against MILP's bound, which is the optimum wherever it finished.
    const excess = results.map((runs) => runs[at].totalTime / runs[0].lowerBound - 1);
    const mean = excess.reduce((sum, share) => sum + share) / cases;
    const seconds = median(results.map((runs) => runs[at].seconds)).toFixed(2);
    return [
      method,
      `${excess.filter((share) => share === 0).length} of ${cases}`,
      percent(mean),
      percent(Math.max(...excess)),
      seconds,
    ];
  });
  printTable([["method", "optimal", "mean excess", "worst excess", "median s"], ...rows]);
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

function design(...files) {
  const rows = files.map((file) => {
    const [testability, loops, conflicts] = ["testability", "loops", "conflicts"].map((command) =>
      faultmesh("rtl", command, file),
    );
    const schedule = faultmesh("schedule", file);
    const times = [testability, loops, conflicts, schedule].map(({ seconds }) => seconds.toFixed(1));
    return [
      basename(file),
      testability.elements,
      testability.nodes,
      loops.loops.length,
      conflicts.units.length,
      schedule.tests.length,
      ...times,
    ];
  });
  printTable([
    [
      "design",
      "cells",
      "ports",
      "loops",
      "nets",
      "tests",
      "testability s",
      "loops s",
      "conflicts s",
      "schedule s",
    ],
    ...rows,
  ]);
}

const [name, ...args] = process.argv.slice(2);
try {
  const benchmark = { optimum, large, design }[name];
  if (!benchmark) throw new Error("Choose optimum, large or design.");
  console.log(describeMachine());
  benchmark(...args);
} finally {
  rmSync(folder, { recursive: true });
}

// The test time that duplication and test points save, by `dft evaluate`. No figure here depends on the machine.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { circuitPath, FAULTMESH, printTable, timed } from "./measure.js";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { seeds: { type: "string", default: "3" }, threads: { type: "string", default: "2" } },
});
const names =
  positionals.length > 0 ? positionals : "s5378 s9234 s13207 s15850 s38417 s38584 b14 b15 b17".split(" ");
const folder = mkdtempSync(join(tmpdir(), "faultmesh-bench-"));

function evaluate(name, ...options) {
  const common = ["-o", folder, "--seeds", flags.seeds, "--threads", flags.threads, "--json", "-q"];
  const { seconds, stdout } = timed(process.execPath, [
    FAULTMESH,
    "dft",
    "evaluate",
    circuitPath(name),
    ...common,
    ...options,
  ]);
  const { rows } = JSON.parse(stdout);
  if (rows.some(({ missed }) => missed > 0))
    throw new Error(`${name}: a design misses faults of the original`);
  console.error(
    `${name} ${options.join(" ")}: ${rows.map(({ saving }) => percent(saving)).join(" ")} in ${seconds.toFixed(0)} s`,
  );
  return rows;
}

const percent = (share) => `${(100 * share).toFixed(1)}%`;
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

try {
  const results = names.map((name) => [
    ...evaluate(name, "--method", "paper", "--only", "duplicate"),
    ...evaluate(name),
  ]);
  for (const compressed of [true, false]) {
    const table = results.map((rows) => rows.filter((row) => row.compressed === compressed && row.verdict));
    const cell = ({ saving, verdict }) => percent(saving) + (verdict === "within the noise" ? "*" : "");
    console.log(
      `\n${compressed ? "With" : "Without"} compression; * is within the noise of ${flags.seeds} seeds.\n`,
    );
    printTable([
      ["circuit", "duplication, the paper's way", "duplication", "test points", "both"],
      ...table.map((rows, at) => [names[at], ...rows.map(cell)]),
      ["mean", ...table[0].map((_, column) => percent(mean(table.map((rows) => rows[column].saving))))],
    ]);
  }
} finally {
  rmSync(folder, { recursive: true });
}

// What the benchmarks share: finding circuits, timing processes, and printing results.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join, resolve } from "node:path";

const ROOT = resolve(import.meta.dirname, "..");
export const FAULTMESH = join(ROOT, "dist/cli/main.cjs");
export const CORPUS = resolve(ROOT, process.env.FAULTMESH_CORPUS ?? "../shared");

/** The circuits on which speedup is judged. */
export const SCALING_SET = ["b17", "b18_opt", "des_perf", "RISC", "DSP", "ethernet", "vga_lcd"];

/** A file, or the name of a circuit in the corpus. */
export function circuitPath(name) {
  const inCorpus = ["iscas85", "iscas89", "itc99"].map((suite) =>
    join(CORPUS, "circuits", suite, `${name}.bench`),
  );
  const large = ["iwls2005", "epfl"].map((suite) => join(CORPUS, "circuits", suite, `${name}.aig`));
  const found = [resolve(name), ...inCorpus, ...large].find(existsSync);
  if (!found) throw new Error(`${name} is neither a file nor a circuit under ${CORPUS}`);
  return found;
}

export function timed(program, args, options = {}) {
  const start = performance.now();
  const { status, error, stdout, stderr } = spawnSync(program, args, {
    encoding: "utf8",
    maxBuffer: 2 ** 30,
    ...options,
  });
  if (error || status !== 0)
    throw new Error(`${program} ${args.join(" ")} failed: ${error?.message ?? stderr ?? status}`);
  return { seconds: (performance.now() - start) / 1000, stdout, stderr };
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export function describeMachine() {
  return `${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.versions.node}`;
}

/** As Markdown; the first row is the head. */
export function printTable([head, ...rows]) {
  for (const row of [head, head.map(() => "---"), ...rows]) console.log(`| ${row.join(" | ")} |`);
}

// Hard and huge circuits, beside an earlier release if one is given. The corpus's grader checks the detections on request.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { spawnSync } from "node:child_process";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { circuitPath, CORPUS, describeMachine, FAULTMESH, printTable, timed } from "./measure.js";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    // The executable of an earlier release. It runs at K=1, and is ended after so many seconds.
    baseline: { type: "string" },
    patience: { type: "string", default: "600" },
    grade: { type: "boolean" },
  },
});
const folder = mkdtempSync(join(tmpdir(), "faultmesh-hard-"));
const runArguments = (main, file) => [main, "run", file, "-q", "--json", "-o", folder];

/** The grader reads only .bench files. */
function gradableFileOf(path) {
  if (!flags.grade || !path.endsWith(".aig")) return path;
  const converted = join(folder, "circuit.bench");
  writeFileSync(converted, timed(process.execPath, [join(CORPUS, "tools/aig-to-bench"), path]).stdout);
  return converted;
}

function runBaseline(file, ownSeconds) {
  const start = performance.now();
  const { status, stdout } = spawnSync(process.execPath, [...runArguments(flags.baseline, file), "-k", "1"], {
    timeout: 1000 * Number(flags.patience),
    killSignal: "SIGKILL",
  });
  const ratio = ((performance.now() - start) / 1000 / ownSeconds).toFixed(1);
  return status === 0 ? [ratio, JSON.parse(stdout).patterns] : [`over ${ratio}`, "unfinished"];
}

function measure(name) {
  const file = gradableFileOf(circuitPath(name));
  const { seconds, stdout } = timed(process.execPath, runArguments(FAULTMESH, file));
  const { faults, patterns } = JSON.parse(stdout);
  if (flags.grade) {
    const graded = JSON.parse(
      timed("bash", [join(CORPUS, "tools/grade"), file, join(folder, "patterns.test")]).stdout,
    );
    if (graded.detected !== faults.detected || graded.wrongResponses > 0)
      throw new Error(`the grader disagrees on ${name}`);
  }
  const row = [name, faults.detected, faults.redundant, faults.aborted, patterns, seconds.toFixed(0)];
  console.error(row.join(" "));
  return flags.baseline ? [...row, ...runBaseline(file, seconds)] : row;
}

try {
  const rows = (positionals.length > 0 ? positionals : ["sin", "voter", "sqrt"]).map(measure);
  const baselineHeads = flags.baseline ? ["speedup over the baseline", "its patterns"] : [];
  console.log(`${describeMachine()}.\n`);
  printTable([
    ["circuit", "detected", "redundant", "aborted", "patterns", "seconds", ...baselineHeads],
    ...rows,
  ]);
} finally {
  rmSync(folder, { recursive: true });
}

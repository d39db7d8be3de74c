import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Circuit } from "../../circuit/circuit.js";
import { moveFiles, type OutputFile } from "../../circuit/io/files.js";
import type { Warn } from "../../circuit/io/text.js";
import { faultTableChunks } from "../../netlist/lists/fault-table.js";
import { patternChunks } from "../../netlist/tester/pattern-file.js";
import { SCHEDULE_FILE, scheduleFiles } from "../../schedule/result-schedules.js";
import type { TestResult } from "./generate-tests.js";
import type { GradingResult } from "./grade-patterns.js";
import type { RunSummary } from "./summary.js";
import { TIMELINE_FORMAT_VERSION } from "./timeline.js";

export const RESULT_FILES = {
  patterns: "patterns.test",
  faults: "faults.csv",
  summary: "result.json",
  timeline: "timeline.json",
  schedule: SCHEDULE_FILE,
} as const;

/** What commands add to a result folder. */
export const EXTRA_FILES = {
  stil: "patterns.stil",
  testbench: "testbench.v",
  netlist: "netlist.v",
  report: "report.html",
} as const;
const COMPLETE_FOLDER = "complete";

/** A stopped run must not replace a complete result, so that is moved out of its way. */
export function makeWayFor({ stopped }: RunSummary, folder: string, warn: Warn): void {
  if (!stopped || !holdsCompleteRun(folder)) return;
  const to = join(folder, COMPLETE_FOLDER);
  // The netlist may be this run's input.
  const names = Object.values({ ...RESULT_FILES, ...EXTRA_FILES }).filter(
    (name) => name !== EXTRA_FILES.netlist,
  );
  moveFiles(names, folder, to);
  warn(`the complete result that was in ${folder} is now in ${to}.`);
}

function holdsCompleteRun(folder: string): boolean {
  try {
    const summary = JSON.parse(
      readFileSync(join(folder, RESULT_FILES.summary), "utf8"),
    ) as Partial<RunSummary>;
    return summary.rounds !== undefined && summary.stopped === undefined;
  } catch {
    return false;
  }
}

/** The files of a result folder, with paths relative to it. */
export function resultFiles(circuit: Circuit, result: TestResult | GradingResult): OutputFile[] {
  const files = [
    { path: RESULT_FILES.faults, content: faultTableChunks(circuit, result.faults) },
    { path: RESULT_FILES.summary, content: [`${JSON.stringify(result.summary, null, 2)}\n`] },
  ];
  if (!("patterns" in result)) return files;
  return [
    {
      path: RESULT_FILES.patterns,
      content: patternChunks(circuit, result),
    },
    ...files,
    ...scheduleFiles(result.summary),
    {
      path: RESULT_FILES.timeline,
      content: [`${JSON.stringify({ formatVersion: TIMELINE_FORMAT_VERSION, tasks: result.tasks })}\n`],
    },
  ];
}

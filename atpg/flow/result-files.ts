import type { Circuit } from "../../circuit/circuit.js";
import type { OutputFile } from "../../circuit/io/files.js";
import { faultTableChunks } from "../../netlist/lists/fault-table.js";
import { patternChunks } from "../../netlist/tester/pattern-file.js";
import { SCHEDULE_FILE, scheduleFiles } from "../../schedule/result-schedules.js";
import type { TestResult } from "./generate-tests.js";
import type { GradingResult } from "./grade-patterns.js";
import { TIMELINE_FORMAT_VERSION } from "./timeline.js";

export const RESULT_FILES = {
  patterns: "patterns.test",
  faults: "faults.csv",
  summary: "result.json",
  timeline: "timeline.json",
  schedule: SCHEDULE_FILE,
} as const;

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

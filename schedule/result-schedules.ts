// The schedule that the result of a run or a sweep holds.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { writeFolder, type OutputFile } from "../circuit/io/files.js";
import { InputError } from "../circuit/io/input-error.js";
import { ganttChart } from "./gantt.js";
import type { Test } from "./problem.js";
import { scheduleTests, type TestSchedule } from "./schedule.js";

export const SCHEDULE_FILE = "schedule.svg";

/** What a power limit adds to a result. A limit that is too low must not cost the patterns, so its error is kept. */
export interface Scheduled {
  readonly schedule?: TestSchedule;
  readonly scheduleError?: string;
}

/** Nothing without a limit. */
export async function scheduleUnder(
  powerLimit: number | undefined,
  tests: readonly Test[],
): Promise<Scheduled> {
  if (powerLimit === undefined) return {};
  try {
    return { schedule: await scheduleTests({ tests }, { powerLimit }) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { scheduleError: error.message };
  }
}

export function scheduleFiles({ schedule }: Scheduled): OutputFile[] {
  return schedule ? [{ path: SCHEDULE_FILE, content: [ganttChart(schedule)] }] : [];
}

/** Writes the files of a result, and removes the chart of an earlier one if this has none. */
export function writeResults(folder: string, files: readonly OutputFile[]): void {
  writeFolder(folder, files);
  if (!files.some(({ path }) => path === SCHEDULE_FILE)) rmSync(join(folder, SCHEDULE_FILE), { force: true });
}

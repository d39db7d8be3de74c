import { ganttChart } from "../../schedule/gantt.js";
import { scheduleTests, type TestSchedule } from "../../schedule/schedule.js";
import type { ScheduleOptions } from "../../schedule/settings.js";
import { checkBlanks, scheduleCsv } from "../../schedule/test-table.js";
import { writeFiles } from "../../circuit/io/files.js";
import { InputError } from "../../circuit/io/input-error.js";
import { checkOutputs, printRows, savedRows } from "../rtl/in-out.js";
import { printJson, printTable, warn } from "../terminal/summaries.js";
import { scheduleRows } from "../terminal/schedule-summary.js";
import { fileOf, readTests, type InputFlags } from "./tests.js";

export interface ScheduleFlags extends ScheduleOptions, InputFlags {
  readonly output?: string;
  readonly gantt?: string;
  readonly all?: boolean;
  readonly json?: boolean;
}

export async function schedule(input: string, flags: ScheduleFlags): Promise<void> {
  const { output, gantt } = flags;
  const file = fileOf(input);
  checkOutputs([file, ...(flags.library ?? [])], [output, gantt]);
  if (gantt !== undefined && !/\.svg$/i.test(gantt))
    throw new InputError("the chart is SVG", "End its name in .svg", { file: gantt });
  const set = readTests(file, flags);
  const limits = { powerLimit: flags.powerLimit ?? set.powerLimit, pinLimit: flags.pinLimit ?? set.pinLimit };
  checkBlanks(set, limits, warn);
  const found = await scheduleTests(set, { ...flags, ...limits });
  const saved = (path: string): string =>
    /\.csv$/i.test(path) ? scheduleCsv(found) : `${JSON.stringify(found, null, 2)}\n`;
  const files = [
    ...(output === undefined ? [] : [{ path: output, content: [saved(output)] }]),
    ...(gantt === undefined ? [] : [{ path: gantt, content: [ganttChart(found)] }]),
  ];
  writeFiles(files);
  if (flags.json) return printJson(found);
  printTests(found, flags.all);
  const pins = `${found.peakPins}${found.pinLimit === undefined ? "" : ` of ${found.pinLimit}`}`;
  printTable([...scheduleRows(found), ["Peak pins", pins], ...savedRows(files)]);
}

function printTests({ mode, tests }: TestSchedule, isAll?: boolean): void {
  const rows = tests.map(({ session, start, length, power, pins, name }) =>
    [...(session ? [session] : []), start, start + length, power, pins, name].map(String),
  );
  printRows(
    [...(mode === "sessions" ? ["Session"] : []), "Start", "End", "Power", "Pins", "Test"],
    rows,
    isAll,
  );
}

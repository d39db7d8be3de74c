import { ganttChart } from "../../schedule/gantt.js";
import { scheduleTests, type TestSchedule } from "../../schedule/schedule.js";
import type { ScheduleOptions } from "../../schedule/settings.js";
import { checkBlanks, scheduleCsv } from "../../schedule/test-table.js";
import { checkOutputs, writeFiles } from "../../circuit/io/files.js";
import { InputError } from "../../circuit/io/input-error.js";
import type { UnitAccount } from "../../rtl/petri/blocked-units.js";
import { accountJson, accountRows, printBlocked } from "../rtl/blocked-units.js";
import { printRows, savedRows } from "../rtl/in-out.js";
import { printJson, printTable, warn } from "../terminal/summaries.js";
import { scheduleRows } from "../terminal/schedule-summary.js";
import { fileOf, readTests, type InputFlags } from "./tests.js";

export interface ScheduleFlags extends ScheduleOptions, InputFlags {
  readonly output?: string;
  readonly gantt?: string;
  readonly all?: boolean;
  readonly json?: boolean;
}

export async function schedule(inputs: readonly string[], flags: ScheduleFlags): Promise<void> {
  const { output, gantt } = flags;
  const files = inputs.map(fileOf);
  checkOutputs([...files, ...(flags.library ?? [])], [output, gantt]);
  if (gantt !== undefined && !/\.svg$/i.test(gantt))
    throw new InputError("the chart is SVG", "End its name in .svg", { file: gantt });
  const set = await readTests(files, flags);
  const { account } = set;
  const limits = { powerLimit: flags.powerLimit ?? set.powerLimit, pinLimit: flags.pinLimit ?? set.pinLimit };
  checkBlanks(set, limits, warn);
  const found = await scheduleTests(set, { ...flags, ...limits });
  const json = { ...found, ...(account && accountJson(account)) };
  const saved = (path: string): string =>
    /\.csv$/i.test(path) ? scheduleCsv(found) : `${JSON.stringify(json, null, 2)}\n`;
  const results = [
    ...(output === undefined ? [] : [{ path: output, content: [saved(output)] }]),
    ...(gantt === undefined ? [] : [{ path: gantt, content: [ganttChart(found)] }]),
  ];
  writeFiles(results);
  if (flags.json) return printJson(json);
  printTests(found, flags.all);
  if (account) printBlocked(account, flags.all);
  const pins = `${found.peakPins}${found.pinLimit === undefined ? "" : ` of ${found.pinLimit}`}`;
  printTable([
    ...scheduleRows(found),
    ["Peak pins", pins],
    ...(account ? unitRows(account) : []),
    ...savedRows(results),
  ]);
}

function unitRows(account: UnitAccount): string[][] {
  const { units, unreachable } = account.analysis;
  const count = units.length + unreachable.length;
  return [["Units", `${count - account.blocked.length} of ${count} scheduled`], ...accountRows(account)];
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

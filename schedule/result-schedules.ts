// The tests and the schedule that the result of a run or a sweep holds.
import type { OutputFile } from "../circuit/io/files.js";
import { InputError } from "../circuit/io/input-error.js";
import type { Row } from "../atpg/sweep/rows.js";
import { ganttChart } from "./gantt.js";
import type { Test, TestSet } from "./problem.js";
import { scheduleTests, type TestSchedule } from "./schedule.js";

export const SCHEDULE_FILE = "schedule.svg";

/** What a power limit adds to a result. A limit that is too low must not cost the patterns, so its error is kept. */
export interface Scheduled {
  readonly schedule?: TestSchedule;
  readonly scheduleError?: string;
}

/** Each circuit is a core, with the shortest test among its rows. */
export function testsOfRows(rows: readonly Row[]): Test[] {
  const shortest = new Map<string, Test>();
  for (const { file, circuit: name, testLength: length, testPower: power = 0, testPins: pins = 0 } of rows)
    if (length && length < (shortest.get(file)?.length ?? Infinity))
      shortest.set(file, { name, length, power, pins });
  const names = [...shortest.values()].map(({ name }) => name);
  const isUnique = (name: string): boolean => names.indexOf(name) === names.lastIndexOf(name);
  return [...shortest].map(([file, test]) => (isUnique(test.name) ? test : { ...test, name: file }));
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

/** From the content of result.json or sweep.json. Nothing if it is neither. */
export function storedTests(json: unknown, file: string): TestSet | undefined {
  const { faultModel, tests: ofParts, rows } = Object(json) as Record<string, unknown>;
  if (faultModel === undefined) return undefined;
  const objects = <T>(list: unknown): T[] =>
    Array.isArray(list) ? list.map((item) => Object(item) as T) : [];
  const tests = rows ? testsOfRows(objects<Row>(rows)) : objects<Test>(ofParts);
  const isSound = ({ name, length, power, pins }: Test): boolean =>
    typeof name === "string" &&
    [length, power, pins].every((figure) => Number.isSafeInteger(figure) && figure >= 0);
  if (tests.length > 0 && tests.every(isSound)) return { tests };
  const remedy = rows
    ? "Run the sweep again with --fresh, with rows that generate tests"
    : "Make it again with `run`";
  throw new InputError("this result has no test lengths and powers", remedy, { file });
}

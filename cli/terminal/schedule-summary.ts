import type { Scheduled } from "../../schedule/result-schedules.js";
import type { TestSchedule } from "../../schedule/schedule.js";
import { oneLine } from "../../circuit/io/text.js";
import { EXIT_BAD_INPUT } from "../../circuit/io/input-error.js";

/** A limit that is too low fails the command, but only after all else is written and shown. */
export function reportScheduleError({ scheduleError }: Scheduled): void {
  if (scheduleError === undefined) return;
  console.error(
    `error: ${oneLine(scheduleError)} The other results are kept, and "faultmesh schedule" takes their folder.`,
  );
  process.exitCode = EXIT_BAD_INPUT;
}

export function scheduleRows(schedule: TestSchedule | undefined): string[][] {
  if (!schedule) return [];
  const { tests, sessions, totalTime, serialTime, lowerBound, gap, peakPower, powerLimit } = schedule;
  const quality =
    gap === 0
      ? "optimal"
      : `${(Math.ceil(gap * 1000) / 10).toFixed(1)}% above the lower bound of ${lowerBound}`;
  return [
    [
      "Schedule",
      `${tests.length} tests${sessions === undefined ? "" : ` in ${sessions} sessions`}, by ${schedule.method}`,
    ],
    ["Test time", `${totalTime}, ${quality}; ${serialTime} one after another`],
    ["Peak power", `${peakPower}${powerLimit === undefined ? "" : ` of ${powerLimit}`}`],
  ];
}

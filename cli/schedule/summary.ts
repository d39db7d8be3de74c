import type { TestSchedule } from "../../coordinator/schedule/schedule.js";

export function scheduleRows(schedule: TestSchedule): string[][] {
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

import { CHARACTER_WIDTH, shortened, svgDocument, tag, type Markup } from "../netlist/markup/xml.js";
import type { ScheduledTest, TestSchedule } from "./schedule.js";

const PLOT_WIDTH = 800;
const MARGIN = 36;
const POWER_HEIGHT = 140;
/** With more tests than this, they share rows and are named only on their bars. */
const MOST_NAMED_ROWS = 50;
const ROW_HEIGHT = 20;
const LONGEST_LABEL = 32;
const COLOURS = ["#9ecae1", "#a1d99b", "#fdd0a2", "#bcbddc"];
const INK = { curve: "#2166ac", limit: "#b2182b", grid: "#dddddd" };

type Scale = (value: number) => number;

/** The tests as bars over time, above the curve of their power. */
export function ganttChart(schedule: TestSchedule): string {
  const { tests, totalTime, lowerBound } = schedule;
  const isNamed = tests.length <= MOST_NAMED_ROWS;
  const rows = isNamed ? [...tests.keys()] : sharedRows(tests);
  const labels = isNamed ? tests.map(({ name }) => shortened(name, LONGEST_LABEL)) : [];
  const left = MARGIN + CHARACTER_WIDTH * Math.max(6, ...labels.map(({ length }) => length));
  const x: Scale = (time) => left + (PLOT_WIDTH * time) / (totalTime || 1);
  const rowTop = (row: number): number => MARGIN + ROW_HEIGHT * row;
  const bottom = rowTop(Math.max(0, ...rows) + 1) + MARGIN + POWER_HEIGHT;
  const title = `${tests.length} tests in a time of ${totalTime} (lower bound ${lowerBound})`;
  return svgDocument(left + PLOT_WIDTH + 1.5 * MARGIN, bottom + 1.3 * MARGIN, title, [
    tag("text", { x: left, y: MARGIN / 2 + 4, "font-weight": "bold" }, title),
    ...ticksUpTo(totalTime, 8).flatMap((time) => [
      tag("line", { x1: x(time), x2: x(time), y1: MARGIN, y2: bottom, stroke: INK.grid }),
      tag("text", { x: x(time), y: bottom + 16, "text-anchor": "middle" }, `${time}`),
    ]),
    tag("text", { x: x(totalTime / 2), y: bottom + MARGIN, "text-anchor": "middle" }, "time"),
    ...labels.map((label, row) =>
      tag("text", { x: left - 6, y: rowTop(row) + 14, "text-anchor": "end" }, label),
    ),
    ...tests.flatMap((test, at) => bar(test, x, rowTop(rows[at]), !isNamed)),
    ...powerCurve(schedule, x, bottom),
  ]);
}

function sharedRows(tests: readonly ScheduledTest[]): number[] {
  const ends: number[] = [];
  return tests.map(({ start, length }) => {
    const free = ends.findIndex((end) => end <= start);
    const row = free < 0 ? ends.length : free;
    ends[row] = start + length;
    return row;
  });
}

function bar(test: ScheduledTest, x: Scale, top: number, showsName: boolean): Markup[] {
  const { name, start, length, power, pins, session = 1 } = test;
  const width = Math.max(x(start + length) - x(start), 0.5);
  const paint = {
    fill: COLOURS[(session - 1) % COLOURS.length],
    stroke: "#555555",
    "stroke-width": Math.min(width / 10, 0.5),
  };
  const box = tag("rect", { x: x(start), y: top + 2, width, height: ROW_HEIGHT - 4, ...paint }, [
    tag("title", {}, `${name}: ${start} to ${start + length}, power ${power}, ${pins} pins`),
  ]);
  const room = Math.floor(width / CHARACTER_WIDTH) - 1;
  if (!showsName || room < Math.min(name.length, 6)) return [box];
  return [
    box,
    tag("text", { x: x(start) + 3, y: top + 14, "pointer-events": "none" }, shortened(name, room)),
  ];
}

function powerCurve(
  { profile, powerLimit, peakPower, totalTime }: TestSchedule,
  x: Scale,
  bottom: number,
): Markup[] {
  const highest = Math.max(powerLimit ?? 0, peakPower) || 1;
  const y: Scale = (power) => bottom - (POWER_HEIGHT * power) / highest;
  const steps = profile.map(({ time, power }) => `H${x(time).toFixed(2)}V${y(power).toFixed(2)}`).join("");
  const level = (power: number): Record<string, number> => ({
    x1: x(0),
    x2: x(totalTime),
    y1: y(power),
    y2: y(power),
  });
  const above = y(highest) - 8;
  const curve = [
    ...ticksUpTo(highest, 4).flatMap((power) => [
      tag("line", { ...level(power), stroke: INK.grid }),
      tag("text", { x: x(0) - 6, y: y(power) + 4, "text-anchor": "end" }, `${power}`),
    ]),
    tag("path", {
      d: `M${x(0)} ${bottom}${steps}Z`,
      fill: INK.curve,
      "fill-opacity": 0.2,
      stroke: INK.curve,
    }),
    tag("text", { x: x(0) + 4, y: above, fill: INK.curve }, `power, peak ${peakPower}`),
  ];
  if (powerLimit === undefined) return curve;
  return [
    ...curve,
    tag("line", { ...level(powerLimit), stroke: INK.limit, "stroke-dasharray": "6 3" }),
    tag("text", { x: x(totalTime), y: above, "text-anchor": "end", fill: INK.limit }, `limit ${powerLimit}`),
  ];
}

/** Round numbers from 0, about `count` of them. */
function ticksUpTo(end: number, count: number): number[] {
  if (end === 0) return [0];
  const magnitude = 10 ** Math.floor(Math.log10(end / count));
  const step = magnitude * ([1, 2, 5].find((factor) => factor * magnitude * count >= end) ?? 10);
  return Array.from({ length: Math.floor(end / step) + 1 }, (_, at) => Number((at * step).toPrecision(12)));
}

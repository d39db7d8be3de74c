// Draws waveforms, with any Painter.
import type { Segment } from "../../rtl/simulation/waveform.js";
import { CHARACTER_WIDTH, type Painter, type Point } from "./painters.js";
import type { Viewport } from "./viewport.js";

/** page.css has the same two. */
export const ROW_HEIGHT = 28;
export const RULER_HEIGHT = 26;
const MARGIN = 5;
const SLANT = 3;
const TICK_DISTANCE = 50;
export const COLOURS = {
  paper: "#ffffff",
  ink: "#1c2026",
  muted: "#5d6470",
  grid: "#e9ebef",
  cursor: "#d9480f",
};

export interface DrawnRow {
  readonly colour: string;
  /** It is drawn as a level, and not as a band with text. */
  readonly isLevel: boolean;
  readonly segments: readonly Segment[];
  /** Where the last segment ends. */
  readonly knownUntil: number;
}

export interface Frame {
  readonly left: number;
  readonly width: number;
  readonly height: number;
  /** Where the first row starts. The ruler covers what is scrolled under it. */
  readonly rowsTop: number;
}

type Scale = (time: number) => number;

export function drawWaves(painter: Painter, frame: Frame, view: Viewport, rows: readonly DrawnRow[]): void {
  const { left, width, height } = frame;
  // On the middle of a pixel, where a line is sharp.
  const xOf: Scale = (time) =>
    left +
    Math.round(Math.max(-SLANT, Math.min(((time - view.from) / view.span) * width, width + SLANT))) +
    0.5;
  const ticks = ticksOf(view, width);
  painter.box(left, 0, width, height, COLOURS.paper);
  painter.lines(
    ticks.map((time) => [
      [xOf(time), 0],
      [xOf(time), height],
    ]),
    COLOURS.grid,
  );
  rows.forEach((row, index) => drawRow(painter, row, frame.rowsTop + index * ROW_HEIGHT, xOf));
  painter.box(left, 0, width, RULER_HEIGHT, COLOURS.paper);
  const baseline = RULER_HEIGHT - 0.5;
  const marks = ticks.map((time): Point[] => [
    [xOf(time), baseline - 8],
    [xOf(time), baseline],
  ]);
  painter.lines(
    [
      [
        [left, baseline],
        [left + width, baseline],
      ],
      ...marks,
    ],
    COLOURS.muted,
  );
  for (const time of ticks) painter.text(String(time), xOf(time) + 4, RULER_HEIGHT / 2, COLOURS.muted);
  if (view.cursor + 1 <= view.from || view.cursor >= view.to) return;
  const [start, end] = [xOf(view.cursor), xOf(view.cursor + 1)];
  painter.box(start, 0, end - start, height, COLOURS.cursor, 0.08);
  painter.lines(
    [
      [
        [start, 0],
        [start, height],
      ],
    ],
    COLOURS.cursor,
  );
}

/** At multiples of 1, 2 or 5 times a power of ten. */
function ticksOf({ from, to, span }: Viewport, width: number): number[] {
  const room = Math.max(TICK_DISTANCE, (String(Math.ceil(to)).length + 3) * CHARACTER_WIDTH);
  const least = Math.max(1, (span / width) * room);
  const power = 10 ** Math.floor(Math.log10(least));
  const stride = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const ticks = [];
  for (let time = Math.ceil(from / stride) * stride; time < to; time += stride) ticks.push(time);
  return ticks;
}

function drawRow(painter: Painter, row: DrawnRow, top: number, xOf: Scale): void {
  const { colour, segments } = row;
  const [high, low] = [Math.round(top) + MARGIN + 0.5, Math.round(top) + ROW_HEIGHT - MARGIN - 0.5];
  const middle = (high + low) / 2;
  const runs: Point[][] = [];
  segments.forEach(({ start, text }, index) => {
    const [x0, x1] = [xOf(start), xOf(segments[index + 1]?.start ?? row.knownUntil)];
    if (text === undefined) {
      painter.box(x0 - 0.5, high - 0.5, x1 - x0 + 1, low - high + 1, colour, 0.6);
    } else if (row.isLevel) {
      const [level, other] = text === "1" ? [high, low] : [low, high];
      if (text === "1") painter.box(x0, high, x1 - x0, low - high, colour, 0.12);
      runs.push([
        [x0, index > 0 ? other : level],
        [x0, level],
        [x1, level],
      ]);
    } else {
      const slant = Math.min(SLANT, (x1 - x0) / 2);
      for (const y of [high, low])
        runs.push([
          [x0, middle],
          [x0 + slant, y],
          [x1 - slant, y],
          [x1, middle],
        ]);
      const shown = shortened(text, x1 - x0 - 2 * SLANT);
      if (shown) painter.text(shown, (x0 + x1) / 2, middle + 1, COLOURS.ink, "middle");
    }
  });
  painter.lines(runs, colour);
}

export function shortened(text: string, room: number): string {
  const fitting = Math.floor(room / CHARACTER_WIDTH);
  if (text.length <= fitting) return text;
  return fitting < 2 ? "" : `${text.slice(0, fitting - 1)}…`;
}

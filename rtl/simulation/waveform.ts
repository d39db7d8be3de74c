// A stretch of a trace at the resolution of a screen. The work grows with the columns, not with the cycles.
import type { ValueTrace } from "./trace.js";
import { digitsOf, type Radix } from "./value.js";

/** Lasts until the next one starts. It has no text where the value changes more often than can be shown. */
export interface Segment {
  readonly start: number;
  readonly text?: string;
}

export interface Window {
  readonly from: number;
  readonly to: number;
  readonly columns: number;
}

/** No segment is much narrower than this many columns. */
const NARROWEST = 2;
const LONGEST_TEXT = 256;

export function waveformOf(trace: ValueTrace, { from, to, columns }: Window, radix: Radix): Segment[] {
  const grain = ((to - from) / columns) * NARROWEST;
  const segments: Segment[] = [];
  for (let start = Math.floor(from); start < to;) {
    const change = trace.changeAt(start);
    const end = change + 1 < trace.length ? trace.timeOf(change + 1) : Infinity;
    const began = change < 0 ? 0 : trace.timeOf(change);
    if (end - began >= grain) {
      segments.push({ start: began, text: textOf(trace, start, radix) });
      start = end;
      continue;
    }
    if (segments.length === 0 || segments[segments.length - 1].text !== undefined) segments.push({ start });
    // A value that is still there one grain later may be a lasting one, and must start where it really does.
    start = Math.max(end, trace.timeOf(trace.changeAt(start + grain)));
  }
  return segments;
}

export function textOf(trace: ValueTrace, time: number, radix: Radix): string {
  const text = digitsOf(trace.valueAt(time), trace.width, radix);
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
}

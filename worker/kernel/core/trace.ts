import { TraceEvent } from "../../../shared/trace-events";
import { IntList } from "./memory";

// What a search does, for `explain`. Each entry is an event and two numbers; shared/trace-events.ts says which.

const entries = new IntList();
let room = 0;

/** Records so many entries from now on. */
export function beginTrace(mostEntries: i32): void {
  entries.clear();
  room = mostEntries;
}

export function isTracing(): bool {
  return room > 0;
}

export function note(event: TraceEvent, literal: i32, cause: i32 = 0): void {
  if (room === 0) return;
  room--;
  entries.push(event);
  entries.push(literal);
  entries.push(cause);
}

export function traceLength(): i32 {
  return entries.length;
}

export function traceAt(index: i32): i32 {
  return entries[index];
}

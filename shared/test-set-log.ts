import { randomUUID } from "node:crypto";
import type { Cubes } from "../circuit/data/cubes.js";
import { IntBuffer } from "../circuit/data/int-buffer.js";
import { emptySet, grownTo, setOfCubes, setSignals, withOnly, type TestSet } from "./test-set.js";

// A test set is the outcome of a log. The coordinator writes it, and each worker process follows it.

/** Runs of signals, one after the other. Each is a cube, the number of its signals, and the signals. */
export type Runs = Int32Array;

export type LogEntry =
  /** The first entry, and no other. */
  | { readonly kind: "start"; readonly inputCount: number; readonly seed: number }
  /** Replaces the set by given cubes. */
  | { readonly kind: "load"; readonly cubes: Cubes }
  /** Grows the set to `count` cubes, and gives values to some of their bits: first the fill, then the care bits. */
  | { readonly kind: "commit"; readonly count: number; readonly fill: Runs; readonly care: Runs }
  /** Remembers the set as the best so far. It must not change before the next `keep`. */
  | { readonly kind: "save" }
  /** Goes back to the set that was saved. */
  | { readonly kind: "revert" }
  /** Removes all cubes but these, and frees all bits. */
  | { readonly kind: "keep"; readonly cubes: Int32Array }
  | RoundEntry;

/** Ends a round with what the flow needs, besides the set, to go on from here. Workers skip it. */
export interface RoundEntry {
  readonly kind: "round";
  /** 8 * fault + status for each collapsed fault whose status has changed: with the set, and with the saved one. */
  readonly statuses: Int32Array;
  readonly savedStatuses: Int32Array;
  /** The cubes that have been found for hard faults in this round, as runs with a fault in the place of the cube. */
  readonly hardCubes: Runs;
  /** JSON. */
  readonly state: string;
}

export class LogFollower {
  set = emptySet(0, 0);
  private saved = this.set;

  apply(entry: LogEntry): void {
    if (entry.kind === "start") this.set = this.saved = emptySet(entry.inputCount, entry.seed);
    else if (entry.kind === "load") this.set = setOfCubes(entry.cubes, this.set.seed);
    else if (entry.kind === "save") this.saved = this.set;
    else if (entry.kind === "revert") this.set = this.saved;
    else if (entry.kind === "keep") this.set = withOnly(this.set, entry.cubes);
    else if (entry.kind === "commit") {
      this.set = grownTo(this.set, entry.count);
      applyRuns(this.set, entry.fill, false);
      applyRuns(this.set, entry.care, true);
    }
  }
}

function applyRuns(set: TestSet, runs: Runs, isCare: boolean): void {
  for (let at = 0; at < runs.length; at += 2 + runs[at + 1])
    setSignals(set, runs[at], runs, at + 2, at + 2 + runs[at + 1], isCare);
}

/** Where a log's entries go, besides into its own set. An entry's arrays are valid only during the call. */
export interface LogSink {
  append(entry: LogEntry): void;
  /** No task will name the log again. */
  close(): void;
}

/** An entry that stays valid. */
export function copyOf(entry: LogEntry): LogEntry {
  return entry.kind === "commit" ? { ...entry, fill: entry.fill.slice(), care: entry.care.slice() } : entry;
}

/** The coordinator's side. It may change the set only while no task that names the log is under way. */
export class TestSetLog {
  readonly id = randomUUID();
  private readonly follower = new LogFollower();
  private readonly sinks: LogSink[];
  // Of the commit that is being made.
  private readonly fill = new IntBuffer();
  private readonly care = new IntBuffer();

  constructor(openSinks: (id: string) => (LogSink | undefined)[] = () => []) {
    this.sinks = openSinks(this.id).filter((sink) => sink !== undefined);
  }

  get set(): TestSet {
    return this.follower.set;
  }

  append(entry: LogEntry): void {
    this.follower.apply(entry);
    for (const sink of this.sinks) sink.append(entry);
  }

  // A commit takes effect piece by piece, since each piece is checked against those before it.

  /** Returns the first of the new, blank cubes. */
  openCubes(count: number): number {
    const first = this.set.count;
    this.follower.set = grownTo(this.set, first + count);
    return first;
  }

  /** Fill may be given only to a cube that has no care bits yet. */
  addSignals(cube: number, signals: Int32Array, from: number, to: number, isCare: boolean): void {
    setSignals(this.set, cube, signals, from, to, isCare);
    if (this.sinks.length === 0) return;
    const runs = isCare ? this.care : this.fill;
    runs.push(cube);
    runs.push(to - from);
    runs.pushRange(signals, from, to);
  }

  commit(): void {
    const entry = {
      kind: "commit",
      count: this.set.count,
      fill: this.fill.take(),
      care: this.care.take(),
    } as const;
    for (const sink of this.sinks) sink.append(entry);
  }

  close(): void {
    for (const sink of this.sinks) sink.close();
  }
}

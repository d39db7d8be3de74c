import type { Task, TaskCost } from "../../shared/tasks.js";

/** One task of a run. Times are seconds since the run began. */
export interface TaskSpan {
  readonly part: number;
  readonly kind: Task["kind"];
  /** A task waits for all tasks of earlier steps, and within its step for those at the indices `after`. */
  readonly step: number;
  readonly after: readonly number[];
  readonly sent: number;
  answered: number;
  /** On its thread. */
  seconds: number;
}

export const TIMELINE_FORMAT_VERSION = 1;

/** What timeline.json holds. */
export interface Timeline {
  readonly formatVersion: number;
  readonly tasks: readonly TaskSpan[];
}

/** Records when each task ran, and what it had to wait for. */
export class TimelineRecorder {
  readonly tasks: TaskSpan[] = [];
  private step = -1;

  constructor(private readonly start = performance.now()) {}

  beginStep(): void {
    this.step++;
  }

  /** Returns the task's index. */
  noteSent(part: number, kind: Task["kind"], after: readonly number[]): number {
    const sent = this.now();
    return this.tasks.push({ part, kind, step: this.step, after, sent, answered: sent, seconds: 0 }) - 1;
  }

  noteAnswered(index: number, { seconds }: TaskCost): void {
    this.tasks[index].answered = this.now();
    this.tasks[index].seconds = Math.round(seconds * 1e6) / 1e6;
  }

  private now(): number {
    return Math.round((performance.now() - this.start) * 1e3) / 1e6;
  }
}

/** The tasks of several runs, as if each had begun when the one before it ended. */
export function joinTimelines(timelines: readonly (readonly TaskSpan[])[]): TaskSpan[] {
  const joined: TaskSpan[] = [];
  for (const tasks of timelines) {
    const first = joined.length;
    const steps = (joined.at(-1)?.step ?? -1) + 1;
    const start = joined.reduce((last, { answered }) => Math.max(last, answered), 0);
    for (const task of tasks) {
      const times = { sent: start + task.sent, answered: start + task.answered };
      joined.push({
        ...task,
        ...times,
        step: steps + task.step,
        after: task.after.map((index) => first + index),
      });
    }
  }
  return joined;
}

import type { Task, TaskCost } from "../../shared/tasks.js";

/** One task of a run. Times are seconds since the run began. */
export interface TaskSpan {
  readonly part: number;
  readonly kind: Task["kind"];
  /** A task waits for all tasks of earlier steps, but for those whose `dueStep` is not before its own step. */
  readonly step: number;
  dueStep?: number;
  /** In timelines of earlier releases, the tasks of its own step that it waited for. */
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
  noteSent(part: number, kind: Task["kind"]): number {
    const sent = this.now();
    return (
      this.tasks.push({
        part,
        kind,
        step: Math.max(this.step, 0),
        after: [],
        sent,
        answered: sent,
        seconds: 0,
      }) - 1
    );
  }

  noteAnswered(index: number, { seconds }: TaskCost): void {
    this.tasks[index].answered = this.now();
    this.tasks[index].seconds = Math.round(seconds * 1e6) / 1e6;
  }

  /** Tells that only the steps after the current one have waited for this task. */
  noteJoined(index: number): void {
    if (this.step > this.tasks[index].step) this.tasks[index].dueStep = this.step;
  }

  private now(): number {
    return Math.round((performance.now() - this.start) * 1e3) / 1e6;
  }
}

/** The tasks of several runs, as if each had begun when the one before it ended. */
export function joinTimelines(timelines: readonly (readonly TaskSpan[])[]): TaskSpan[] {
  const joined: TaskSpan[] = [];
  for (const tasks of timelines) {
    const steps = (joined.at(-1)?.step ?? -1) + 1;
    const start = joined.reduce((last, { answered }) => Math.max(last, answered), 0);
    for (const task of tasks) {
      const times = { sent: start + task.sent, answered: start + task.answered };
      joined.push({
        ...task,
        ...times,
        step: steps + task.step,
        dueStep: task.dueStep && steps + task.dueStep,
      });
    }
  }
  return joined;
}

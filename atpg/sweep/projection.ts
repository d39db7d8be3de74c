import type { TaskSpan } from "../flow/timeline.js";
import { median } from "./statistics.js";

/** A run's tasks, and what it spent besides them. All in seconds. */
export interface Recording {
  readonly tasks: readonly TaskSpan[];
  /** The slots that it ran on. */
  readonly slots: number;
  /** From the first task's preparation to the end, and how much of that the coordinator was busy. */
  readonly seconds: number;
  readonly busySeconds: number;
}

export interface Projection {
  /** How long the recorded tasks would take on the given slots. */
  readonly seconds: number;
  /** The coordinator's own work, which no number of slots shortens. */
  readonly serialSeconds: number;
}

/** Replays the tasks in their steps, each as soon as those that it waits for are done and a slot is free. */
export function project(
  { tasks, slots: recordedSlots, seconds, busySeconds }: Recording,
  slots: number,
): Projection {
  const steps = stepsOf(tasks);
  const inSteps = steps.reduce((sum, step) => sum + spanOf(step.map((index) => tasks[index])), 0);
  const betweenSteps = Math.max(seconds - inSteps, 0);
  const perTask = Math.max(busySeconds - betweenSteps, 0) / Math.max(tasks.length, 1);
  const latency = dispatchLatency(tasks, recordedSlots);
  const replayed = steps.reduce((sum, step) => sum + replay(tasks, step, slots, latency, perTask), 0);
  return { seconds: betweenSteps + replayed, serialSeconds: betweenSteps + perTask * tasks.length };
}

function stepsOf(tasks: readonly TaskSpan[]): number[][] {
  const steps: number[][] = [];
  tasks.forEach(({ step }, index) => {
    if (step !== tasks[index - 1]?.step) steps.push([]);
    steps[steps.length - 1].push(index);
  });
  return steps;
}

function spanOf(tasks: readonly TaskSpan[]): number {
  return tasks.reduce((last, { answered }) => Math.max(last, answered), 0) - tasks[0].sent;
}

/** What a round trip adds to a task, judged by the tasks that did not have to queue for a slot. */
function dispatchLatency(tasks: readonly TaskSpan[], slots: number): number {
  const delays: number[] = [];
  let underWay: TaskSpan[] = [];
  for (const task of tasks) {
    underWay = underWay.filter(({ answered }) => answered > task.sent);
    if (underWay.length < slots) delays.push(Math.max(task.answered - task.sent - task.seconds, 0));
    underWay.push(task);
  }
  return delays.length > 0 ? median(delays) : 0;
}

function replay(
  tasks: readonly TaskSpan[],
  step: readonly number[],
  slots: number,
  latency: number,
  perTask: number,
): number {
  const followers = new Map<number, number[]>(step.map((index) => [index, []]));
  const unmet = new Map(step.map((index) => [index, tasks[index].after.length]));
  for (const index of step) for (const earlier of tasks[index].after) followers.get(earlier)?.push(index);
  const ready = step.filter((index) => unmet.get(index) === 0);
  const running: { index: number; end: number }[] = [];
  let now = 0;
  let coordinatorFree = 0;
  while (ready.length + running.length > 0) {
    for (const index of ready.splice(0, slots - running.length)) {
      // The coordinator handles one task at a time. The latency includes that handling, if it has nothing else to do.
      const start = Math.max(now, coordinatorFree);
      coordinatorFree = start + perTask;
      running.push({ index, end: start + tasks[index].seconds + Math.max(latency, perTask) });
    }
    const [first] = running.sort((a, b) => a.end - b.end).splice(0, 1);
    now = first.end;
    for (const follower of followers.get(first.index) ?? []) {
      unmet.set(follower, (unmet.get(follower) ?? 0) - 1);
      if (unmet.get(follower) === 0) ready.push(follower);
    }
  }
  return now;
}

import { sum } from "../../circuit/data/grouping.js";
import type { TaskSpan } from "../flow/timeline.js";
import { median } from "./statistics.js";

/** What every slot does besides its tasks, if it is a worker process of its own. */
export interface SlotCosts {
  readonly loadSeconds: number;
  /** For each task, applying the log entries that came since the task before it. */
  readonly followSeconds: readonly number[];
}

/** A run's tasks, and what it spent besides them. All in seconds. */
export interface Recording extends SlotCosts {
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

interface Step {
  /** Indices of the tasks that it sends, and of those that it waits for. */
  readonly sent: number[];
  readonly awaited: number[];
}

interface Slot {
  freeAt: number;
  /** How much of the loading and following it has done. */
  prepared: number;
}

/** Replays the steps on so many slots. Each task goes to the slot that is free first. */
export function project(recording: Recording, slotCount: number): Projection {
  const { tasks, seconds, busySeconds, loadSeconds, followSeconds } = recording;
  const steps = stepsOf(tasks);
  const pauses = pausesBefore(steps, tasks);
  const lastAnswer = tasks.reduce((last, { answered }) => Math.max(last, answered), 0);
  const atBothEnds = Math.max(seconds - (lastAnswer - (tasks.at(0)?.sent ?? 0)), 0);
  const betweenSteps = atBothEnds + sum(pauses);
  const perTask = Math.max(busySeconds - betweenSteps, 0) / Math.max(tasks.length, 1);
  // The latency includes the coordinator's handling of a task, if it has nothing else to do.
  const roundTrip = Math.max(dispatchLatency(tasks, recording.slots), perTask);
  const slots = Array.from({ length: slotCount }, (): Slot => ({ freeAt: 0, prepared: 0 }));
  const ends: number[] = [];
  let now = 0;
  let preparation = loadSeconds;
  steps.forEach(({ sent, awaited }, step) => {
    now += pauses[step];
    let coordinatorFree = now;
    for (const index of sent) {
      const slot = slots.reduce((first, other) => (other.freeAt < first.freeAt ? other : first));
      const start = Math.max(slot.freeAt, coordinatorFree);
      coordinatorFree += perTask;
      preparation += followSeconds[index];
      ends[index] = slot.freeAt = start + (preparation - slot.prepared) + tasks[index].seconds + roundTrip;
      slot.prepared = preparation;
    }
    for (const index of awaited) now = Math.max(now, ends[index]);
  });
  return { seconds: atBothEnds + now, serialSeconds: betweenSteps + perTask * tasks.length };
}

function stepsOf(tasks: readonly TaskSpan[]): Step[] {
  const count = tasks.reduce((most, { step, dueStep = step }) => Math.max(most, dueStep + 1), 0);
  const steps = Array.from({ length: count }, (): Step => ({ sent: [], awaited: [] }));
  tasks.forEach(({ step, dueStep = step }, index) => {
    steps[step].sent.push(index);
    steps[dueStep].awaited.push(index);
  });
  return steps;
}

/** For each step, how long the coordinator took from the last answer that it had waited for to the step's first task. */
function pausesBefore(steps: readonly Step[], tasks: readonly TaskSpan[]): number[] {
  let lastAnswer = tasks.at(0)?.sent ?? 0;
  return steps.map(({ sent, awaited }) => {
    const start = sent.length > 0 ? tasks[sent[0]].sent : lastAnswer;
    const pause = Math.max(start - lastAnswer, 0);
    lastAnswer = awaited.reduce((last, index) => Math.max(last, tasks[index].answered), start);
    return pause;
  });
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

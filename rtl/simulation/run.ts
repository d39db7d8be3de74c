import type { Condition } from "./condition.js";
import type { Simulator } from "./simulator.js";

export interface Goal {
  readonly steps?: number;
  /** Looked at after each step. */
  readonly until?: Condition;
}

/** At rest: the condition does not hold, and nothing will ever change again. */
export type Ending = "steps" | "condition" | "rest";

const SLICE_MS = 10;
/** Evaluations and steps between two looks at the clock. */
const WORK_PER_LOOK = 1000;

/** Steps towards a goal. It pauses now and then, so that the caller can look up, or leave it at that. */
export function* run(simulator: Simulator, goal: Goal, afterStep?: () => void): Generator<void, Ending> {
  const { steps = Infinity, until } = goal;
  const waitsForChange = steps === Infinity && until?.readsTime === false;
  let lookAt = 0;
  let pauseAt = performance.now() + SLICE_MS;
  for (let done = 0; done < steps; done++) {
    if (simulator.evaluations + done >= lookAt) {
      lookAt = simulator.evaluations + done + WORK_PER_LOOK;
      if (performance.now() >= pauseAt) {
        yield;
        pauseAt = performance.now() + SLICE_MS;
      }
    }
    simulator.step();
    afterStep?.();
    if (until?.holds()) return "condition";
    if (waitsForChange && simulator.isAtRest) return "rest";
  }
  return "steps";
}

/** For the user, if a run with a condition ended without it. */
export function describeMiss(ending: Ending, { until }: Goal, { time }: Simulator): string | undefined {
  if (ending === "rest") return `the condition cannot come to hold: nothing changes after time ${time}.`;
  return until && ending === "steps" ? `the condition does not hold by time ${time}.` : undefined;
}

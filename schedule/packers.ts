import type { Problem } from "./problem.js";
import type { Mode } from "./settings.js";
import { Slots } from "./slots.js";

/** A valid schedule, and the order of the tests that gives it. */
export interface Packing {
  readonly order: readonly number[];
  readonly starts: Float64Array;
  readonly time: number;
  /** The time, plus a fraction that is smaller when the work is done early. It leads a search across plateaus. */
  readonly cost: number;
}

/** Turns any order of the tests into a valid schedule. Some order gives the optimum, so the methods search orders. */
export abstract class Packer {
  protected readonly slots: Slots;

  constructor(readonly problem: Problem) {
    this.slots = new Slots(problem);
  }

  protected abstract place(order: readonly number[]): Float64Array;
  /** For each test, a priority by which the plan can be packed again and get no longer. */
  protected abstract priorities(plan: Packing): Float64Array;

  pack(order: readonly number[]): Packing {
    const { tests } = this.problem;
    this.slots.count = 0;
    const starts = this.place(order);
    let time = 0;
    let work = 0;
    let lateness = 0;
    tests.forEach(({ length, power }, test) => {
      time = Math.max(time, starts[test] + length);
      work += length * (1 + power);
      lateness += length * (1 + power) * starts[test];
    });
    return { order, starts, time, cost: time + lateness / (work * time + 1) };
  }

  /** Packs twice, which closes many of the gaps that the order leaves. */
  packTightly(order: readonly number[]): Packing {
    const plan = this.pack(order);
    const priorities = this.priorities(plan);
    const { starts } = plan;
    return this.pack(order.toSorted((a, b) => priorities[b] - priorities[a] || starts[a] - starts[b]));
  }
}

/** Each test joins the first session that admits it. A session lasts as long as its longest test. */
class SessionPacker extends Packer {
  protected place(order: readonly number[]): Float64Array {
    const { slots } = this;
    const { tests } = this.problem;
    const sessions = new Float64Array(tests.length);
    const lengths: number[] = [];
    for (const test of order) {
      const session = (sessions[test] = slots.firstFit(test));
      slots.add(session, test);
      lengths[session] = Math.max(lengths[session] ?? 0, tests[test].length);
    }
    const starts = [0];
    lengths.forEach((length, session) => starts.push(starts[session] + length));
    return sessions.map((session) => starts[session]);
  }

  /** The longest sessions first: a test then only moves into a session that it does not lengthen. */
  protected priorities({ starts }: Packing): Float64Array {
    const lengths = new Map<number, number>();
    this.problem.tests.forEach(({ length }, test) =>
      lengths.set(starts[test], Math.max(lengths.get(starts[test]) ?? 0, length)),
    );
    return starts.map((start) => lengths.get(start) ?? 0);
  }
}

/** Each test starts as early as it can. The slots form a linked list in time; the last one never ends. */
class TimelinePacker extends Packer {
  private readonly next = new Int32Array(this.problem.tests.length + 1);
  private readonly ends = new Float64Array(this.problem.tests.length + 1);

  protected place(order: readonly number[]): Float64Array {
    const starts = new Float64Array(order.length);
    this.ends[this.slots.open()] = Infinity;
    for (const test of order) starts[test] = this.insert(test);
    return starts;
  }

  private insert(test: number): number {
    const { slots, next, ends } = this;
    const { length } = this.problem.tests[test];
    let start = 0;
    let first = 0;
    let last = 0;
    for (; ; last = next[last]) {
      if (!slots.admits(last, test)) {
        start = ends[last];
        first = next[last];
      } else if (ends[last] >= start + length) break;
    }
    if (ends[last] > start + length) {
      const rest = slots.copy(last);
      ends[rest] = ends[last];
      next[rest] = next[last];
      ends[last] = start + length;
      next[last] = rest;
    }
    for (let slot = first; slot !== last; slot = next[slot]) slots.add(slot, test);
    slots.add(last, test);
    return start;
  }

  /** The last to end first: the mirror image of a schedule is one too. */
  protected priorities({ starts }: Packing): Float64Array {
    return starts.map((start, test) => start + this.problem.tests[test].length);
  }
}

export function packerFor(mode: Mode, problem: Problem): Packer {
  return mode === "sessions" ? new SessionPacker(problem) : new TimelinePacker(problem);
}

export function cheapest(plans: readonly Packing[]): Packing {
  return plans.reduce((best, plan) => (plan.cost < best.cost ? plan : best));
}

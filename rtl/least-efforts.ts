import { groupIndices, range } from "../circuit/data/grouping.js";

/** Once all of `needs` are had, so are all of `gives`, at the highest effort among those plus `step`. */
export interface Rule {
  readonly needs: readonly number[];
  readonly gives: readonly number[];
  readonly step: number;
}

export interface Efforts {
  /** For each item; infinite if it cannot be had. */
  readonly efforts: Float64Array;
  /** The number of the rule that gives each item at its effort. */
  readonly best: Int32Array;
}

/** Rules in flat lists, since a design has one for every bit of every way through an element. */
export class Rules {
  private readonly needs: number[] = [];
  private readonly dependents: number[] = [];
  private readonly gives: number[] = [];
  private readonly givesStart = [0];
  private readonly steps: number[] = [];

  constructor(rules: readonly Rule[] = []) {
    for (const rule of rules) this.add(rule);
  }

  add({ needs, gives, step }: Rule): void {
    for (const item of needs) {
      this.needs.push(item);
      this.dependents.push(this.steps.length);
    }
    for (const item of gives) this.gives.push(item);
    this.givesStart.push(this.gives.length);
    this.steps.push(step);
  }

  /** Knuth's generalization of Dijkstra's algorithm. Each rule fires once, so loops need no iteration. */
  leastEfforts(itemCount: number): Efforts {
    const { dependents, gives, givesStart, steps } = this;
    const efforts = new Float64Array(itemCount).fill(Infinity);
    const best = new Int32Array(itemCount).fill(-1);
    const waiting = groupIndices(new Int32Array(this.needs), itemCount);
    const missing = new Int32Array(steps.length);
    for (const rule of dependents) missing[rule]++;
    const queue = new BucketQueue<number>();
    for (const rule of range(steps.length)) if (missing[rule] === 0) queue.push(steps[rule], rule);
    queue.drain((effort, rule) => {
      for (let given = givesStart[rule]; given < givesStart[rule + 1]; given++) {
        const item = gives[given];
        if (efforts[item] < Infinity) continue;
        efforts[item] = effort;
        best[item] = rule;
        for (let at = waiting.start[item]; at < waiting.start[item + 1]; at++) {
          const dependent = dependents[waiting.members[at]];
          if (--missing[dependent] === 0) queue.push(effort + steps[dependent], dependent);
        }
      }
    });
    return { efforts, best };
  }
}

/** Few distinct efforts wait at a time, so a sorted list of them serves as the heap. */
export class BucketQueue<T> {
  private readonly buckets = new Map<number, T[]>();
  private readonly descending: number[] = [];

  push(key: number, value: T): void {
    if (key === Infinity || this.buckets.get(key)?.push(value)) return;
    this.buckets.set(key, [value]);
    this.descending.splice(this.descending.findLastIndex((other) => other > key) + 1, 0, key);
  }

  drain(visit: (key: number, value: T) => void): void {
    for (let key = this.descending.pop(); key !== undefined; key = this.descending.pop()) {
      for (const value of this.buckets.get(key) ?? []) visit(key, value);
      this.buckets.delete(key);
    }
  }
}

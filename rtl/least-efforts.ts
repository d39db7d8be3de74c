/** Once all of `needs` are had, so are all of `gives`, at the highest effort among those plus `step`. */
export interface Rule {
  readonly needs: readonly number[];
  readonly gives: readonly number[];
  readonly step: number;
}

export interface Efforts<R> {
  /** Infinite for what cannot be had. */
  readonly efforts: Float64Array;
  /** The rule that gives each item at its effort. */
  readonly best: readonly (R | undefined)[];
}

/** Knuth's generalization of Dijkstra's algorithm. Each rule fires once, so loops need no iteration. */
export function leastEfforts<R extends Rule>(itemCount: number, rules: readonly R[]): Efforts<R> {
  const efforts = new Float64Array(itemCount).fill(Infinity);
  const best = new Array<R | undefined>(itemCount);
  const missing = Int32Array.from(rules, ({ needs }) => needs.length);
  const waiting = new Array<number[] | undefined>(itemCount);
  const queue = new BucketQueue<R>();
  rules.forEach((rule, index) => {
    for (const item of rule.needs) (waiting[item] ??= []).push(index);
    if (rule.needs.length === 0) queue.push(rule.step, rule);
  });
  for (const [effort, rule] of queue) {
    for (const item of rule.gives) {
      if (efforts[item] < Infinity) continue;
      efforts[item] = effort;
      best[item] = rule;
      for (const index of waiting[item] ?? [])
        if (--missing[index] === 0) queue.push(effort + rules[index].step, rules[index]);
    }
  }
  return { efforts, best };
}

/** Few distinct efforts wait at a time, so a sorted list of them serves as the heap. */
class BucketQueue<T> {
  private readonly buckets = new Map<number, T[]>();
  private readonly descending: number[] = [];

  push(key: number, value: T): void {
    if (key === Infinity || this.buckets.get(key)?.push(value)) return;
    this.buckets.set(key, [value]);
    this.descending.splice(this.descending.findLastIndex((other) => other > key) + 1, 0, key);
  }

  *[Symbol.iterator](): Generator<[number, T]> {
    for (let key = this.descending.pop(); key !== undefined; key = this.descending.pop()) {
      for (const value of this.buckets.get(key) ?? []) yield [key, value];
      this.buckets.delete(key);
    }
  }
}

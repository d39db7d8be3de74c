import { SMALL_WIDTH, type Value } from "./value.js";

/** A trace moves to typed arrays once it is this long. Most of a memory's cells change once or twice. */
const SHORT = 64;

/** The changes of one value, by rising time. Before the first, it is `initial`. */
export class ValueTrace {
  length = 0;
  private times: number[] | Uint32Array = [];
  private values: Value[] | Uint32Array = [];

  constructor(
    readonly width: number,
    private readonly initial: Value,
  ) {}

  timeOf(change: number): number {
    return this.times[change];
  }

  valueAfter(change: number): Value {
    return change < 0 ? this.initial : this.values[change];
  }

  /** The last change at or before a time, or -1. */
  changeAt(time: number): number {
    let [low, high] = [0, this.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.times[middle] <= time) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  valueAt(time: number): Value {
    return this.valueAfter(this.changeAt(time));
  }

  /** `time` is that of the last change, which this one replaces, or later. */
  record(time: number, value: Value): void {
    if (this.length > 0 && this.times[this.length - 1] === time) this.length--;
    if (this.valueAfter(this.length - 1) === value) return;
    if (this.length >= SHORT && this.length === this.times.length) this.grow();
    this.times[this.length] = time;
    this.values[this.length++] = value;
  }

  forgetAfter(time: number): void {
    this.length = this.changeAt(time) + 1;
  }

  private grow(): void {
    const doubled = (old: ArrayLike<number>): Uint32Array => {
      const larger = new Uint32Array(2 * this.length);
      larger.set(old);
      return larger;
    };
    this.times = doubled(this.times);
    if (this.width <= SMALL_WIDTH) this.values = doubled(this.values as ArrayLike<number>);
  }
}

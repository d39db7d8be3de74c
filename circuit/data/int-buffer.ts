/** A list of integers that grows, and keeps its memory when it is emptied. */
export class IntBuffer {
  length = 0;
  private items = new Int32Array(256);

  push(item: number): void {
    if (this.length === this.items.length) this.grow(1);
    this.items[this.length++] = item;
  }

  at(index: number): number {
    return this.items[index];
  }

  pushRange(source: Int32Array, from: number, to: number): void {
    if (this.length + to - from > this.items.length) this.grow(to - from);
    const { items } = this;
    let { length } = this;
    for (let at = from; at < to; at++) items[length++] = source[at];
    this.length = length;
  }

  /** Empties the list. What it held is valid until the next push. */
  take(): Int32Array {
    const taken = this.items.subarray(0, this.length);
    this.length = 0;
    return taken;
  }

  private grow(more: number): void {
    const larger = new Int32Array(2 * (this.length + more));
    larger.set(this.items);
    this.items = larger;
  }
}

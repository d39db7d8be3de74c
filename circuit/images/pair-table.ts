const FIRST_SLOTS = 1 << 10;

/** Numbers pairs of integers in the order in which they first come. */
export class PairTable {
  /** Twice the number of pairs. */
  length = 0;
  /** The members of pair n are at 2n and 2n + 1. */
  pairs = new Int32Array(FIRST_SLOTS);
  /** Open addressing. A slot holds the place after its pair, so 0 is free. */
  private slots = new Int32Array(FIRST_SLOTS);
  private mask = 0;

  /** Starts anew, for up to so many pairs. */
  begin(most: number): void {
    const size = 4 << (31 - Math.clz32(most | 1));
    if (size > this.slots.length) [this.slots, this.pairs] = [new Int32Array(size), new Int32Array(size)];
    this.slots.fill(0, 0, size);
    this.mask = size - 1;
    this.length = 0;
  }

  numberOf(first: number, second: number): number {
    const { slots, pairs, mask, length } = this;
    let slot = ((Math.imul(first, 0x9e3779b1) + Math.imul(second, 0x85ebca77)) >>> 12) & mask;
    for (let end = slots[slot]; end !== 0; end = slots[(slot = (slot + 1) & mask)])
      if (pairs[end - 2] === first && pairs[end - 1] === second) return (end >> 1) - 1;
    pairs[length] = first;
    pairs[length + 1] = second;
    slots[slot] = this.length = length + 2;
    return length >> 1;
  }

  list(): number[] {
    const { pairs, length } = this;
    const list = new Array<number>(length);
    for (let at = 0; at < length; at++) list[at] = pairs[at];
    return list;
  }
}

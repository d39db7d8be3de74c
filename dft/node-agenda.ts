/** A set of nodes that gives them back in order, from either end. */
export class NodeAgenda {
  private readonly words: Int32Array;
  /** No word outside these has a member. */
  private first = Infinity;
  private last = -1;

  constructor(nodeCount: number) {
    this.words = new Int32Array((nodeCount + 31) >> 5);
  }

  add(node: number): void {
    this.words[node >> 5] |= 1 << node;
    this.first = Math.min(this.first, node >> 5);
    this.last = Math.max(this.last, node >> 5);
  }

  /** -1 if there is none. */
  takeFirst(): number {
    const { words } = this;
    while (this.first <= this.last && words[this.first] === 0) this.first++;
    return this.first > this.last
      ? this.reset()
      : this.take(this.first, words[this.first] & -words[this.first]);
  }

  takeLast(): number {
    const { words } = this;
    while (this.first <= this.last && words[this.last] === 0) this.last--;
    return this.first > this.last ? this.reset() : this.take(this.last, words[this.last]);
  }

  /** The member that is the highest of these bits. */
  private take(word: number, bits: number): number {
    const bit = 31 - Math.clz32(bits);
    this.words[word] &= ~(1 << bit);
    return 32 * word + bit;
  }

  private reset(): number {
    this.first = Infinity;
    return (this.last = -1);
  }
}

/** A set of small whole numbers that finds its members in rising order, passing over 32 absent ones at a time. */
export class NodeSet {
  private readonly words: Int32Array;

  constructor(private readonly size: number) {
    this.words = new Int32Array((size >> 5) + 1);
  }

  add(node: number): void {
    this.words[node >> 5] |= 1 << node;
  }

  addAll(): void {
    for (let node = 0; node < this.size; node++) this.add(node);
  }

  remove(node: number): void {
    this.words[node >> 5] &= ~(1 << node);
  }

  /** The least member, given that none is below `from`; or the size if there is none. */
  first(from: number): number {
    const { words } = this;
    for (let at = from >> 5; at < words.length; at++) {
      const word = words[at];
      if (word !== 0) return at * 32 + 31 - Math.clz32(word & -word);
    }
    return this.size;
  }
}

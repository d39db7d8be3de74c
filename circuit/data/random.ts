/** A seeded generator (a Weyl sequence through a 32-bit mixer) that gives the same numbers everywhere. */
export class Random {
  private state: number;

  /** Different `stream`s of one seed are independent of each other. */
  constructor(seed: number, stream = 0) {
    this.state = mix(mix(seed) + stream);
  }

  word(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return mix(this.state);
  }

  /** In [0, 1). */
  fraction(): number {
    return (this.word() >>> 0) / 2 ** 32;
  }

  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }
}

/** A hash of one word. */
export function mix(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
  word = Math.imul(word ^ (word >>> 15), 0x735a2d97);
  return word ^ (word >>> 15);
}

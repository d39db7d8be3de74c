/** A Boolean function: the number of its node. Equal functions have equal numbers. */
export type Bdd = number;

export const FALSE: Bdd = 0;
export const TRUE: Bdd = 1;

/** A diagram outgrew its budget. The diagrams made before are still good. */
export class BddLimitError extends Error {
  override readonly name = "BddLimitError";
}

const FIRST_CAPACITY = 1 << 10;

export function hashOf(a: number, b: number, c: number): number {
  const mixed = Math.imul(a, 0x9e3779b1) + Math.imul(b, 0x85ebca77) + Math.imul(c, 0xc2b2ae3d);
  return mixed ^ (mixed >>> 15);
}

/** The nodes of reduced, ordered diagrams, each stored once. A node's children have lower numbers than it has. */
export class NodeTable {
  /** Variable 0 is at the top. The two constants lie below the last variable. */
  variables = new Int32Array(FIRST_CAPACITY);
  lows = new Int32Array(FIRST_CAPACITY);
  highs = new Int32Array(FIRST_CAPACITY);
  count = 2;
  /** Hash chains, newest node first; 0 ends one. */
  private heads = new Int32Array(FIRST_CAPACITY);
  private links = new Int32Array(FIRST_CAPACITY);

  constructor(
    variableCount: number,
    private readonly limit: number,
  ) {
    this.variables.fill(variableCount, 0, 2);
  }

  get capacity(): number {
    return this.heads.length;
  }

  node(variable: number, low: Bdd, high: Bdd): Bdd {
    if (low === high) return low;
    const { variables, lows, highs, heads, links } = this;
    for (let node = heads[hashOf(variable, low, high) & (heads.length - 1)]; node; node = links[node]) {
      if (lows[node] === low && highs[node] === high && variables[node] === variable) return node;
    }
    if (this.count >= this.limit) throw new BddLimitError(`the BDDs outgrew ${this.limit} nodes`);
    if (this.count === this.capacity) this.grow();
    this.variables[this.count] = variable;
    this.lows[this.count] = low;
    this.highs[this.count] = high;
    this.link(this.count);
    return this.count++;
  }

  /** Forgets all nodes but the first `count`. */
  truncate(count: number): void {
    while (this.count > count) this.heads[this.chainOf(--this.count)] = this.links[this.count];
  }

  private chainOf(node: Bdd): number {
    return hashOf(this.variables[node], this.lows[node], this.highs[node]) & (this.capacity - 1);
  }

  private link(node: Bdd): void {
    const chain = this.chainOf(node);
    this.links[node] = this.heads[chain];
    this.heads[chain] = node;
  }

  private grow(): void {
    const capacity = 2 * this.capacity;
    for (const field of ["variables", "lows", "highs"] as const) {
      const grown = new Int32Array(capacity);
      grown.set(this[field]);
      this[field] = grown;
    }
    this.heads = new Int32Array(capacity);
    this.links = new Int32Array(capacity);
    for (let node = 2; node < this.count; node++) this.link(node);
  }
}

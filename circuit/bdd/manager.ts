import { BddLimitError, FALSE, hashOf, NodeTable, TRUE, type Bdd } from "./node-table.js";

export { BddLimitError, FALSE, TRUE, type Bdd };

/** Values for some of the variables. */
export type PartialAssignment = ReadonlyMap<number, boolean>;

export interface BddLimits {
  /** Nodes held at once; each takes up to 72 bytes. */
  readonly nodes: number;
  /** Nodes visited by all operations together, which bounds the time. */
  readonly steps?: number;
}

enum Operation {
  And,
  Or,
  Xor,
  /** These two have a cube as their second operand. */
  Exists,
  Restrict,
}

const UNKNOWN = -1;
/** In place of a variable on the stack: these operands are yet to be split. */
const UNSPLIT = -1;
/** A tag, two operands and their result. */
const ENTRY_WORDS = 4;
const TAGS_PER_EPOCH = 8;

/** Builds binary decision diagrams over variables in a fixed order. Nothing recurses, so depth is no limit. */
export class BddManager {
  readonly table: NodeTable;
  steps = 0;
  private cache = new Int32Array(0);
  /** Part of each cache tag, so that raising it empties the cache. */
  private epoch = 1;

  constructor(
    readonly variableCount: number,
    private readonly limits: BddLimits,
  ) {
    this.table = new NodeTable(variableCount, limits.nodes);
  }

  variable(variable: number): Bdd {
    return this.table.node(variable, FALSE, TRUE);
  }

  /** True just where the variables have these values. */
  cube(assignment: Iterable<readonly [number, boolean]>): Bdd {
    const bottomUp = [...assignment].sort(([a], [b]) => b - a);
    return bottomUp.reduce(
      (rest, [variable, value]) => this.table.node(variable, value ? FALSE : rest, value ? rest : FALSE),
      TRUE,
    );
  }

  not(f: Bdd): Bdd {
    return this.apply(Operation.Xor, f, TRUE);
  }

  and(f: Bdd, g: Bdd): Bdd {
    return this.apply(Operation.And, f, g);
  }

  or(f: Bdd, g: Bdd): Bdd {
    return this.apply(Operation.Or, f, g);
  }

  xor(f: Bdd, g: Bdd): Bdd {
    return this.apply(Operation.Xor, f, g);
  }

  ite(condition: Bdd, then: Bdd, otherwise: Bdd): Bdd {
    return this.or(this.and(condition, then), this.and(this.not(condition), otherwise));
  }

  andAll(terms: readonly Bdd[]): Bdd {
    return this.fold(Operation.And, terms) ?? TRUE;
  }

  orAll(terms: readonly Bdd[]): Bdd {
    return this.fold(Operation.Or, terms) ?? FALSE;
  }

  exists(variables: readonly number[], f: Bdd): Bdd {
    return this.apply(Operation.Exists, f, this.cube(variables.map((variable) => [variable, true])));
  }

  forAll(variables: readonly number[], f: Bdd): Bdd {
    return this.not(this.exists(variables, this.not(f)));
  }

  /** The cofactor. */
  restrict(f: Bdd, assignment: PartialAssignment): Bdd {
    return this.apply(Operation.Restrict, f, this.cube(assignment));
  }

  /** Frees the nodes that `work` makes, so it must not return or keep any. There is no other garbage collection. */
  temporarily<T>(work: () => T): T {
    const { count } = this.table;
    try {
      return work();
    } finally {
      this.table.truncate(count);
      this.epoch++;
    }
  }

  /** Pairwise, which makes far fewer nodes than adding one term after another. */
  private fold(operation: Operation, terms: readonly Bdd[]): Bdd | undefined {
    const level = [...terms];
    for (let gap = 1; gap < level.length; gap *= 2) {
      for (let at = 0; at + gap < level.length; at += 2 * gap)
        level[at] = this.apply(operation, level[at], level[at + gap]);
    }
    return level[0];
  }

  /** Shannon expansion on a stack of (f, g, variable): an entry is first split, and later joins its two results. */
  private apply(operation: Operation, first: Bdd, second: Bdd): Bdd {
    const stack = [first, second, UNSPLIT];
    const results: Bdd[] = [];
    let resultCount = 0;
    for (let top = 0; top >= 0; top -= 3) {
      const f = stack[top];
      let g = stack[top + 1];
      if (stack[top + 2] !== UNSPLIT) {
        resultCount--;
        const joined = this.join(
          operation,
          stack[top + 2],
          g,
          results[resultCount - 1],
          results[resultCount],
        );
        results[resultCount - 1] = this.remember(operation, f, g, joined);
        continue;
      }
      if (operation >= Operation.Exists && f > TRUE) stack[top + 1] = g = this.cubeFrom(f, g);
      const known = this.recall(operation, f, g);
      if (known === UNKNOWN) {
        this.split(operation, stack, top);
        top += 9;
      } else {
        results[resultCount++] = known;
      }
    }
    return results[0];
  }

  /** The cube without its variables above f. */
  private cubeFrom(f: Bdd, cube: Bdd): Bdd {
    const { variables, lows, highs } = this.table;
    while (variables[cube] < variables[f]) cube = lows[cube] | highs[cube];
    return cube;
  }

  /** Pushes the operands' high cofactors, then their low ones. */
  private split(operation: Operation, stack: number[], top: number): void {
    if (++this.steps > (this.limits.steps ?? Infinity))
      throw new BddLimitError(`the BDD operations outlasted ${this.limits.steps} steps`);
    const { variables, lows, highs } = this.table;
    const f = stack[top];
    const g = stack[top + 1];
    const variable = Math.min(variables[f], variables[g]);
    const splitsF = variables[f] === variable;
    const splitsG = variables[g] === variable;
    const isCube = operation >= Operation.Exists;
    const isFixed = operation === Operation.Restrict && splitsG;
    stack[top + 2] = variable;
    stack[top + 3] = isFixed && highs[g] === FALSE ? FALSE : splitsF ? highs[f] : f;
    stack[top + 4] = splitsG && !isCube ? highs[g] : g;
    stack[top + 5] = UNSPLIT;
    stack[top + 6] = isFixed && lows[g] === FALSE ? FALSE : splitsF ? lows[f] : f;
    stack[top + 7] = splitsG && !isCube ? lows[g] : g;
    stack[top + 8] = UNSPLIT;
  }

  private join(operation: Operation, variable: number, g: Bdd, low: Bdd, high: Bdd): Bdd {
    // Of a restricted variable's two sides, `split` has made one false.
    const isEliminated = operation >= Operation.Exists && this.table.variables[g] === variable;
    return isEliminated ? this.or(low, high) : this.table.node(variable, low, high);
  }

  private recall(operation: Operation, f: Bdd, g: Bdd): Bdd {
    const trivial = trivialResult(operation, f, g);
    if (trivial !== UNKNOWN) return trivial;
    if (this.cache.length < ENTRY_WORDS * this.table.capacity)
      this.cache = new Int32Array(ENTRY_WORDS * this.table.capacity);
    const { cache } = this;
    const at = this.entryOf(operation, f, g);
    const isHit = cache[at] === this.tagOf(operation) && cache[at + 1] === f && cache[at + 2] === g;
    return isHit ? cache[at + 3] : UNKNOWN;
  }

  private remember(operation: Operation, f: Bdd, g: Bdd, result: Bdd): Bdd {
    const { cache } = this;
    const at = this.entryOf(operation, f, g);
    cache[at] = this.tagOf(operation);
    cache[at + 1] = f;
    cache[at + 2] = g;
    return (cache[at + 3] = result);
  }

  private entryOf(operation: Operation, f: Bdd, g: Bdd): number {
    return (hashOf(operation, f, g) * ENTRY_WORDS) & (this.cache.length - 1);
  }

  private tagOf(operation: Operation): number {
    return this.epoch * TAGS_PER_EPOCH + operation;
  }
}

function trivialResult(operation: Operation, f: Bdd, g: Bdd): Bdd {
  switch (operation) {
    case Operation.And:
      return f === FALSE || g === TRUE || f === g ? f : g === FALSE || f === TRUE ? g : UNKNOWN;
    case Operation.Or:
      return f === TRUE || g === FALSE || f === g ? f : g === TRUE || f === FALSE ? g : UNKNOWN;
    case Operation.Xor:
      return f === g ? FALSE : g === FALSE ? f : f === FALSE ? g : UNKNOWN;
    default:
      return f <= TRUE || g === TRUE ? f : UNKNOWN;
  }
}

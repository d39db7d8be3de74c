import { controllingValueOf, faninsOf, inversionOf, isParity } from "../circuit.js";
import type { Random } from "../data/random.js";
import { NodeKind } from "../node-kind.js";
import type { Route } from "./route.js";
import { sift } from "./sifting.js";
import type { Member, ValueSet } from "./value-set.js";

/** All variables are sifted when the diagram has grown by this factor since they last were. */
const GROWTH_TO_SIFT = 1.3;
const FEWEST_NODES_TO_SIFT = 128;

/** A variable, and the set just before it was forgotten. */
interface Forgetting {
  readonly variable: number;
  readonly set: ValueSet;
}

/**
 * A cut on its way through the good circuit, with its image: the values that its nets can have together. A net that
 * has no variable yet, or no more, is free. So is a source of X, since a test must hold for either value of it.
 */
export class Cut {
  /** Only if it is kept. */
  history?: Forgetting[];

  constructor(
    readonly route: Route,
    readonly set: ValueSet,
    /** Its place on the route. */
    public step = -1,
    private siftedSize = 0,
  ) {}

  get node(): number {
    return this.route.nodes[this.step];
  }

  copy(): Cut {
    return new Cut(this.route, this.set.copy(), this.step, this.siftedSize);
  }

  /** Takes in the next node. What that reads stays until `release`. */
  advance(): void {
    this.step++;
    const { node, route, set } = this;
    const { logic, ones, readerCounts } = route;
    const kind = logic.kinds[node];
    if (route.variableOf(node) !== node || kind === NodeKind.Input || kind === NodeKind.Unknown) return;
    const operands = Array.from(faninsOf(logic, node), (fanin) => ones[fanin]);
    // A gate belongs with the bit of data that it reads, and not with a control line, which has many readers.
    const [nearest] = operands
      .map((operand) => operand >> 1)
      .filter((variable) => set.has(variable))
      .sort((a, b) => readerCounts[a] - readerCounts[b] || b - a);
    let level = set.levelOf(nearest) + 1;
    for (const operand of operands) if (!set.has(operand >> 1)) set.add(operand >> 1, level++);
    this.define(node, level, kind, operands);
  }

  /** Adds a variable that is a gate's output. The operands are the signals that hold where its inputs are 1. */
  define(variable: number, level: number, kind: NodeKind, operands: readonly number[]): void {
    this.set.add(variable, level);
    const zero = 2 * variable + inversionOf(kind);
    if (isParity(kind)) return this.set.require([], [zero, ...operands]);
    const passing = controllingValueOf(kind) ^ 1;
    this.set.require(
      operands.map((operand) => operand ^ passing),
      [zero ^ passing],
    );
  }

  /** Forgets the nets that no later gate reads, and keeps the order of the others good. */
  release(): void {
    const { node, route, set } = this;
    for (const net of [...faninsOf(route.logic, node), node]) {
      const variable = route.variableOf(net);
      if (route.lastUses[variable] === this.step && set.has(variable)) this.forget(variable);
    }
    if (set.has(node)) sift(set, node);
    if (set.size < Math.max(GROWTH_TO_SIFT * this.siftedSize, FEWEST_NODES_TO_SIFT)) return;
    for (const variable of [...set.variables]) sift(set, variable);
    this.siftedSize = set.size;
  }

  /** Forgets the nets that are read again last, down to this size. The image then holds more than it should, which no proof minds. */
  shrinkTo(size: number): void {
    const { route, set } = this;
    const unread = new Set(set.variables);
    const byNextUse: number[] = [];
    for (let step = this.step + 1; unread.size > 0 && step < route.nodes.length; step++)
      for (const fanin of faninsOf(route.logic, route.nodes[step]))
        if (unread.delete(route.variableOf(fanin))) byNextUse.push(route.variableOf(fanin));
    for (const variable of byNextUse.reverse()) if (set.size > size) this.forget(variable);
    this.siftedSize = set.size;
  }

  forget(variable: number): void {
    this.history?.push({ variable, set: this.set.copy() });
    this.set.forget(variable);
  }

  /** Takes a member of the image back through the history, or the first so many entries of it. */
  traceBack(member: Member, random: Random, entries?: number): void {
    for (const { variable, set } of (this.history ?? []).slice(0, entries).reverse())
      set.complete(member, variable, random);
  }
}

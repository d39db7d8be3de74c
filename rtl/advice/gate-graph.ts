// A design bit by bit, for fast simulation. Its one kind of gate is a two-way multiplexer with optional inversions.
import type { Element } from "../model/design.js";

/** Twice the number of a node, and one more for its inverse. Node 0 is the constant 0. */
export type Literal = number;

export const FALSE: Literal = 0;
export const TRUE: Literal = 1;
export const not = (literal: Literal): Literal => literal ^ 1;

export interface GateNode {
  /** A stored bit shows what `high` was in the cycle before. A tap passes `high` on, and marks a place for a test point. */
  readonly kind: "constant" | "input" | "stored" | "tap" | "gate";
  readonly select: Literal;
  high: Literal;
  readonly low: Literal;
  readonly owner?: Element;
}

export class GraphTooLarge extends Error {}

const MOST = { nodes: 1_000_000, requests: 20_000_000 };

export class GateGraph {
  /** Each gate and tap comes after all that it reads. */
  readonly nodes: GateNode[] = [{ kind: "constant", select: FALSE, high: FALSE, low: FALSE }];
  /** Whom new nodes belong to. */
  owner?: Element;
  private readonly gates = new Map<string, Literal>();
  private requests = 0;

  add(kind: GateNode["kind"], high = FALSE, select = TRUE, low = FALSE): Literal {
    if (this.nodes.length >= MOST.nodes) throw new GraphTooLarge();
    return 2 * (this.nodes.push({ kind, select, high, low, owner: this.owner }) - 1);
  }

  /** Makes no gate where constants or an earlier gate give the value. */
  mux(select: Literal, high: Literal, low: Literal): Literal {
    if (++this.requests > MOST.requests) throw new GraphTooLarge();
    if (select & 1) return this.mux(not(select), low, high);
    if (select === FALSE || high === low) return low;
    if (high >> 1 === select >> 1) return this.mux(select, not(high & 1), low);
    if (low >> 1 === select >> 1) return this.mux(select, high, low & 1);
    if (high <= TRUE && low <= TRUE) return select ^ low;
    const key = `${select} ${high} ${low}`;
    const literal = this.gates.get(key) ?? this.add("gate", high, select, low);
    this.gates.set(key, literal);
    return literal;
  }

  and(a: Literal, b: Literal): Literal {
    return this.mux(Math.min(a, b), Math.max(a, b), FALSE);
  }

  or(a: Literal, b: Literal): Literal {
    return not(this.and(not(a), not(b)));
  }

  xor(a: Literal, b: Literal): Literal {
    const [first, second] = [Math.min(a, b), Math.max(a, b)];
    return this.mux(first, not(second), second);
  }
}

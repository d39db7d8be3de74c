import type { Random } from "../data/random.js";
import { PairTable } from "./pair-table.js";

// A set of combinations of values, as a binary decision diagram in which no edge skips a variable. So each variable
// has a layer of nodes to itself, and an operation rewrites only the layers that it concerns. A layer is never changed,
// only replaced, so copies of a set share theirs. A signal is a variable with a value: 2 * variable + value.

/** Node n goes on to the next layer's node [2n] if the variable is 0, and to [2n + 1] if it is 1. */
type Layer = readonly number[];
/** In place of a node: no member of the set goes this way. */
const NONE = -1;
/** The only node of the first layer, and the only one after the last. */
const ROOT = 0;

/** What `require` knows of the values so far: whether any of its first signals holds, and an odd number of the others. */
const ANY = 1;
const ODD = 2;

/** For each variable its value plus 1, or 0 if it has none yet. */
export type Member = Uint8Array;

/** Counts the edges that are written. All copies of a set have the same one. */
export interface Meter {
  steps: number;
}

/** An operation was broken off, and has spoilt the set. */
export class SetOverflow extends Error {}
const MOST_NODES = 1 << 19;
const MOST_VARIABLES = 1 << 12;

const table = new PairTable();

export class ValueSet {
  /** Nothing more may be done with an empty one. */
  isEmpty = false;

  /** At first it has no variables, and so rules nothing out. */
  constructor(
    readonly meter: Meter,
    readonly variables: number[] = [],
    private readonly layers: Layer[] = [],
    /** In nodes. */
    public size = 0,
  ) {}

  copy(): ValueSet {
    return new ValueSet(this.meter, this.variables.slice(), this.layers.slice(), this.size);
  }

  has(variable: number): boolean {
    return this.variables.includes(variable);
  }

  levelOf(variable: number): number {
    return this.variables.indexOf(variable);
  }

  widthAt(level: number): number {
    return level < this.layers.length ? this.layers[level].length >> 1 : 1;
  }

  /** Whether some member has this signal. */
  allows(signal: number): boolean {
    const layer = this.layers[this.levelOf(signal >> 1)];
    return layer.some((child, edge) => child !== NONE && (edge & 1) === (signal & 1));
  }

  /** The new variable is free. */
  add(variable: number, level: number): void {
    if (this.variables.length === MOST_VARIABLES) throw new SetOverflow();
    this.meter.steps += this.variables.length;
    const width = this.widthAt(level);
    const layer = new Array<number>(2 * width);
    for (let edge = 0; edge < layer.length; edge++) layer[edge] = edge >> 1;
    this.variables.splice(level, 0, variable);
    this.layers.splice(level, 0, layer);
    this.size += width;
  }

  /** Keeps the members in which either some signal of `any` holds, or an odd number of `odd` do, but not both. */
  require(any: readonly number[], odd: readonly number[]): void {
    const levels = [...any, ...odd].map((signal) => this.levelOf(signal >> 1));
    const top = levels.reduce((a, b) => Math.min(a, b));
    const bottom = levels.reduce((a, b) => Math.max(a, b));
    // For each level and value, what that does to the state.
    const effects = new Uint8Array(2 * (bottom - top + 1));
    any.forEach((signal, at) => (effects[2 * (levels[at] - top) + (signal & 1)] |= ANY));
    odd.forEach((signal, at) => (effects[2 * (levels[any.length + at] - top) + (signal & 1)] ^= ODD));
    // Each new node is an old one with a state.
    let nodes = new Array<number>(2 * this.widthAt(top));
    for (let at = 0; at < nodes.length; at++) nodes[at] = at & 1 ? 0 : at >> 1;
    for (let level = top; level <= bottom; level++) {
      const old = this.layers[level];
      const layer = new Array<number>(nodes.length);
      table.begin(nodes.length);
      for (let edge = 0; edge < nodes.length; edge++) {
        const value = edge & 1;
        const child = old[2 * nodes[edge - value] + value];
        const effect = effects[2 * (level - top) + value];
        const state = (nodes[edge | 1] | (effect & ANY)) ^ (effect & ODD);
        if (child !== NONE && level < bottom) layer[edge] = table.numberOf(child, state);
        else layer[edge] = state === ANY || state === ODD ? child : NONE;
      }
      this.put(level, layer);
      nodes = table.list();
    }
    this.reduce(top, bottom);
    if (!this.isEmpty) this.dropUnreached(bottom);
  }

  /** Existential quantification. */
  forget(variable: number): void {
    const top = this.levelOf(variable);
    this.variables.splice(top, 1);
    // Each new node is the union of two old ones.
    let [nodes] = this.layers.splice(top, 1);
    this.size -= nodes.length >> 1;
    let level = top;
    for (; hasTwoInUnion(nodes); level++) {
      const old = this.layers[level];
      const layer = new Array<number>(nodes.length);
      table.begin(nodes.length);
      for (let edge = 0; edge < nodes.length; edge++) {
        const a = childOf(old, nodes[edge & ~1], edge & 1);
        const b = childOf(old, nodes[edge | 1], edge & 1);
        layer[edge] = nodeOf(a === b ? NONE : Math.min(a, b), Math.max(a, b));
      }
      this.put(level, layer);
      nodes = table.list();
    }
    const oldNodes: number[] = [];
    for (let at = 0; at < nodes.length; at += 2) oldNodes.push(Math.max(nodes[at], nodes[at + 1]));
    this.reduce(top, level - 1, oldNodes);
  }

  /** Exchanges this level's variable with the next one. Returns what takes that back, if all later changes are. */
  swap(level: number): () => void {
    const { variables, layers, size } = this;
    const upper = layers[level];
    const lower = layers[level + 1];
    const layer = new Array<number>(upper.length);
    table.begin(upper.length);
    for (let edge = 0; edge < upper.length; edge++)
      layer[edge] = nodeOf(
        childOf(lower, upper[edge & ~1], edge & 1),
        childOf(lower, upper[edge | 1], edge & 1),
      );
    this.put(level, layer);
    this.put(level + 1, table.list());
    exchange(variables, level);
    return () => {
      exchange(variables, level);
      layers[level] = upper;
      layers[level + 1] = lower;
      this.size = size;
    };
  }

  /** Any of its members. */
  pick(member: Member, random: Random): void {
    let node = ROOT;
    this.layers.forEach((layer, level) => {
      const choice = random.below(2);
      const value = layer[2 * node + choice] === NONE ? choice ^ 1 : choice;
      member[this.variables[level]] = value + 1;
      node = layer[2 * node + value];
    });
  }

  /** Undoes `forget`: gives the variable a value with which the others' values are a member. There must be one. */
  complete(member: Member, variable: number, random: Random): void {
    const { variables, layers } = this;
    let level = 0;
    let node = ROOT;
    for (; variables[level] !== variable; level++)
      node = layers[level][2 * node + member[variables[level]] - 1];
    let low = layers[level][2 * node];
    let high = layers[level][2 * node + 1];
    while (low !== high && low !== NONE && high !== NONE) {
      const value = member[variables[++level]] - 1;
      low = layers[level][2 * low + value];
      high = layers[level][2 * high + value];
    }
    member[variable] = 1 + (low === high ? random.below(2) : Number(low === NONE));
  }

  private put(level: number, layer: Layer): void {
    this.meter.steps += layer.length;
    this.size += (layer.length - this.layers[level].length) >> 1;
    this.layers[level] = layer;
    if (this.size > MOST_NODES) throw new SetOverflow();
  }

  /** Merges equal nodes and drops those that lead nowhere: from `bottom` up to `top`, and further as long as there are any. */
  private reduce(top: number, bottom: number, newNumbers?: readonly number[]): void {
    for (let level = bottom; level >= 0 && !this.isEmpty; level--) {
      const old = this.layers[level];
      const numbers = new Array<number>(old.length >> 1);
      table.begin(old.length >> 1);
      for (let edge = 0; edge < old.length; edge += 2)
        numbers[edge >> 1] = nodeOf(renumbered(old[edge], newNumbers), renumbered(old[edge + 1], newNumbers));
      this.put(level, table.list());
      this.isEmpty = table.length === 0;
      if (level <= top && table.length === old.length) return;
      newNumbers = numbers;
    }
  }

  /** Drops the nodes below this level to which no edge leads any more. */
  private dropUnreached(level: number): void {
    for (; level + 1 < this.layers.length; level++) {
      const lower = this.layers[level + 1];
      table.begin(lower.length >> 1);
      const layer = this.layers[level].map((child) =>
        nodeOf(childOf(lower, child, 0), childOf(lower, child, 1)),
      );
      if (table.length === lower.length) return;
      this.put(level, layer);
      this.put(level + 1, table.list());
    }
  }
}

function exchange(variables: number[], level: number): void {
  const upper = variables[level];
  variables[level] = variables[level + 1];
  variables[level + 1] = upper;
}

function childOf(layer: Layer, node: number, value: number): number {
  return node === NONE ? NONE : layer[2 * node + value];
}

function nodeOf(first: number, second: number): number {
  return first === NONE && second === NONE ? NONE : table.numberOf(first, second);
}

function renumbered(node: number, numbers?: readonly number[]): number {
  return numbers && node !== NONE ? numbers[node] : node;
}

function hasTwoInUnion(unions: readonly number[]): boolean {
  for (let at = 0; at < unions.length; at += 2)
    if (unions[at] !== NONE && unions[at + 1] !== NONE && unions[at] !== unions[at + 1]) return true;
  return false;
}

import type { Hypergraph } from "./hypergraph.js";

export const NO_PART = -1;

export interface CostWeights {
  /** The weight of a cut. */
  readonly alpha: number;
  /** The weight of the penalty on a part's size. */
  readonly beta: number;
  /** The share of n/K by which a part's size may differ from n/K at no cost. */
  readonly theta: number;
}

/** Past this deviation the penalty grows as a square, so that it never overflows and still favours even parts. */
const LAST_DOUBLING = 30;
/** Keeps a product such as 100 * 0.29 from falling just below its whole number. */
const ROUNDING = 1e-9;

/** A partition under the paper's cost, alpha * cuts + beta * sum of 2^deviation, kept up to date move by move. */
export class CostModel {
  readonly sizes: Int32Array;
  private readonly smallest: number;
  private readonly largest: number;
  cuts = 0;
  /** What the move that `bestMove` found last would add to the cost. */
  costOfBestMove = 0;
  private unbalancedParts = 0;
  // Each net lists the parts that it touches, and its gates in each, in the place of its gates: at most as many.
  private readonly spans: Int32Array;
  private readonly spanParts: Int32Array;
  private readonly spanGates: Int32Array;
  // Scratch space of bestMove.
  private readonly sharedWith: Int32Array;
  private readonly neighbours: Int32Array;

  constructor(
    readonly graph: Hypergraph,
    readonly parts: Int32Array,
    readonly k: number,
    readonly weights: CostWeights,
  ) {
    const { gateWeights, netWeights } = graph;
    this.sizes = new Int32Array(k);
    this.sharedWith = new Int32Array(k);
    this.neighbours = new Int32Array(k);
    this.spans = new Int32Array(graph.netCount);
    this.spanParts = new Int32Array(graph.gatesOfNets.members.length);
    this.spanGates = new Int32Array(graph.gatesOfNets.members.length);
    for (let net = 0; net < graph.netCount; net++) this.cuts -= netWeights[net];
    let heaviest = 1;
    for (let gate = 0; gate < graph.gateCount; gate++) {
      this.enter(gate, parts[gate]);
      this.sizes[parts[gate]] += gateWeights[gate];
      heaviest = Math.max(heaviest, gateWeights[gate]);
    }
    const total = this.sizes.reduce((sum, size) => sum + size, 0);
    const mean = Math.floor(total / k);
    // A coarse graph cannot be balanced more finely than its gates weigh.
    const tolerance = Math.max(Math.floor(mean * weights.theta + ROUNDING), heaviest - 1);
    this.smallest = Math.max(mean - tolerance, 1);
    this.largest = Math.max(mean + tolerance, Math.ceil(total / k));
    for (const size of this.sizes) if (this.deviation(size) > 0) this.unbalancedParts++;
  }

  get cost(): number {
    let penalties = this.k;
    if (!this.isBalanced) penalties = this.sizes.reduce((sum, size) => sum + this.penalty(size), 0);
    return this.weights.alpha * this.cuts + this.weights.beta * penalties;
  }

  /** Whether every part's size is within theta. */
  get isBalanced(): boolean {
    return this.unbalancedParts === 0;
  }

  /** How many parts the net touches. */
  span(net: number): number {
    return this.spans[net];
  }

  /** The net's part of this index, below its span. */
  partOn(net: number, index: number): number {
    return this.spanParts[this.graph.gatesOfNets.start[net] + index];
  }

  /** How many of the net's gates are in the part. */
  gatesIn(net: number, part: number): number {
    const slot = this.slotOf(net, part);
    return slot < 0 ? 0 : this.spanGates[slot];
  }

  /** Whether the gate is on a cut net. */
  isBoundary(gate: number): boolean {
    const { start, members } = this.graph.netsOfGates;
    for (let at = start[gate]; at < start[gate + 1]; at++) if (this.spans[members[at]] > 1) return true;
    return false;
  }

  /** What moving the gate would add to the cost. */
  costOfMove(gate: number, to: number): number {
    return this.weights.alpha * this.cutsOfMove(gate, to) + this.weights.beta * this.penaltyOfMove(gate, to);
  }

  cutsOfMove(gate: number, to: number): number {
    const { netsOfGates, gatesOfNets, netWeights } = this.graph;
    const { spans, spanParts, spanGates } = this;
    const from = this.parts[gate];
    let cuts = 0;
    for (let at = netsOfGates.start[gate]; at < netsOfGates.start[gate + 1]; at++) {
      const net = netsOfGates.members[at];
      const first = gatesOfNets.start[net];
      let added = 1;
      for (let slot = first; slot < first + spans[net]; slot++)
        if (spanParts[slot] === to || (spanParts[slot] === from && spanGates[slot] === 1)) added--;
      cuts += added * netWeights[net];
    }
    return cuts;
  }

  penaltyOfMove(gate: number, to: number): number {
    const weight = this.graph.gateWeights[gate];
    const left = this.sizes[this.parts[gate]];
    const entered = this.sizes[to];
    const shrinking = this.penalty(left - weight) - this.penalty(left);
    return shrinking + (this.penalty(entered + weight) - this.penalty(entered));
  }

  /** The cheapest part for the gate among those on its nets, other than `tabuPart`; or NO_PART. */
  bestMove(gate: number, tabuPart: number): number {
    const { netsOfGates, gatesOfNets, netWeights } = this.graph;
    const { spans, spanParts, spanGates, sharedWith, neighbours, isBalanced } = this;
    const { alpha, beta } = this.weights;
    const from = this.parts[gate];
    let neighbourCount = 0;
    let staying = 0;
    for (let at = netsOfGates.start[gate]; at < netsOfGates.start[gate + 1]; at++) {
      const net = netsOfGates.members[at];
      const first = gatesOfNets.start[net];
      for (let slot = first; slot < first + spans[net]; slot++) {
        const part = spanParts[slot];
        if (part === from) {
          if (spanGates[slot] > 1) staying += netWeights[net];
        } else if (part !== tabuPart) {
          if (sharedWith[part] === 0) neighbours[neighbourCount++] = part;
          sharedWith[part] += netWeights[net];
        }
      }
    }
    let best = NO_PART;
    for (let index = 0; index < neighbourCount; index++) {
      const part = neighbours[index];
      const costOfCuts = alpha * (staying - sharedWith[part]);
      sharedWith[part] = 0;
      // In a balanced partition the penalty can only add to the cost.
      if (isBalanced && best !== NO_PART && costOfCuts >= this.costOfBestMove) continue;
      const cost = costOfCuts + beta * this.penaltyOfMove(gate, part);
      if (best !== NO_PART && cost >= this.costOfBestMove) continue;
      best = part;
      this.costOfBestMove = cost;
    }
    return best;
  }

  move(gate: number, to: number): void {
    const from = this.parts[gate];
    this.leave(gate, from);
    this.enter(gate, to);
    this.resize(from, -this.graph.gateWeights[gate]);
    this.resize(to, this.graph.gateWeights[gate]);
  }

  /** Becomes another partition, by moving the gates that differ. */
  assign(parts: ArrayLike<number>): void {
    const own = this.parts;
    for (let gate = 0; gate < own.length; gate++) if (own[gate] !== parts[gate]) this.move(gate, parts[gate]);
  }

  private deviation(size: number): number {
    return Math.max(0, size - this.largest, this.smallest - size);
  }

  private penalty(size: number): number {
    const deviation = this.deviation(size);
    if (deviation <= LAST_DOUBLING) return 1 << deviation;
    const excess = 1 + deviation - LAST_DOUBLING;
    return (1 << LAST_DOUBLING) * excess * excess;
  }

  private resize(part: number, change: number): void {
    if (this.deviation(this.sizes[part]) > 0) this.unbalancedParts--;
    this.sizes[part] += change;
    if (this.deviation(this.sizes[part]) > 0) this.unbalancedParts++;
  }

  private slotOf(net: number, part: number): number {
    const first = this.graph.gatesOfNets.start[net];
    for (let slot = first; slot < first + this.spans[net]; slot++)
      if (this.spanParts[slot] === part) return slot;
    return -1;
  }

  private enter(gate: number, part: number): void {
    const { start, members } = this.graph.netsOfGates;
    this.parts[gate] = part;
    for (let at = start[gate]; at < start[gate + 1]; at++) {
      const net = members[at];
      let slot = this.slotOf(net, part);
      if (slot < 0) {
        slot = this.graph.gatesOfNets.start[net] + this.spans[net]++;
        this.spanParts[slot] = part;
        this.spanGates[slot] = 0;
        this.cuts += this.graph.netWeights[net];
      }
      this.spanGates[slot]++;
    }
  }

  private leave(gate: number, part: number): void {
    const { start, members } = this.graph.netsOfGates;
    for (let at = start[gate]; at < start[gate + 1]; at++) {
      const net = members[at];
      const slot = this.slotOf(net, part);
      if (--this.spanGates[slot] > 0) continue;
      const last = this.graph.gatesOfNets.start[net] + --this.spans[net];
      this.spanParts[slot] = this.spanParts[last];
      this.spanGates[slot] = this.spanGates[last];
      this.cuts -= this.graph.netWeights[net];
    }
  }
}

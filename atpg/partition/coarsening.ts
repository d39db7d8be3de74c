import { range } from "../../circuit/data/grouping.js";
import type { Random } from "../../circuit/data/random.js";
import { hypergraphOf, NO_GATE, type Hypergraph } from "./hypergraph.js";

export interface Clustering {
  readonly count: number;
  /** Each gate's cluster, which is a gate of the coarser graph. */
  readonly clusterOf: Int32Array;
}

export interface ClusterLimits {
  readonly heaviest: number;
  /** Clustering stops when no more than this many are left. */
  readonly fewest: number;
  /** If given, only gates of the same colour may join. */
  readonly colours?: Int32Array;
}

/** Of a larger net, only this many gates are considered as partners. */
const NET_SAMPLE = 24;
/** Gates are visited in random order within blocks that fit the processor's cache. */
const BLOCK = 4096;

/** Each gate that is still alone joins the neighbouring cluster with which it shares most, for its weight. */
export function cluster(graph: Hypergraph, limits: ClusterLimits, random: Random): Clustering {
  const clusters = new Clusters(graph, limits, random);
  const order = new Int32Array(graph.gateCount);
  for (let gate = 0; gate < order.length; gate++) {
    const other = gate - random.below((gate % BLOCK) + 1);
    order[gate] = order[other];
    order[other] = gate;
  }
  for (let at = 0; at < order.length && clusters.count > limits.fewest; at++) clusters.place(order[at]);
  return clusters.number();
}

class Clusters {
  count: number;
  private readonly leaders: Int32Array;
  private readonly weights: Int32Array;
  private readonly shares: Float32Array;
  private readonly candidates: Int32Array;
  /** For a gate, a cluster beside it that found no partner; the last entry is for gates on no net. */
  private readonly waitingAt: Int32Array;

  constructor(
    private readonly graph: Hypergraph,
    private readonly limits: ClusterLimits,
    private readonly random: Random,
  ) {
    this.count = graph.gateCount;
    this.leaders = range(graph.gateCount);
    this.weights = graph.gateWeights.slice();
    this.shares = new Float32Array(graph.gateCount);
    this.candidates = new Int32Array(graph.gateCount);
    this.waitingAt = new Int32Array(graph.gateCount + 1).fill(NO_GATE);
  }

  place(gate: number): void {
    const { weights, shares, candidates } = this;
    if (weights[gate] > this.graph.gateWeights[gate]) return;
    const candidateCount = this.rateNeighbours(gate);
    let partner = NO_GATE;
    let bestRating = 0;
    for (let index = 0; index < candidateCount; index++) {
      const leader = candidates[index];
      const rating = shares[leader] / weights[leader];
      shares[leader] = 0;
      if (rating <= bestRating || !this.fits(gate, leader)) continue;
      partner = leader;
      bestRating = rating;
    }
    if (partner === NO_GATE && candidateCount <= 1)
      partner = this.siblingLeaf(gate, candidateCount === 1 ? candidates[0] : this.graph.gateCount);
    if (partner === NO_GATE) return;
    this.leaders[gate] = partner;
    weights[partner] += weights[gate];
    this.count--;
  }

  number(): Clustering {
    const { leaders } = this;
    const clusterOf = new Int32Array(leaders.length);
    let count = 0;
    for (let gate = 0; gate < leaders.length; gate++) if (leaders[gate] === gate) clusterOf[gate] = count++;
    for (let gate = 0; gate < leaders.length; gate++) clusterOf[gate] = clusterOf[leaders[gate]];
    return { count, clusterOf };
  }

  private fits(gate: number, leader: number): boolean {
    const { heaviest, colours } = this.limits;
    return (
      this.weights[gate] + this.weights[leader] <= heaviest && (!colours || colours[gate] === colours[leader])
    );
  }

  /** The leaves round a full cluster join each other, as do gates on no net. Else they would never shrink. */
  private siblingLeaf(gate: number, hub: number): number {
    const waiting = this.waitingAt[hub];
    if (waiting !== NO_GATE && this.fits(gate, waiting)) return waiting;
    this.waitingAt[hub] = gate;
    return NO_GATE;
  }

  /** Lists the clusters on the gate's nets; each net shares out its weight among its other gates. */
  private rateNeighbours(gate: number): number {
    const { netsOfGates, gatesOfNets, netWeights } = this.graph;
    const { leaders, shares, candidates } = this;
    let count = 0;
    for (let at = netsOfGates.start[gate]; at < netsOfGates.start[gate + 1]; at++) {
      const net = netsOfGates.members[at];
      const size = gatesOfNets.start[net + 1] - gatesOfNets.start[net];
      const share = netWeights[net] / (size - 1);
      const first =
        gatesOfNets.start[net] + (size > NET_SAMPLE ? this.random.below(size - NET_SAMPLE + 1) : 0);
      const end = first + Math.min(size, NET_SAMPLE);
      for (let entry = first; entry < end; entry++) {
        const leader = leaders[gatesOfNets.members[entry]];
        if (leader === gate) continue;
        if (shares[leader] === 0) candidates[count++] = leader;
        shares[leader] += share;
      }
    }
    return count;
  }
}

const NO_NET = -1;

/** The graph of the clusters. Nets inside a cluster vanish, and nets on the same clusters become one. */
export function contract(graph: Hypergraph, { count, clusterOf }: Clustering): Hypergraph {
  const gateWeights = new Int32Array(count);
  for (let gate = 0; gate < graph.gateCount; gate++) gateWeights[clusterOf[gate]] += graph.gateWeights[gate];
  const fine = graph.gatesOfNets;
  const start = new Int32Array(graph.netCount + 1);
  const members = new Int32Array(fine.members.length);
  const netWeights = new Int32Array(graph.netCount);
  const lastNetOf = new Int32Array(count).fill(NO_NET);
  const tableBits = 33 - Math.clz32(graph.netCount);
  const table = new Int32Array(1 << tableBits).fill(NO_NET);
  const isTwin = (coarse: number, net: number, size: number): boolean => {
    if (start[coarse + 1] - start[coarse] !== size) return false;
    for (let at = start[coarse]; at < start[coarse + 1]; at++)
      if (lastNetOf[members[at]] !== net) return false;
    return true;
  };
  let netCount = 0;
  for (let net = 0; net < graph.netCount; net++) {
    let end = start[netCount];
    let hash = 0;
    for (let at = fine.start[net]; at < fine.start[net + 1]; at++) {
      const member = clusterOf[fine.members[at]];
      if (lastNetOf[member] === net) continue;
      lastNetOf[member] = net;
      members[end++] = member;
      hash = (hash + scramble(member)) | 0;
    }
    const size = end - start[netCount];
    if (size < 2) continue;
    let slot = hash >>> (32 - tableBits);
    while (table[slot] !== NO_NET && !isTwin(table[slot], net, size)) slot = (slot + 1) & (table.length - 1);
    if (table[slot] === NO_NET) {
      table[slot] = netCount;
      start[++netCount] = end;
    }
    netWeights[table[slot]] += graph.netWeights[net];
  }
  const nets = { start: start.slice(0, netCount + 1), members: members.slice(0, start[netCount]) };
  return hypergraphOf(nets, gateWeights, netWeights.slice(0, netCount));
}

/** Not linear, so that sets with equal sums hash apart. */
function scramble(gate: number): number {
  const product = Math.imul(gate + 1, 0x9e3779b1);
  return Math.imul(product ^ (product >>> 15), 0x85ebca6b);
}

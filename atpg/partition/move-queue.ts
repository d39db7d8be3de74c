import type { Random } from "../../circuit/data/random.js";
import { NO_PART, type CostModel } from "./cost-model.js";
import { NO_GATE } from "./hypergraph.js";
import type { Incumbent } from "./search.js";
import type { TabuList } from "./tabu-list.js";

/** Moves are ranked by their cost in whole cuts, up to this many either way. */
const REACH = 127;
const BUCKETS = 2 * REACH + 1;
const UNQUEUED = -1;
const MOVED = -2;
/** A move does not rank the gates of a larger net again; they are still checked before they move. */
const LARGEST_UPDATED_NET = 200;

/** The boundary gates by the cost of their best moves, last in first out among equals. Each moves once in a pass. */
export class MoveQueue {
  private readonly heads = new Int32Array(BUCKETS);
  private readonly bucketOf: Int32Array;
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private readonly boundary: Int32Array;
  private lowest = BUCKETS;
  /** The part that `rank` found last. */
  private target = NO_PART;

  constructor(
    private readonly model: CostModel,
    private readonly tabu?: TabuList,
  ) {
    const { gateCount } = model.graph;
    this.bucketOf = new Int32Array(gateCount);
    this.next = new Int32Array(gateCount);
    this.previous = new Int32Array(gateCount);
    this.boundary = new Int32Array(gateCount);
  }

  /** Queues the boundary gates in a random order, and returns their number. */
  beginPass(random: Random): number {
    const { model, boundary } = this;
    this.heads.fill(NO_GATE);
    this.bucketOf.fill(UNQUEUED);
    let count = 0;
    for (let gate = 0; gate < boundary.length; gate++) {
      if (!model.isBoundary(gate)) continue;
      const at = random.below(count + 1);
      boundary[count++] = boundary[at];
      boundary[at] = gate;
    }
    for (let at = 0; at < count; at++) this.rank(boundary[at]);
    return count;
  }

  /** Makes the best admissible move, and returns what it added to the cost; or nothing, if none is left. */
  makeBestMove(best: Incumbent): number | undefined {
    const { model, heads } = this;
    for (;;) {
      while (this.lowest < BUCKETS && heads[this.lowest] === NO_GATE) this.lowest++;
      if (this.lowest === BUCKETS) return undefined;
      const bucket = this.lowest;
      const gate = heads[bucket];
      // The parts' sizes have changed since it was ranked, and may have made its move dearer.
      this.rank(gate);
      if (this.target === NO_PART || this.bucketOf[gate] > bucket) continue;
      const increase = model.costOfBestMove;
      const from = model.parts[gate];
      this.remove(gate);
      this.bucketOf[gate] = MOVED;
      this.tabu?.forbid(gate, from);
      best.move(gate, this.target);
      this.rankNeighbours(gate, from);
      return increase;
    }
  }

  private rankNeighbours(gate: number, from: number): void {
    const { model, bucketOf } = this;
    const { netsOfGates, gatesOfNets } = model.graph;
    const { parts } = model;
    const to = parts[gate];
    for (let at = netsOfGates.start[gate]; at < netsOfGates.start[gate + 1]; at++) {
      const net = netsOfGates.members[at];
      const end = gatesOfNets.start[net + 1];
      if (end - gatesOfNets.start[net] > LARGEST_UPDATED_NET) continue;
      // A move becomes cheaper when the net gains a part, or a gate is left as the last of its part on the net.
      const isNewPart = model.gatesIn(net, to) === 1;
      if (!isNewPart && model.gatesIn(net, from) !== 1) continue;
      for (let entry = gatesOfNets.start[net]; entry < end; entry++) {
        const neighbour = gatesOfNets.members[entry];
        if (bucketOf[neighbour] !== MOVED && (isNewPart || parts[neighbour] === from)) this.rank(neighbour);
      }
    }
  }

  private rank(gate: number): void {
    const { model, heads } = this;
    this.remove(gate);
    const isLastOfPart = model.sizes[model.parts[gate]] === model.graph.gateWeights[gate];
    this.target = isLastOfPart ? NO_PART : model.bestMove(gate, this.tabu?.tabuPart(gate) ?? NO_PART);
    if (this.target === NO_PART) return;
    const cuts = Math.max(-REACH, Math.min(model.costOfBestMove / model.weights.alpha, REACH));
    const bucket = (REACH + cuts + 0.5) | 0;
    this.bucketOf[gate] = bucket;
    this.previous[gate] = NO_GATE;
    this.next[gate] = heads[bucket];
    if (heads[bucket] !== NO_GATE) this.previous[heads[bucket]] = gate;
    heads[bucket] = gate;
    this.lowest = Math.min(this.lowest, bucket);
  }

  private remove(gate: number): void {
    const { next, previous, bucketOf } = this;
    if (bucketOf[gate] === UNQUEUED) return;
    if (previous[gate] === NO_GATE) this.heads[bucketOf[gate]] = next[gate];
    else next[previous[gate]] = next[gate];
    if (next[gate] !== NO_GATE) previous[next[gate]] = previous[gate];
    bucketOf[gate] = UNQUEUED;
  }
}

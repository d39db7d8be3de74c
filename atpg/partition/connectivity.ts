// The paper's condition 4. Two gates of a part are joined when they are on the same net.
import { groupIndices, membersOf, type Groups } from "../../circuit/data/grouping.js";
import type { Random } from "../../circuit/data/random.js";
import { anneal } from "./annealing.js";
import { NO_PART, type CostModel } from "./cost-model.js";
import type { Hypergraph } from "./hypergraph.js";
import { rebalance } from "./refinement.js";
import { silently, type PartitionSearch } from "./search.js";

/** The connected components of all parts. */
interface Pieces {
  readonly count: number;
  readonly pieceOf: Int32Array;
  readonly gates: Groups;
}

function findPieces({ gatesOfNets, netCount }: Hypergraph, parts: Int32Array, k: number): Pieces {
  const links = parts.map((_, gate) => gate);
  const rootOf = (gate: number): number => {
    while (links[gate] !== gate) gate = links[gate] = links[links[gate]];
    return gate;
  };
  const lastNet = new Int32Array(k).fill(-1);
  const lastGate = new Int32Array(k);
  for (let net = 0; net < netCount; net++) {
    for (let at = gatesOfNets.start[net]; at < gatesOfNets.start[net + 1]; at++) {
      const gate = gatesOfNets.members[at];
      const part = parts[gate];
      if (lastNet[part] === net) links[rootOf(gate)] = rootOf(lastGate[part]);
      lastNet[part] = net;
      lastGate[part] = gate;
    }
  }
  let count = 0;
  const numbers = links.map((link, gate) => (link === gate ? count++ : 0));
  const pieceOf = links.map((_, gate) => numbers[rootOf(gate)]);
  return { count, pieceOf, gates: groupIndices(pieceOf, count) };
}

/** How many connected components each part has. */
export function countComponents(graph: Hypergraph, parts: Int32Array, k: number): number[] {
  const { count, gates } = findPieces(graph, parts, k);
  const components = new Array<number>(k).fill(0);
  for (let piece = 0; piece < count; piece++) components[parts[gates.members[gates.start[piece]]]]++;
  return components;
}

const ROUNDS = 12;
const ITERATIONS_PER_ROUND = 60;
/** In cuts: warm enough to pass gates on through a part that is full. */
const TEMPERATURE = 0.25;

/** Makes the parts of a balanced partition connected. Where it finds no way that keeps the balance, it gets nearer. */
export function* connect(model: CostModel, random: Random): PartitionSearch<void> {
  const { graph, parts, k } = model;
  const guard = new ConnectionGuard(model);
  const cooling = {
    t0: TEMPERATURE * model.weights.alpha,
    tfactor: 1,
    tfinal: 0,
    sweeps: 1,
    tenure: 0,
    maxIterations: ITERATIONS_PER_ROUND,
    maxFailures: ITERATIONS_PER_ROUND,
  };
  let best = { parts: parts.slice(), pieces: findPieces(graph, parts, k).count };
  for (let round = 0; round < ROUNDS && best.pieces > k; round++) {
    while (absorbFragments(model)) yield;
    if (!model.isBalanced) yield* silently(anneal(model, cooling, random, (gate) => guard.mayLeave(gate)));
    const isSettled = model.isBalanced;
    // This may break parts up again, but in other places.
    rebalance(model);
    const pieces = findPieces(graph, parts, k).count;
    if (pieces < best.pieces) best = { parts: parts.slice(), pieces };
    if (isSettled) break;
  }
  model.assign(best.parts);
}

/**
 * Each part keeps its largest piece. Any other piece goes to the smallest part whose kept piece it touches,
 * which never adds a cut. Returns whether any did.
 */
function absorbFragments(model: CostModel): boolean {
  const { graph, parts, k, sizes } = model;
  const { count, pieceOf, gates } = findPieces(graph, parts, k);
  const sizeOf = (piece: number): number => gates.start[piece + 1] - gates.start[piece];
  const kept = new Int32Array(k).fill(-1);
  for (let piece = 0; piece < count; piece++) {
    const part = parts[gates.members[gates.start[piece]]];
    if (kept[part] < 0 || sizeOf(piece) > sizeOf(kept[part])) kept[part] = piece;
  }
  // For each net, a part whose kept piece is on it. Absorbed pieces extend that piece.
  const hosts = new Int32Array(graph.netCount).fill(NO_PART);
  const offer = (gate: number): void => {
    const { start, members } = graph.netsOfGates;
    for (let at = start[gate]; at < start[gate + 1]; at++)
      hosts[members[at]] = smaller(hosts[members[at]], parts[gate]);
  };
  const smaller = (a: number, b: number): number =>
    a === NO_PART || (b !== NO_PART && sizes[b] < sizes[a]) ? b : a;
  for (let gate = 0; gate < parts.length; gate++) if (kept[parts[gate]] === pieceOf[gate]) offer(gate);
  let hasMoved = false;
  for (let piece = 0; piece < count; piece++) {
    const fragment = membersOf(gates, piece);
    const from = parts[fragment[0]];
    if (kept[from] === piece) continue;
    let host = NO_PART;
    for (const gate of fragment)
      for (const net of membersOf(graph.netsOfGates, gate)) host = smaller(host, hosts[net]);
    if (host === NO_PART) continue;
    for (const gate of fragment) {
      model.move(gate, host);
      offer(gate);
    }
    hasMoved = true;
  }
  return hasMoved;
}

/** After this many gates the guard stops looking for a way round, and refuses. */
const MOST_VISITS = 1000;

/** Tells whether a gate's part stays in as few pieces without it. */
class ConnectionGuard {
  private readonly reachedIn: Int32Array;
  private readonly wantedIn: Int32Array;
  private readonly queue: Int32Array;
  private query = 0;

  constructor(private readonly model: CostModel) {
    this.reachedIn = new Int32Array(model.graph.netCount);
    this.wantedIn = new Int32Array(model.graph.netCount);
    this.queue = new Int32Array(model.graph.netCount);
  }

  /** Searches breadth first from one of the nets that the part keeps, for the others. */
  mayLeave(leaving: number): boolean {
    const { model, reachedIn, wantedIn, queue } = this;
    const { netsOfGates, gatesOfNets } = model.graph;
    const part = model.parts[leaving];
    const query = ++this.query;
    let missing = -1;
    for (let at = netsOfGates.start[leaving]; at < netsOfGates.start[leaving + 1]; at++) {
      const net = netsOfGates.members[at];
      if (model.gatesIn(net, part) === 1) continue;
      wantedIn[net] = query;
      queue[0] = net;
      missing++;
    }
    reachedIn[queue[0]] = query;
    for (let head = 0, tail = 1, visits = 0; head < tail && missing > 0; head++) {
      const end = gatesOfNets.start[queue[head] + 1];
      for (let entry = gatesOfNets.start[queue[head]]; entry < end && visits++ < MOST_VISITS; entry++) {
        const gate = gatesOfNets.members[entry];
        if (gate === leaving || model.parts[gate] !== part) continue;
        for (let at = netsOfGates.start[gate]; at < netsOfGates.start[gate + 1]; at++) {
          const net = netsOfGates.members[at];
          if (reachedIn[net] === query) continue;
          reachedIn[net] = query;
          queue[tail++] = net;
          if (wantedIn[net] === query) missing--;
        }
      }
    }
    return missing <= 0;
  }
}

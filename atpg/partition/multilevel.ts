import { gather } from "../../circuit/data/grouping.js";
import type { Random } from "../../circuit/data/random.js";
import { anneal } from "./annealing.js";
import { cluster, contract } from "./coarsening.js";
import { CostModel } from "./cost-model.js";
import type { Hypergraph } from "./hypergraph.js";
import { rebalance, refine } from "./refinement.js";
import { silently, type PartitionSearch, type StopReason } from "./search.js";

export interface Cycling {
  /** How often to coarsen and refine. By default, as often as the circuit's size affords. */
  readonly cycles?: number;
  readonly coarseIterations: number;
  /** The most passes of refinement on a level. */
  readonly passes: number;
}

/** The pins that all cycles together may handle by default. Each part costs a cycle as much as some pins do. */
const PIN_BUDGET = 600_000;
const PINS_PER_PART = 150;
const MOST_CYCLES = 200;
/** The share of the cycles that start from nothing; the others combine two results. */
const FRESH_SHARE = 0.25;

/** The coarsest graph has about this many gates for each part, and some more. */
const COARSE_GATES_PER_PART = 5;
const SPARE_COARSE_GATES = 20;
/** No cluster outweighs the coarsest graph's mean by more than this factor. */
const WEIGHT_SPREAD = 1.5;
/** A level has no fewer than the first share of the gates before it. With more than the second, it is not made. */
const LEAST_SHARE_KEPT = 0.4;
const MOST_SHARE_KEPT = 0.9;

/** MSATS starts at this share of the cost of cutting all of a mean gate's nets, and ends at a share of that. */
const FRESH_HEAT = 0.15;
const INHERITED_HEAT = 0.1;
const TOTAL_COOLING = 0.2;

interface Solution {
  readonly parts: Int32Array;
  readonly cuts: number;
}

/** Fills a pool with multilevel partitions, then improves the best by combining them. Leaves the model at the best. */
export function* multilevel(model: CostModel, cycling: Cycling, random: Random): PartitionSearch<StopReason> {
  const { graph, k } = model;
  const affordable = Math.floor(PIN_BUDGET / (graph.gatesOfNets.members.length + PINS_PER_PART * k));
  const cycles = cycling.cycles ?? Math.max(1, Math.min(affordable, MOST_CYCLES));
  const poolSize = Math.ceil(FRESH_SHARE * Math.min(cycles, MOST_CYCLES));
  const vCycles = new VCycles(model, cycling, random);
  const pool: Solution[] = [];
  let best: Solution = model;
  for (let iteration = 1; iteration <= cycles; iteration++) {
    let found: CostModel;
    if (pool.length < poolSize) {
      found = yield* vCycles.cycle(graph);
      pool.push({ parts: found.parts, cuts: found.cuts });
    } else {
      // The choice of parents narrows to the best as the cycles run out.
      pool.sort((a, b) => a.cuts - b.cuts);
      const choices = Math.min(poolSize, Math.max(2, Math.ceil(poolSize * (1 - iteration / cycles))));
      const [better, worse] = [random.below(choices), random.below(choices)].sort((a, b) => a - b);
      const colours = pool[better].parts.map((part, gate) => part * k + pool[worse].parts[gate]);
      found = yield* vCycles.cycle(graph, colours);
      if (found.cuts <= pool[better].cuts) pool[better] = { parts: found.parts, cuts: found.cuts };
    }
    if (found.cuts < best.cuts) best = found;
    yield { iteration, cuts: found.cuts, cost: found.cost, bestCuts: best.cuts };
  }
  model.assign(best.parts);
  return "iterations";
}

class VCycles {
  private readonly coarsest: number;
  private readonly heaviest: number;

  constructor(
    private readonly finest: CostModel,
    private readonly cycling: Cycling,
    private readonly random: Random,
  ) {
    this.coarsest = COARSE_GATES_PER_PART * finest.k + SPARE_COARSE_GATES;
    this.heaviest = Math.ceil((WEIGHT_SPREAD * finest.parts.length) / this.coarsest);
  }

  /**
   * Coarsens, partitions the coarsest graph, and refines on the way back. To combine two partitions, a gate's colour
   * is K times its part in the first plus its part in the second: only gates that both keep together are merged,
   * and the search starts from the first.
   */
  *cycle(graph: Hypergraph, colours?: Int32Array): PartitionSearch<CostModel> {
    const { random, heaviest } = this;
    const fewest = Math.max(this.coarsest, LEAST_SHARE_KEPT * graph.gateCount);
    const clustering = cluster(graph, { heaviest, fewest, colours }, random);
    const { count, clusterOf } = clustering;
    yield;
    let model: CostModel;
    if (count > MOST_SHARE_KEPT * graph.gateCount) {
      model = yield* this.partitionCoarsest(graph, colours);
    } else {
      const coarseColours = colours && new Int32Array(count);
      if (colours && coarseColours)
        clusterOf.forEach((coarse, gate) => (coarseColours[coarse] = colours[gate]));
      const coarse = yield* this.cycle(contract(graph, clustering), coarseColours);
      model = this.balancedModel(graph, gather(coarse.parts, clusterOf));
    }
    yield* refine(model, this.cycling.passes, random);
    return model;
  }

  private *partitionCoarsest(graph: Hypergraph, colours?: Int32Array): PartitionSearch<CostModel> {
    const { k, weights } = this.finest;
    const model = this.balancedModel(
      graph,
      colours?.map((colour) => Math.floor(colour / k)) ?? inOrder(graph, k, this.random),
    );
    const degree =
      graph.netsOfGates.members.reduce((sum, net) => sum + graph.netWeights[net], 0) / graph.gateCount;
    const iterations = this.cycling.coarseIterations;
    const cooling = {
      t0: (colours ? INHERITED_HEAT : FRESH_HEAT) * weights.alpha * degree,
      tfactor: TOTAL_COOLING ** (1 / iterations),
      tfinal: 0,
      sweeps: 1,
      tenure: 1,
      maxIterations: iterations,
      maxFailures: iterations,
    };
    yield* silently(anneal(model, cooling, this.random));
    return model;
  }

  private balancedModel(graph: Hypergraph, parts: Int32Array): CostModel {
    const model = new CostModel(graph, parts, this.finest.k, this.finest.weights);
    rebalance(model);
    return model;
  }
}

/** Fills the parts in turn, from a random gate on. Gates are numbered cone by cone, so neighbours stay together. */
function inOrder({ gateWeights, gateCount }: Hypergraph, k: number, random: Random): Int32Array {
  const total = gateWeights.reduce((sum, weight) => sum + weight, 0);
  const parts = new Int32Array(gateCount);
  const first = random.below(gateCount);
  for (let step = 0, filled = 0; step < gateCount; step++) {
    const gate = (first + step) % gateCount;
    parts[gate] = Math.floor(((filled + gateWeights[gate] / 2) * k) / total);
    filled += gateWeights[gate];
  }
  return parts;
}

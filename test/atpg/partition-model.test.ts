import fc from "fast-check";
import { expect, it } from "vitest";
import { cluster, contract } from "../../atpg/partition/coarsening.js";
import { CostModel, NO_PART } from "../../atpg/partition/cost-model.js";
import { buildHypergraph, numberGates } from "../../atpg/partition/hypergraph.js";
import { rebalance } from "../../atpg/partition/refinement.js";
import { gather, membersOf } from "../../circuit/data/grouping.js";
import { Random } from "../../circuit/data/random.js";
import { compileText, designs, generatedText } from "../support/designs.js";
import { toBench } from "../support/oracle.js";

const K = 4;
const WEIGHTS = { alpha: 3, beta: 2, theta: 0.25 };
const SAMPLE = designs({ mostGates: 40 }).filter(({ gates }) => gates.length >= 2 * K);

function graphOf(text) {
  const circuit = compileText(text);
  return buildHypergraph(circuit, numberGates(circuit));
}

const randomParts = ({ gateCount }, random) => Int32Array.from({ length: gateCount }, () => random.below(K));

/** The paper's formula, from nothing. */
function costOf(graph, parts) {
  const mean = Math.floor(parts.length / K);
  const least = Math.ceil(mean * 0.75);
  const most = Math.max(Math.floor(mean * 1.25), Math.ceil(parts.length / K));
  let cost = 0;
  for (let net = 0; net < graph.netCount; net++)
    cost += WEIGHTS.alpha * (new Set(gather(parts, membersOf(graph.gatesOfNets, net))).size - 1);
  for (let part = 0; part < K; part++) {
    const size = parts.filter((owner) => owner === part).length;
    cost += WEIGHTS.beta * 2 ** Math.max(0, size - most, least - size);
  }
  return cost;
}

it("foresees and follows the paper's cost move by move", () => {
  fc.assert(
    fc.property(SAMPLE, fc.nat(), (design, seed) => {
      const random = new Random(seed);
      const graph = graphOf(toBench(design));
      const model = new CostModel(graph, randomParts(graph, random), K, WEIGHTS);
      for (let moves = 0; moves < 30; moves++) {
        const gate = random.below(graph.gateCount);
        const from = model.parts[gate];
        const neighbours = [...membersOf(graph.netsOfGates, gate)]
          .flatMap((net) => [...gather(model.parts, membersOf(graph.gatesOfNets, net))])
          .filter((part) => part !== from);
        const best = model.bestMove(gate, NO_PART);
        expect(best === NO_PART ? Infinity : model.costOfMove(gate, best)).toBe(
          Math.min(...neighbours.map((part) => model.costOfMove(gate, part))),
        );
        const to = (from + 1 + random.below(K - 1)) % K;
        const foreseen = model.cost + model.costOfMove(gate, to);
        model.move(gate, to);
        expect([model.cost, foreseen]).toEqual([costOf(graph, model.parts), costOf(graph, model.parts)]);
      }
    }),
    { numRuns: 50 },
  );
});

it("keeps the cost finite, and finds the way back, with all gates in one part", () => {
  const graph = graphOf(generatedText("random", 5000));
  const model = new CostModel(graph, new Int32Array(graph.gateCount), K, WEIGHTS);
  expect(model.cost).toBeLessThan(Infinity);
  expect(model.costOfMove(0, 1)).toBeLessThan(0);
  rebalance(model);
  expect(model.sizes.every((size) => Math.abs(size - 1250) <= 312)).toBe(true);
});

it("gives a partition the same cuts and sizes on a coarse graph as on the fine one", () => {
  fc.assert(
    fc.property(SAMPLE, fc.nat(), (design, seed) => {
      const random = new Random(seed);
      const fine = graphOf(toBench(design));
      const clustering = cluster(fine, { heaviest: 4, fewest: K }, random);
      const coarse = contract(fine, clustering);
      expect(Math.max(...coarse.gateWeights)).toBeLessThanOrEqual(4);
      const model = new CostModel(coarse, randomParts(coarse, random), K, WEIGHTS);
      const { cuts, sizes } = new CostModel(fine, gather(model.parts, clustering.clusterOf), K, WEIGHTS);
      expect([model.cuts, model.sizes]).toEqual([cuts, sizes]);
    }),
  );
});

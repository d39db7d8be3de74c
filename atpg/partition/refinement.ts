import type { Random } from "../../circuit/data/random.js";
import { NO_PART, type CostModel } from "./cost-model.js";
import { MoveQueue } from "./move-queue.js";
import { Incumbent, type PartitionSearch } from "./search.js";

/** A pass gives up after this many moves without a gain, and this share of the boundary's gates more. */
const FRUITLESS_MOVES = 30;
const FRUITLESS_SHARE = 0.25;

/** Fiduccia-Mattheyses passes: make the best moves, uphill too, then go back to the best partition met. */
export function* refine(model: CostModel, mostPasses: number, random: Random): PartitionSearch<void> {
  const best = new Incumbent(model);
  const queue = new MoveQueue(model);
  for (let pass = 0; pass < mostPasses; pass++) {
    if (!improveOnce(queue, best, random)) return;
    yield;
  }
}

function improveOnce(queue: MoveQueue, best: Incumbent, random: Random): boolean {
  const mostFailures = FRUITLESS_MOVES + FRUITLESS_SHARE * queue.beginPass(random);
  const before = best.improvements;
  for (let failures = 0; failures < mostFailures;) {
    const { improvements } = best;
    if (queue.makeBestMove(best) === undefined) break;
    failures = best.improvements > improvements ? 0 : failures + 1;
  }
  best.restore();
  return best.improvements > before;
}

/**
 * Brings the sizes within bounds by the moves that add the fewest cuts. This always succeeds when every gate
 * weighs 1, since a move from a larger part to the smallest then lowers the penalty.
 */
export function rebalance(model: CostModel): void {
  if (model.isBalanced) return;
  const { sizes, parts, graph } = model;
  const mostCuts = graph.netWeights.reduce((sum, weight) => sum + weight, 0);
  const smallestPart = (): number => sizes.indexOf(Math.min(...sizes));
  for (let allowance = 0; !model.isBalanced; allowance = 2 * allowance + 1) {
    let smallest = smallestPart();
    const tryMove = (gate: number, to: number): boolean => {
      if (to === NO_PART || to === parts[gate]) return false;
      if (model.penaltyOfMove(gate, to) >= 0 || model.cutsOfMove(gate, to) > allowance) return false;
      model.move(gate, to);
      smallest = smallestPart();
      return true;
    };
    let hasMoved = false;
    for (let gate = 0; gate < parts.length && !model.isBalanced; gate++)
      if (tryMove(gate, model.bestMove(gate, NO_PART)) || tryMove(gate, smallest)) hasMoved = true;
    if (!hasMoved && allowance >= mostCuts) return;
  }
}

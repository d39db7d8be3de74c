import type { Random } from "../../circuit/data/random.js";
import type { CostModel } from "./cost-model.js";
import { MoveQueue } from "./move-queue.js";
import { iterateSearch, type PartitionSearch, type StoppingRules, type StopReason } from "./search.js";
import { TabuList } from "./tabu-list.js";

/** An iteration makes the best admissible move again and again, until K moves have gone uphill. */
export function tabuSearch(
  model: CostModel,
  rules: StoppingRules & { readonly tenure: number },
  random: Random,
): PartitionSearch<StopReason> {
  const tabu = new TabuList(model.parts.length, rules.tenure);
  const queue = new MoveQueue(model, tabu);
  return iterateSearch(model, rules, (best) => {
    tabu.beginPass();
    queue.beginPass(random);
    for (let uphill = 0; uphill < model.k;) {
      const increase = queue.makeBestMove(best);
      if (increase === undefined) break;
      if (increase > 0) uphill++;
    }
    return true;
  });
}

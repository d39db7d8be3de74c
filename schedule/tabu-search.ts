import type { Packing } from "./packers.js";
import type { OrderSearch } from "./search.js";

/** Plans that may not be visited again. They are known by their costs, since many orders give one plan. */
const MEMORY = 200;
const LONGEST_TENURE = 7;
const NEIGHBOURS_PER_TEST = 2;

/** Takes the first neighbour that is better, or else the least bad one, but never goes back. */
export function tabuSearch(search: OrderSearch): Packing {
  const count = search.best.order.length;
  const tenure = Math.min(count >> 2, LONGEST_TENURE);
  const frozenUntil = new Int32Array(count);
  const visited = [search.best.cost];
  let current = search.best;
  for (let step = 0; !search.isOver; step++) {
    let chosen: { plan: Packing; test: number } | undefined;
    for (let tried = 0; tried < NEIGHBOURS_PER_TEST * count && !search.isOver; tried++) {
      const from = search.random.below(count);
      const test = current.order[from];
      const plan = search.evaluate(search.moved(current.order, from));
      const isTabu = frozenUntil[test] > step || visited.includes(plan.cost);
      if (isTabu && plan !== search.best) continue;
      if (!chosen || plan.cost < chosen.plan.cost) chosen = { plan, test };
      if (plan.cost < current.cost) break;
    }
    if (!chosen) continue;
    current = chosen.plan;
    frozenUntil[chosen.test] = step + 1 + tenure;
    visited[step % MEMORY] = current.cost;
  }
  return search.best;
}

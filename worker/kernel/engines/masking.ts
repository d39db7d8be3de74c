import { isObserved, mayBeUnknown } from "../core/circuit";
import { dominators, stems } from "../core/dominators";
import { target } from "../core/fault";
import { NONE } from "../core/memory";
import { NodeQueue } from "../core/node-queue";
import { Verdict } from "../core/verdict";
import { letThrough, shutAll } from "./window";

// A net that all stages of a divider read can be redundant in each of them for a local reason, and yet no window holds
// them all. So the stems after it are taken in order, and the solver is asked of each whether the error can get there.
// One that it cannot reach has its good value from then on, so each proof is a small one.

/** The walk ends when so many more stems have let the error through than have masked it. */
const MOST_EXCESS = 24;

const pending = new NodeQueue();
let excess = 0;
/** After the last suspect: whether the error reaches no output. */
export let isAllMasked: bool = false;

/** The first stem that the target's error may reach from its own, or NONE. */
export function firstSuspect(): i32 {
  pending.clear();
  shutAll();
  excess = 0;
  isAllMasked = false;
  return nextSuspect(stems[target.site], Verdict.Found);
}

/** Takes the outcome of the search for an error on one stem, and returns the next. */
export function nextSuspect(stem: i32, verdict: Verdict): i32 {
  if (verdict === Verdict.GaveUp) return NONE;
  // Where X is possible, the two circuits may differ without an error.
  if (verdict === Verdict.Impossible && !mayBeUnknown[stem]) excess = max(excess - 1, 0);
  else if (isObserved[stem] || ++excess > MOST_EXCESS) return NONE;
  else pass(stem);
  for (let node = pending.pop(); node !== NONE; node = pending.pop()) {
    if (dominators[node] === NONE) continue;
    if (stems[node] === node) return node;
    pass(node);
  }
  isAllMasked = true;
  return NONE;
}

function pass(node: i32): void {
  letThrough(node);
  pending.addReadersOf(node);
}

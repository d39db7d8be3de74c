import type { ValueSet } from "./value-set.js";

/** A variable goes no further than so many levels past the best one so far. */
const REACH = 3;

/** Moves a variable up or down to where the diagram is smallest, as far as a short look shows. */
export function sift(set: ValueSet, variable: number): void {
  for (const direction of [-1, 1]) {
    const end = direction < 0 ? 0 : set.variables.length - 1;
    let level = set.levelOf(variable);
    const slack = set.widthAt(level) + REACH;
    let bestSize = set.size;
    let sinceBest: (() => void)[] = [];
    for (; level !== end && set.size <= bestSize + slack && sinceBest.length < REACH; level += direction) {
      sinceBest.push(set.swap(Math.min(level, level + direction)));
      if (set.size >= bestSize) continue;
      bestSize = set.size;
      sinceBest = [];
    }
    for (const undo of sinceBest.reverse()) undo();
  }
}

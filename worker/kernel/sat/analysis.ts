import { IntList, NONE } from "../core/memory";
import { bump, decay } from "./activity";
import { currentLevel, trail, variableOf } from "./assignment";
import { literalAt, sizeOf } from "./clauses";

// Conflict analysis.

/** The clause that `analyze` derived. Its first literal is the one that it asserts. */
export const learnt = new IntList();

const seen = new IntList();
const stack = new IntList();

/** Derives the clause of the first unique implication point, and drops literals that its others imply. */
export function analyze(conflict: i32): void {
  learnt.clear();
  learnt.push(NONE);
  let open = resolve(conflict);
  let at = trail.length - 1;
  while (true) {
    while (!variableOf(trail[at]).isSeen || variableOf(trail[at]).level < currentLevel()) at--;
    if (--open === 0) break;
    open += resolve(variableOf(trail[at--]).reason);
  }
  learnt[0] = trail[at] ^ 1;
  minimize();
  forgetSeen(0);
  decay();
}

/** Takes in a clause's new literals, and returns how many of them are on the current level. */
function resolve(clause: i32): i32 {
  let current = 0;
  for (let index = 0, size = sizeOf(clause); index < size; index++) {
    const code = literalAt(clause, index);
    if (!isNews(code)) continue;
    see(code);
    bump(code);
    if (variableOf(code).level === currentLevel()) current++;
    else learnt.push(code);
  }
  return current;
}

function levelBit(code: i32): u64 {
  return u64(1) << u64(variableOf(code).level);
}

function learntLevels(): u64 {
  let levels: u64 = 0;
  for (let at = 0; at < learnt.length; at++) levels |= levelBit(learnt[at]);
  return levels;
}

/** About how many levels the learnt clause spans. Clauses of low glue are the useful ones. */
export function learntGlue(): i32 {
  return i32(popcnt(learntLevels()));
}

function minimize(): void {
  const levels = learntLevels();
  let kept = 1;
  for (let at = 1; at < learnt.length; at++) {
    if (!isImplied(learnt[at], levels)) learnt[kept++] = learnt[at];
  }
  learnt.length = kept;
}

/** Whether every chain of reasons from this literal ends in literals that are seen already. */
function isImplied(code: i32, levels: u64): bool {
  if (variableOf(code).reason === NONE) return false;
  const seenBefore = seen.length;
  stack.clear();
  stack.push(code);
  while (stack.length > 0) {
    const reason = variableOf(stack.pop()).reason;
    for (let index = 0, size = sizeOf(reason); index < size; index++) {
      const cause = literalAt(reason, index);
      if (!isNews(cause)) continue;
      if (variableOf(cause).reason === NONE || (levelBit(cause) & levels) === 0) {
        forgetSeen(seenBefore);
        return false;
      }
      see(cause);
      stack.push(cause);
    }
  }
  return true;
}

/** For a conflict on the context's level: the assumptions, besides the root, from which it follows. */
export function traceAssumptions(conflict: i32, root: i32, assumptions: IntList): void {
  stack.clear();
  stack.push(conflict);
  while (stack.length > 0) {
    const clause = stack.pop();
    for (let index = 0, size = sizeOf(clause); index < size; index++) {
      const code = literalAt(clause, index);
      if (!isNews(code)) continue;
      see(code);
      if (variableOf(code).reason !== NONE) stack.push(variableOf(code).reason);
      else if ((code ^ 1) !== root) assumptions.push(code ^ 1);
    }
  }
  forgetSeen(0);
}

function isNews(code: i32): bool {
  return !variableOf(code).isSeen && variableOf(code).level > 0;
}

function see(code: i32): void {
  variableOf(code).isSeen = true;
  seen.push(code);
}

function forgetSeen(keep: i32): void {
  while (seen.length > keep) variableOf(seen.pop()).isSeen = false;
}

import { IntList, NONE } from "../core/memory";
import { assign, FALSE, isFalse, isTrue, literal, variableCount, variableOf } from "./assignment";

// Clauses with two watched literals. The watch lists are linked through the clauses themselves, so starting a
// new formula allocates nothing. A clause lies at an even offset as: next watch 0, next watch 1, size, glue,
// literals. Watch w of a clause is the number clause + w, and watches its literal w.

const SIZE = 2;
const GLUE = 3;
const LITERALS = 4;

/** The glue of a clause that is never deleted. */
export const PERMANENT: i32 = 0;

const arena = new IntList();

export function sizeOf(clause: i32): i32 {
  return arena[clause + SIZE];
}

export function literalAt(clause: i32, index: i32): i32 {
  return arena[clause + LITERALS + index];
}

export function clearClauses(): void {
  arena.clear();
}

/** Starts a clause at the end of the store. Add its literals, then call `watchClause`. */
export function beginClause(glue: i32): i32 {
  const padding = arena.length & 1;
  const clause = arena.extend(padding + LITERALS) + padding;
  arena[clause + GLUE] = glue;
  return clause;
}

/** Most clauses of a circuit have two literals, and then there is no choice of watches to make. */
export function addBinaryClause(first: i32, second: i32): i32 {
  const padding = arena.length & 1;
  const clause = arena.extend(padding + LITERALS + 2) + padding;
  arena[clause + SIZE] = 2;
  arena[clause + GLUE] = PERMANENT;
  arena[clause + LITERALS] = first;
  arena[clause + LITERALS + 1] = second;
  link(clause, first);
  link(clause + 1, second);
  return clause;
}

export function addLiteral(code: i32): void {
  arena.push(code);
}

/** Ends the last clause, and moves the two literals that will stay not false the longest to its front. */
export function watchClause(clause: i32): void {
  while (arena.length < clause + LITERALS + 2) arena.push(FALSE);
  arena[clause + SIZE] = arena.length - clause - LITERALS;
  watchBest(clause, 0);
  watchBest(clause, 1);
}

function watchBest(clause: i32, watch: i32): void {
  const front = clause + LITERALS + watch;
  let best = front;
  for (let at = front + 1, end = clause + LITERALS + sizeOf(clause); at < end && isFalse(arena[best]); at++) {
    if (!isFalse(arena[at]) || variableOf(arena[at]).level > variableOf(arena[best]).level) best = at;
  }
  const code = arena[best];
  arena[best] = arena[front];
  arena[front] = code;
  link(clause + watch, code);
}

/** Makes a clause in conflict watch the two literals that lose their values first. */
export function rewatchClause(clause: i32): void {
  if (sizeOf(clause) === 2) return;
  unlink(clause);
  unlink(clause + 1);
  watchBest(clause, 0);
  watchBest(clause, 1);
}

function unlink(watch: i32): void {
  const watched = literal(arena[watch + LITERALS]);
  if (watched.firstWatch === watch) {
    watched.firstWatch = arena[watch];
    return;
  }
  let previous = watched.firstWatch;
  while (arena[previous] !== watch) previous = arena[previous];
  arena[previous] = arena[watch];
}

function link(watch: i32, code: i32): void {
  arena[watch] = literal(code).firstWatch;
  literal(code).firstWatch = watch;
}

/** Visits the clauses that watch a literal which has become false. Returns one in conflict, or NONE. */
export function propagateFalse(code: i32): i32 {
  let previous = NONE;
  let watch = literal(code).firstWatch;
  while (watch !== NONE) {
    const next = arena[watch];
    const other = arena[(watch ^ 1) + LITERALS];
    if (!isTrue(other) && moveWatch(watch)) {
      if (previous === NONE) literal(code).firstWatch = next;
      else arena[previous] = next;
    } else {
      if (isFalse(other)) return watch & ~1;
      if (!isTrue(other)) imply(other, watch & ~1);
      previous = watch;
    }
    watch = next;
  }
  return NONE;
}

/** The highest level among the clause's literals, leaving out one of them (or NONE). */
export function highestLevel(clause: i32, except: i32): i32 {
  let level = 0;
  for (let at = clause + LITERALS, end = at + sizeOf(clause); at < end; at++) {
    if (arena[at] !== except) level = max(level, variableOf(arena[at]).level);
  }
  return level;
}

/** Assigns the one literal of the clause that is not false. */
export function imply(code: i32, clause: i32): void {
  assign(code, highestLevel(clause, code), clause);
}

function moveWatch(watch: i32): bool {
  const first = (watch & ~1) + LITERALS;
  for (let at = first + 2, end = first + sizeOf(watch & ~1); at < end; at++) {
    const code = arena[at];
    if (isFalse(code)) continue;
    arena[at] = arena[watch + LITERALS];
    arena[watch + LITERALS] = code;
    link(watch, code);
    return true;
  }
  return false;
}

const GLUE_ALWAYS_KEPT = 3;
const GLUE_CLASSES = 64;
const glueCounts = new StaticArray<i32>(GLUE_CLASSES);

function glueClassOf(clause: i32): i32 {
  return min(arena[clause + GLUE], GLUE_CLASSES - 1);
}

function after(clause: i32): i32 {
  return (clause + LITERALS + sizeOf(clause) + 1) & ~1;
}

/** Deletes the worse half of the learnt clauses: highest glue first, then oldest. Only on level 0. */
export function reduceClauses(): void {
  chooseDeletions();
  for (let code = 0; code < 2 * variableCount; code++) literal(code).firstWatch = NONE;
  let end = 0;
  for (let next = 0; next < arena.length;) {
    const clause = next;
    next = after(clause);
    const glue = glueClassOf(clause);
    if (glueCounts[glue] > 0) {
      glueCounts[glue]--;
      continue;
    }
    const moved = (end + 1) & ~1;
    const length = LITERALS + sizeOf(clause);
    for (let at = 0; at < length; at++) arena[moved + at] = arena[clause + at];
    arena[moved + GLUE] = glue;
    watchBest(moved, 0);
    watchBest(moved, 1);
    end = moved + length;
  }
  arena.length = end;
}

/** Leaves in `glueCounts` how many clauses of each glue to delete. */
function chooseDeletions(): void {
  glueCounts.fill(0);
  let deletable = 0;
  for (let clause = 0; clause < arena.length; clause = after(clause)) {
    if (glueClassOf(clause) <= GLUE_ALWAYS_KEPT) continue;
    glueCounts[glueClassOf(clause)]++;
    deletable++;
  }
  for (let glue = GLUE_CLASSES - 1, quota = deletable / 2; glue >= 0; glue--) {
    glueCounts[glue] = min(glueCounts[glue], quota);
    quota -= glueCounts[glue];
  }
}

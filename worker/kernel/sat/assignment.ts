import { enlarged, IntList, NONE } from "../core/memory";

// The solver's variables and their values. A literal is 2 * variable + value: it is true when the variable
// has that value. Variable 0 is the constant 1.

export const FALSE: i32 = 0;
export const TRUE: i32 = 1;

/** What holds in every context is set on level 0, and the context's assumptions on level 1. */
export const CONTEXT_LEVEL: i32 = 1;

@unmanaged
export class Literal {
  isTrue!: bool;
  /** True in this context, and in need of no justification. */
  isGiven!: bool;
  /** Part of the justification that is being built. */
  isNeeded!: bool;
  /** The head of the list of clauses that watch this literal. */
  firstWatch!: i32;
  /** Where this literal's goals start, or NONE until the formula has defined it. */
  firstGoal!: i32;
}

@unmanaged
export class Variable {
  level!: i32;
  /** The clause that implied the value, or NONE. */
  reason!: i32;
  /** What the variable stands for, in the formula's own terms. */
  tag!: i32;
  /** Its place in the order of decisions, or NONE. */
  heapIndex!: i32;
  activity!: f32;
  lastValue!: u8;
  isSeen!: bool;
}

const LITERAL_BYTES: usize = 16;
const VARIABLE_BYTES: usize = 32;

let capacity = 1024;
let literals = heap.alloc(2 * usize(capacity) * LITERAL_BYTES);
let variables = heap.alloc(usize(capacity) * VARIABLE_BYTES);

export let variableCount = 0;
/**
 * The true literals in the order of their assignment, without the assumptions made late. An implied literal has
 * the highest level among its causes, so levels need not rise along the trail.
 */
export const trail = new IntList();
/** For each level above 0, where it starts in the trail. */
export const levelStarts = new IntList();

/** Valid until the next variable is made. */
export function literal(code: i32): Literal {
  assert(u32(code) < u32(2 * variableCount));
  return changetype<Literal>(literals + usize(code) * LITERAL_BYTES);
}

/** Valid until the next variable is made. */
export function variableOf(code: i32): Variable {
  assert(u32(code) < u32(2 * variableCount));
  return changetype<Variable>(variables + usize(code >> 1) * VARIABLE_BYTES);
}

export function isTrue(code: i32): bool {
  return literal(code).isTrue;
}

export function isFalse(code: i32): bool {
  return literal(code ^ 1).isTrue;
}

export function currentLevel(): i32 {
  return levelStarts.length;
}

/** Returns the new variable's literal for the value 0. */
export function addVariable(tag: i32): i32 {
  if (variableCount === capacity) grow();
  const code = 2 * variableCount++;
  for (let value = 0; value <= 1; value++) {
    const fresh = literal(code + value);
    fresh.isTrue = false;
    fresh.isGiven = false;
    fresh.isNeeded = false;
    fresh.firstWatch = NONE;
    fresh.firstGoal = NONE;
  }
  const variable = variableOf(code);
  variable.tag = tag;
  variable.heapIndex = NONE;
  variable.activity = 0;
  variable.lastValue = 0;
  variable.isSeen = false;
  return code;
}

export function setTrue(code: i32, level: i32, reason: i32): void {
  literal(code).isTrue = true;
  variableOf(code).level = level;
  variableOf(code).reason = reason;
}

export function assign(code: i32, level: i32, reason: i32): void {
  setTrue(code, level, reason);
  trail.push(code);
}

export function clearAssignment(): void {
  variableCount = 0;
  trail.clear();
  levelStarts.clear();
  addVariable(NONE);
  setTrue(TRUE, 0, NONE);
  literal(TRUE).isGiven = true;
}

function grow(): void {
  const count = usize(capacity);
  literals = enlarged(literals, 2 * count * LITERAL_BYTES, 4 * count * LITERAL_BYTES);
  variables = enlarged(variables, count * VARIABLE_BYTES, 2 * count * VARIABLE_BYTES);
  capacity *= 2;
}

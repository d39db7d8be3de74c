import { IntList, NONE } from "../core/memory";
import { isFalse, isTrue, variableCount, variableOf } from "./assignment";

// VSIDS: a heap of the variables that took part in conflicts, the most recently active first.

const GROWTH: f32 = 1.06;
const RESCALE_ABOVE: f32 = 1e30;

const order = new IntList();
let increment: f32 = 1;

export function clearActivity(): void {
  order.clear();
  increment = 1;
}

export function bump(code: i32): void {
  const variable = variableOf(code);
  variable.activity += increment;
  if (variable.heapIndex !== NONE) siftUp(code & ~1, variable.heapIndex);
}

export function decay(): void {
  increment *= GROWTH;
  if (increment < RESCALE_ABOVE) return;
  increment /= RESCALE_ABOVE;
  for (let code = 0; code < 2 * variableCount; code += 2) variableOf(code).activity /= RESCALE_ABOVE;
}

/** Offers a variable that has lost its value for decisions again. */
export function reconsider(code: i32): void {
  const variable = variableOf(code);
  if (variable.heapIndex !== NONE || variable.activity === 0) return;
  order.push(code & ~1);
  siftUp(code & ~1, order.length - 1);
}

/** The most active free variable, with the value that it last had; NONE if there is none. */
export function popMostActive(): i32 {
  while (order.length > 0) {
    const code = order[0];
    const last = order.pop();
    if (order.length > 0) siftDown(last);
    variableOf(code).heapIndex = NONE;
    if (!isTrue(code) && !isFalse(code)) return code | variableOf(code).lastValue;
  }
  return NONE;
}

function activityAt(index: i32): f32 {
  return variableOf(order[index]).activity;
}

function place(code: i32, index: i32): void {
  order[index] = code;
  variableOf(code).heapIndex = index;
}

function siftUp(code: i32, index: i32): void {
  const activity = variableOf(code).activity;
  while (index > 0 && activityAt((index - 1) >> 1) < activity) {
    place(order[(index - 1) >> 1], index);
    index = (index - 1) >> 1;
  }
  place(code, index);
}

function siftDown(code: i32): void {
  const activity = variableOf(code).activity;
  let index = 0;
  for (let child = 1; child < order.length; child = 2 * index + 1) {
    if (child + 1 < order.length && activityAt(child + 1) > activityAt(child)) child++;
    if (activityAt(child) <= activity) break;
    place(order[child], index);
    index = child;
  }
  place(code, index);
}

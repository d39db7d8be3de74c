import {
  controlledValueOf,
  controllingValueOf,
  fanins,
  faninStart,
  fanouts,
  fanoutStart,
  inversionOf,
  isParity,
  X,
} from "../core/circuit";
import { target, targetCone } from "../core/fault";
import { inputCount, nodeCount } from "../core/host";
import { IntList, NONE, table } from "../core/memory";
import { NodeQueue } from "../core/node-queue";
import { closureInputs, closureRanges } from "../simulation/closure";
import { implied } from "../simulation/signals";
import { NO_CUBE } from "./engine";

// The state of a structural search: each line's value in the good and in the faulty circuit, 0, 1 or X.

const goodValues = table<u8>(nodeCount);
const faultyValues = table<u8>(nodeCount);
/** The values with no input set, and the nodes for which undoing the trail leads back to those of a cube instead. */
const blankValues = table<u8>(nodeCount);
let hasBlankValues: bool = false;
const cubeNodes = new IntList();

/** Each change as node << 5 | whether the good value changed << 4 | old good value << 2 | old faulty value. */
const trail = new IntList();
const faultyEvents = new NodeQueue();
/** The nodes that carry D or its complement. */
export const errorNodes = new IntList();

/** Starts from the cube in this lane, with the target fault injected. */
export function beginSearch(lane: i32): void {
  undoChanges(0);
  loadBase(lane);
  faultyEvents.add(target.site);
  implyFaulty();
}

/** Starts with no input set and no fault. */
export function beginBlank(): void {
  undoChanges(0);
  loadBase(NO_CUBE);
}

function loadBase(lane: i32): void {
  if (!hasBlankValues) findBlankValues();
  while (cubeNodes.length > 0) {
    const node = cubeNodes.pop();
    goodValues[node] = faultyValues[node] = blankValues[node];
  }
  if (lane === NO_CUBE) return;
  for (let at = 0; at < closureInputs.length; at++) loadFromCube(closureInputs[at], lane);
  for (let range = 0; range < closureRanges.length; range += 2)
    for (let node = closureRanges[range]; node < closureRanges[range + 1]; node++) loadFromCube(node, lane);
}

function loadFromCube(node: i32, lane: i32): void {
  const value = implied.valueOf(node, lane);
  if (value === X) return;
  goodValues[node] = faultyValues[node] = u8(value);
  cubeNodes.push(node);
}

function findBlankValues(): void {
  for (let node = 0; node < nodeCount; node++)
    goodValues[node] =
      faultyValues[node] =
      blankValues[node] =
        u8(node < inputCount ? X : evaluate(node, false));
  hasBlankValues = true;
}

export function goodOf(node: i32): i32 {
  return goodValues[node];
}

export function faultyOf(node: i32): i32 {
  return faultyValues[node];
}

export function valueAt(pin: i32, isFaulty: bool): i32 {
  if (!isFaulty) return goodOf(fanins[pin]);
  return pin === target.pin ? target.stuck : faultyOf(fanins[pin]);
}

/** Whether the node is still X in either circuit. */
export function isOpen(node: i32): bool {
  return goodOf(node) === X || faultyValues[node] === X;
}

export function hasError(node: i32): bool {
  return (goodOf(node) ^ faultyValues[node]) === 1;
}

/** What the gate's inputs imply. */
export function evaluate(gate: i32, isFaulty: bool): i32 {
  const first = faninStart[gate];
  if (isParity(gate)) {
    const a = valueAt(first, isFaulty);
    const b = valueAt(first + 1, isFaulty);
    return a === X || b === X ? X : a ^ b ^ inversionOf(gate);
  }
  let result = controlledValueOf(gate) ^ 1;
  for (let pin = first; pin < faninStart[gate + 1]; pin++) {
    const value = valueAt(pin, isFaulty);
    if (value === controllingValueOf(gate)) return controlledValueOf(gate);
    if (value === X) result = X;
  }
  return result;
}

export function setValues(node: i32, good: i32, faulty: i32): void {
  trail.push((node << 5) | (i32(good !== goodOf(node)) << 4) | (goodOf(node) << 2) | faultyValues[node]);
  const isFaultyNew = faulty !== i32(faultyValues[node]);
  goodValues[node] = u8(good);
  faultyValues[node] = u8(faulty);
  if ((good ^ faulty) === 1) errorNodes.push(node);
  if (!isFaultyNew) return;
  for (let at = fanoutStart[node]; at < fanoutStart[node + 1]; at++)
    if (targetCone.has(fanouts[at])) faultyEvents.add(fanouts[at]);
}

/** Gives a value to a node that is X in the good circuit. Outside the fault's cone both circuits agree. */
export function setGood(node: i32, value: i32): void {
  setValues(node, value, targetCone.has(node) ? faultyOf(node) : value);
}

/** Brings the faulty circuit up to date with the good values set so far. */
export function implyFaulty(): void {
  for (let node = faultyEvents.pop(); node !== NONE; node = faultyEvents.pop()) {
    const value = node === target.site && target.pin === NONE ? target.stuck : evaluate(node, true);
    if (value !== faultyOf(node)) setValues(node, goodValues[node], value);
  }
}

export function changeCount(): i32 {
  return trail.length;
}

export function changedNode(index: i32): i32 {
  return trail[index] >> 5;
}

export function isGoodChange(index: i32): bool {
  return ((trail[index] >> 4) & 1) !== 0;
}

export function undoChanges(keep: i32): void {
  faultyEvents.clear();
  while (trail.length > keep) {
    const entry = trail.pop();
    goodValues[entry >> 5] = u8((entry >> 2) & 3);
    faultyValues[entry >> 5] = u8(entry & 3);
  }
  while (errorNodes.length > 0 && !hasError(errorNodes.last())) errorNodes.pop();
}

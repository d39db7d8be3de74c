import {
  controlledValueOf,
  controllingValueOf,
  fanins,
  faninStart,
  fanouts,
  fanoutStart,
  inversionOf,
  isParity,
  otherPin,
  signalOf,
  X,
} from "../core/circuit";
import { target, targetCone } from "../core/fault";
import { inputCount, nodeCount } from "../core/host";
import { IntList, NONE, table } from "../core/memory";
import { changeCount, evaluate, faultyOf, goodOf, hasError, setValues, valueAt } from "./line-values";

// The D-algorithm's implication. A line's value is a pair of halves, good and faulty: D is 1/0. Roth's five values
// know both halves or neither; Muth's nine may know one.

export enum Claim {
  None,
  Passes,
  Blocks,
}

/** What has been decided about the error at gates of the D-frontier. */
export const claims = table<u8>(nodeCount);
/** The lines that were given a half, or a claim, that their inputs did not imply. Some are justified by now. */
export const assigned = new IntList();
/** For each of those, the changes made before it. */
const assignedAt = new IntList();
const claimed = new IntList();
const claimedAt = new IntList();
const events = new IntList();
export let isNineValued: bool = false;

export function chooseAlgebra(hasNineValues: bool): void {
  isNineValued = hasNineValues;
}

export function forgetAssignments(changes: i32): void {
  events.clear();
  while (assignedAt.length > 0 && assignedAt.last() >= changes) {
    assignedAt.pop();
    assigned.pop();
  }
  while (claimedAt.length > 0 && claimedAt.last() >= changes) {
    claimedAt.pop();
    claims[claimed.pop()] = u8(Claim.None);
  }
}

export function halfOf(node: i32, isFaulty: bool): i32 {
  return isFaulty ? faultyOf(node) : goodOf(node);
}

/** Whether the node's faulty half follows from its gate by itself: elsewhere it is the good half, or the stuck value. */
export function hasFaultyGate(node: i32): bool {
  return targetCone.has(node) && (node !== target.site || target.pin !== NONE);
}

function setHalf(node: i32, isFaulty: bool, value: i32): void {
  const isShared = !targetCone.has(node);
  setValues(
    node,
    isFaulty && !isShared ? goodOf(node) : value,
    isFaulty || isShared ? value : faultyOf(node),
  );
  events.push(node);
}

function noteAssigned(node: i32): void {
  assigned.push(node);
  assignedAt.push(changeCount());
}

/** False if the half has the other value. */
export function assignHalf(node: i32, isFaulty: bool, value: i32): bool {
  if (halfOf(node, isFaulty) !== X) return halfOf(node, isFaulty) === value;
  noteAssigned(node);
  setHalf(node, isFaulty, value);
  return true;
}

export function claim(gate: i32, outcome: Claim): void {
  claimed.push(gate);
  claimedAt.push(changeCount());
  claims[gate] = u8(outcome);
  if (outcome === Claim.Passes) noteAssigned(gate);
  // A change that changes nothing marks the claim's place in the trail.
  setValues(gate, goodOf(gate), faultyOf(gate));
  events.push(gate);
}

/** False on a contradiction. */
export function implyPairs(): bool {
  while (events.length > 0) {
    const node = events.pop();
    if (node >= inputCount && !reconcile(node)) return false;
    for (let at = fanoutStart[node]; at < fanoutStart[node + 1]; at++)
      if (!reconcile(fanouts[at])) return false;
  }
  return true;
}

function isDetermined(gate: i32, isFaulty: bool): bool {
  return halfOf(gate, isFaulty) !== X || evaluate(gate, isFaulty) !== X;
}

function reconcile(gate: i32): bool {
  if (!hasFaultyGate(gate)) return reconcileHalf(gate, false, true);
  const passes = i32(claims[gate]) === Claim.Passes;
  const mayKeep = isNineValued || passes || (isDetermined(gate, false) && isDetermined(gate, true));
  if (!reconcileHalf(gate, false, mayKeep) || !reconcileHalf(gate, true, mayKeep)) return false;
  if (!passes) return i32(claims[gate]) === Claim.None || !hasError(gate);
  if (goodOf(gate) !== X) return assignHalf(gate, true, goodOf(gate) ^ 1);
  return faultyOf(gate) === X || assignHalf(gate, false, faultyOf(gate) ^ 1);
}

function reconcileHalf(gate: i32, isFaulty: bool, mayKeep: bool): bool {
  const fromInputs = evaluate(gate, isFaulty);
  const value = halfOf(gate, isFaulty);
  if (value !== X) return fromInputs === X ? implyInputs(gate, isFaulty) : fromInputs === value;
  if (fromInputs !== X && mayKeep) setHalf(gate, isFaulty, fromInputs);
  return true;
}

/** The signal that an open input of an unjustified gate needs for the gate's half. */
export function neededAt(pin: i32, gate: i32, isFaulty: bool): i32 {
  const output = halfOf(gate, isFaulty) ^ inversionOf(gate);
  if (!isParity(gate)) return signalOf(fanins[pin], output);
  const other = valueAt(otherPin(pin), isFaulty);
  return signalOf(fanins[pin], other === X ? output : output ^ other);
}

function implyInputs(gate: i32, isFaulty: bool): bool {
  const needsAll = !isParity(gate) && halfOf(gate, isFaulty) !== controlledValueOf(gate);
  let onlyOpen = NONE;
  for (let pin = faninStart[gate]; pin < faninStart[gate + 1]; pin++) {
    if (valueAt(pin, isFaulty) !== X) continue;
    if (needsAll) assignHalf(fanins[pin], isFaulty, controllingValueOf(gate) ^ 1);
    else if (onlyOpen === NONE) onlyOpen = pin;
    else return true;
  }
  return needsAll || assignHalf(fanins[onlyOpen], isFaulty, neededAt(onlyOpen, gate, isFaulty) & 1);
}

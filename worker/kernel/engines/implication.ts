import { Cause } from "../../../shared/trace-events";
import {
  controlledValueOf,
  controllingValueOf,
  fanins,
  faninStart,
  fanouts,
  fanoutStart,
  inversionOf,
  isParity,
  signalOf,
  X,
} from "../core/circuit";
import { inputCount, nodeCount } from "../core/host";
import { IntList, NONE, table } from "../core/memory";
import { endOf, firstEdge, nextEdge, NO_EDGE } from "./implication-graph";
import { changeCount, evaluate, goodOf, implyFaulty, setGood } from "./line-values";

// FAN's immediate implication, forwards and backwards.

/** Gates that were given a value before their inputs implied it. Some may be justified by now. */
export const demandedGates = new IntList();
/** For each of those, the changes made before it. */
const demandedAt = new IntList();
const events = new IntList();
let usesEdges: bool = false;

// Only `explain` reads these: why each node has its value, and which signal could not be had and why it was wanted.
export const causes = table<i32>(nodeCount);
export let contradiction = NONE;
export let contradictionCause = NONE;

export function useLearntEdges(isWanted: bool): void {
  usesEdges = isWanted;
}

function contradict(signal: i32, cause: i32): bool {
  contradiction = signal;
  contradictionCause = cause;
  return false;
}

export function forgetDemands(changes: i32): void {
  events.clear();
  contradiction = NONE;
  while (demandedAt.length > 0 && demandedAt.last() >= changes) {
    demandedAt.pop();
    demandedGates.pop();
  }
}

export function isJustified(gate: i32): bool {
  return evaluate(gate, false) !== X;
}

/** Asks for a value on a node; `imply` draws the consequences. False if it has the other value. */
export function demand(node: i32, value: i32, cause: i32 = Cause.ForTheTest): bool {
  if (goodOf(node) !== X) return goodOf(node) === value || contradict(signalOf(node, value), cause);
  causes[node] = cause;
  if (node >= inputCount) {
    demandedGates.push(node);
    demandedAt.push(changeCount());
  }
  setGood(node, value);
  events.push(node);
  return true;
}

/** False on a contradiction. It may stop short after so many changes. */
export function imply(mostChanges: i32 = i32.MAX_VALUE): bool {
  while (events.length > 0 && changeCount() < mostChanges) {
    const node = events.pop();
    if (usesEdges && !followEdges(signalOf(node, goodOf(node)))) return false;
    if (node >= inputCount && !reconcile(node)) return false;
    for (let at = fanoutStart[node]; at < fanoutStart[node + 1]; at++)
      if (!reconcile(fanouts[at])) return false;
  }
  implyFaulty();
  return true;
}

function followEdges(signal: i32): bool {
  for (let edge = firstEdge(signal); edge !== NO_EDGE; edge = nextEdge(edge))
    if (!demand(endOf(edge) >> 1, endOf(edge) & 1, Cause.LearntFrom - signal)) return false;
  return true;
}

/** Makes a gate's output and inputs agree, as far as either decides the other. */
function reconcile(gate: i32): bool {
  const fromInputs = evaluate(gate, false);
  if (goodOf(gate) !== X) return fromInputs === X ? implyInputs(gate) : demand(gate, fromInputs, gate);
  if (fromInputs !== X) {
    causes[gate] = gate;
    setGood(gate, fromInputs);
    events.push(gate);
  }
  return true;
}

function implyInputs(gate: i32): bool {
  const needsAll = !isParity(gate) && goodOf(gate) !== controlledValueOf(gate);
  let onlyFree = NONE;
  let parity = goodOf(gate) ^ inversionOf(gate);
  for (let pin = faninStart[gate]; pin < faninStart[gate + 1]; pin++) {
    const input = fanins[pin];
    if (goodOf(input) !== X) parity ^= goodOf(input);
    else if (needsAll) demand(input, controllingValueOf(gate) ^ 1, gate);
    else if (onlyFree === NONE) onlyFree = input;
    else return true;
  }
  return needsAll || demand(onlyFree, isParity(gate) ? parity : controllingValueOf(gate), gate);
}

import { NodeKind } from "../../../circuit/node-kind";
import {
  controlledValueOf,
  controllingValueOf,
  faninCount,
  fanins,
  faninStart,
  inversionOf,
  isParity,
  kinds,
  signalOf,
} from "../core/circuit";
import { inputCount, nodeCount } from "../core/host";
import { table } from "../core/memory";

// The circuit again as a list of two-input ANDs on signals. Sweeps over it have no branch to mispredict, which
// makes them several times faster than sweeps over the gates. Inner nodes are numbered after the circuit's.

/** A signal that always holds. */
export const ALWAYS = signalOf(nodeCount, 1);
/** A signal of which nothing is ever known. */
const UNKNOWN = signalOf(nodeCount + 1, 1);

function countAnds(): i32 {
  let count = 0;
  for (let gate = inputCount; gate < nodeCount; gate++)
    count += isParity(gate) ? 3 : max(faninCount(gate) - 1, 1);
  return count;
}

export const andCount = countAnds();
/** The circuit's nodes, those two, and the inner nodes. */
export const slotCount = inputCount + andCount + 2;
/** Three signals for each AND: it holds the third where the first two hold. */
export const ands = table<i32>(3 * andCount);

/** Where each node's ANDs start in `ands`. */
export const andStart = table<i32>(nodeCount + 1);

let written = 0;
let nextInner = nodeCount + 2;

function addAnd(a: i32, b: i32, result: i32): i32 {
  ands[written++] = a;
  ands[written++] = b;
  ands[written++] = result;
  return result;
}

function addInnerAnd(a: i32, b: i32): i32 {
  return addAnd(a, b, signalOf(nextInner++, 1));
}

function addParityGate(gate: i32): void {
  const a = signalOf(fanins[faninStart[gate]], 1);
  const b = signalOf(fanins[faninStart[gate] + 1], 1);
  const onlyA = addInnerAnd(a, b ^ 1);
  const onlyB = addInnerAnd(a ^ 1, b);
  addAnd(onlyA ^ 1, onlyB ^ 1, signalOf(gate, inversionOf(gate)));
}

function addGate(gate: i32): void {
  const passing = controllingValueOf(gate) ^ 1;
  const first = faninStart[gate];
  const last = faninStart[gate + 1] - 1;
  let others = last > first ? signalOf(fanins[first], passing) : ALWAYS;
  for (let pin = first + 1; pin < last; pin++) others = addInnerAnd(others, signalOf(fanins[pin], passing));
  addAnd(
    others,
    last >= first ? signalOf(fanins[last], passing) : ALWAYS,
    signalOf(gate, controlledValueOf(gate) ^ 1),
  );
}

for (let gate = inputCount; gate < nodeCount; gate++) {
  if (isParity(gate)) addParityGate(gate);
  else if (i32(kinds[gate]) === NodeKind.Unknown) addAnd(UNKNOWN, ALWAYS, signalOf(gate, 1));
  else addGate(gate);
  andStart[gate + 1] = written;
}

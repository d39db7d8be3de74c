import {
  controlledValueOf,
  controllingValueOf,
  fanins,
  faninStart,
  fanoutCount,
  inversionOf,
  isParity,
  signalOf,
} from "../core/circuit";
import { targetCone } from "../core/fault";
import { inputCount, nodeCount } from "../core/host";
import { IntList, NONE, table } from "../core/memory";
import { NodeQueue } from "../core/node-queue";
import { easierValueOf, stepBack } from "./backtrace";
import { isOpen } from "./line-values";

// FAN's multiple backtrace: all objectives are traced at once, counting the requests for each value of a line.

/** Whether no fan-out point feeds the node, so that it can be given either value at any time. */
const isFanoutFree = table<bool>(nodeCount);
for (let node = 0; node < nodeCount; node++) {
  isFanoutFree[node] = true;
  for (let pin = faninStart[node]; pin < faninStart[node + 1]; pin++) {
    if (!isFanoutFree[fanins[pin]] || fanoutCount(fanins[pin]) > 1) isFanoutFree[node] = false;
  }
}

/** A backtrace ends at the first free line that it meets: a headline. */
export function isFreeLine(node: i32): bool {
  return node < inputCount || (isFanoutFree[node] && !targetCone.has(node));
}

/** The wanted signals on the headlines that the last backtrace reached. */
export const headObjectives = new IntList();

const MOST_REQUESTS: f32 = 1e30;
const requests = table<f32>(2 * nodeCount);
/** Holds nodes numbered from the end, so that a line is taken only after all that it feeds. */
const objectives = new NodeQueue();

export function request(signal: i32, count: f32): void {
  requests[signal] = min(requests[signal] + count, MOST_REQUESTS);
  objectives.add(nodeCount - 1 - (signal >> 1));
}

/** Traces the requests. Returns a signal on a fan-out point that is asked for both values, else NONE. */
export function traceRequests(): i32 {
  let conflicting = NONE;
  headObjectives.clear();
  for (let entry = objectives.pop(); entry !== NONE; entry = objectives.pop()) {
    const node = nodeCount - 1 - entry;
    const zeros = requests[signalOf(node, 0)];
    const ones = requests[signalOf(node, 1)];
    requests[signalOf(node, 0)] = 0;
    requests[signalOf(node, 1)] = 0;
    if (conflicting !== NONE) continue;
    const favoured = signalOf(node, ones > zeros ? 1 : 0);
    if (isFreeLine(node)) {
      headObjectives.push(favoured);
    } else if (zeros > 0 && ones > 0 && fanoutCount(node) > 1 && !targetCone.has(node)) {
      conflicting = favoured;
      headObjectives.clear();
    } else {
      if (zeros > 0) requestInputs(signalOf(node, 0), zeros);
      if (ones > 0) requestInputs(signalOf(node, 1), ones);
    }
  }
  return conflicting;
}

/** Passes the requests for a gate's value on to the open inputs that would give it. */
export function requestInputs(signal: i32, count: f32): void {
  const gate = signal >> 1;
  const first = faninStart[gate];
  if (isParity(gate) && isOpen(fanins[first]) && isOpen(fanins[first + 1])) {
    const second = easierValueOf(fanins[first + 1]);
    request(signalOf(fanins[first], (signal & 1) ^ inversionOf(gate) ^ second), count);
    request(signalOf(fanins[first + 1], second), count);
  } else if (isParity(gate) || (signal & 1) === controlledValueOf(gate)) {
    request(stepBack(signal), count);
  } else {
    for (let pin = first; pin < faninStart[gate + 1]; pin++) {
      if (isOpen(fanins[pin])) request(signalOf(fanins[pin], controllingValueOf(gate) ^ 1), count);
    }
  }
}

import {
  controlledValueOf,
  controllingValueOf,
  fanins,
  faninStart,
  inversionOf,
  isParity,
  otherPin,
  signalOf,
  X,
} from "../core/circuit";
import { NONE } from "../core/memory";
import { effortOf } from "./guidance";
import { goodOf, isOpen } from "./line-values";
import { countStep } from "./steps";

// One step of a backtrace: from a wanted value on an open gate to a wanted value on one of its open inputs.

/** The open input that is easiest, or hardest, to set to this value. */
function pickInput(gate: i32, value: i32, wantsHardest: bool): i32 {
  let best = NONE;
  let bestRank: f32 = 0;
  for (let pin = faninStart[gate]; pin < faninStart[gate + 1]; pin++) {
    if (!isOpen(fanins[pin])) continue;
    const signal = signalOf(fanins[pin], value);
    const rank = wantsHardest ? -effortOf(signal) : effortOf(signal);
    if (best !== NONE && rank >= bestRank) continue;
    best = signal;
    bestRank = rank;
  }
  return best;
}

export function easierValueOf(node: i32): i32 {
  return effortOf(signalOf(node, 1)) < effortOf(signalOf(node, 0)) ? 1 : 0;
}

/** Where one input is enough, the easiest. Where all are needed, the hardest, so that failure shows early. */
export function stepBack(objective: i32): i32 {
  const gate = objective >> 1;
  countStep();
  if (!isParity(gate)) {
    const isControlled = (objective & 1) === controlledValueOf(gate);
    return pickInput(gate, (objective & 1) ^ inversionOf(gate), !isControlled);
  }
  const pin = isOpen(fanins[faninStart[gate]]) ? faninStart[gate] : faninStart[gate] + 1;
  const other = fanins[otherPin(pin)];
  const otherValue = goodOf(other) === X ? easierValueOf(other) : goodOf(other);
  return signalOf(fanins[pin], (objective & 1) ^ inversionOf(gate) ^ otherValue);
}

/** The value to want on a D-frontier gate so that its open inputs let the error through. */
export function propagationObjective(gate: i32): i32 {
  return signalOf(
    gate,
    isParity(gate) ? easierValueOf(gate) : controllingValueOf(gate) ^ 1 ^ inversionOf(gate),
  );
}

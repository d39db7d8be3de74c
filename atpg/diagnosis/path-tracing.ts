import { controllingValueOf, isParity } from "../../circuit/circuit.js";
import { pinFault, stemFault } from "../../circuit/faults/fault-list.js";
import { WRONG_WEIGHT, type Trial, type TrialWord } from "./trial.js";

export interface Trace {
  /** For each fault of the network, the most by which it could lower the mismatch. Valid until the chip's next trace. */
  readonly bounds: Int32Array;
  /** For each word, the mismatch in those after it. */
  readonly remaining: readonly number[];
}

/**
 * Follows each mismatch back to the lines that could mend it. A gate's output changes only if all its controlling inputs do,
 * so one of those is enough to follow.
 */
export function traceMismatches(trial: Trial): Trace {
  const { bounds, traced } = trial.chip.traceSpace;
  bounds.fill(0);
  const mismatches = trial.words.map((word) => {
    const weights = markMismatches(trial, word, traced);
    const sum = weights.reduce((a, b) => a + b);
    if (sum > 0) traceWord(trial, word, traced, byteSumsOf(weights), bounds);
    return sum;
  });
  let left = mismatches.reduce((a, b) => a + b, 0);
  return { bounds, remaining: mismatches.map((own) => (left -= own)) };
}

/** Returns the mismatch in each lane. */
function markMismatches(trial: Trial, word: TrialWord, traced: Int32Array): Int32Array {
  const { base, isCut, chip } = trial;
  const weights = new Int32Array(32);
  if (!word.failing && base.wrong + base.late === 0) return weights;
  // Where the log may be cut off, late predictions matter only once all else is right.
  const judged = isCut === false || (isCut === undefined && trial.isExact(base)) ? -1 : ~word.late;
  const predictsAny = base.explained + base.wrong + base.late > 0;
  for (let point = 0; point < word.ones.length; point++) {
    const failing = word.failing ? word.failing[point] : 0;
    const predicted = predictsAny ? trial.failingAt(word, point) : 0;
    const lanes = (failing & ~predicted) | (predicted & ~failing & judged);
    traced[chip.simulator.firstOutput + point] = lanes;
    for (let bits = lanes; bits !== 0; bits &= bits - 1)
      weights[31 - Math.clz32(bits & -bits)] += bits & -bits & failing ? 1 : WRONG_WEIGHT;
  }
  return weights;
}

/** For each of a word's four bytes and each of its values, the sum of the lanes' weights. */
function byteSumsOf(weights: Int32Array): Int32Array {
  const sums = new Int32Array(4 * 256);
  for (let at = 0; at < sums.length; at++) {
    const byte = at & 255;
    if (byte !== 0)
      sums[at] = sums[at - (byte & -byte)] + weights[8 * (at >> 8) + 31 - Math.clz32(byte & -byte)];
  }
  return sums;
}

function traceWord(
  { chip }: Trial,
  { values }: TrialWord,
  traced: Int32Array,
  sums: Int32Array,
  bounds: Int32Array,
): void {
  const { network, simulator } = chip;
  const { kinds, faninStart, fanins } = network;
  const weigh = (lanes: number): number =>
    sums[lanes & 255] +
    sums[256 + ((lanes >>> 8) & 255)] +
    sums[512 + ((lanes >>> 16) & 255)] +
    sums[768 + (lanes >>> 24)];
  simulator.work += kinds.length >> 3;
  for (let node = kinds.length - 1; node >= 0; node--) {
    const lanes = traced[node];
    if (lanes === 0) continue;
    traced[node] = 0;
    simulator.work++;
    for (let value = 0; value <= 1; value++)
      bounds[stemFault(node, value)] += weigh(lanes & ~values[2 * node + value]);
    const controlling = controllingValueOf(kinds[node]);
    const [first, end] = [faninStart[node], faninStart[node + 1]];
    let controlled = 0;
    if (!isParity(kinds[node]))
      for (let pin = first; pin < end; pin++) controlled |= values[2 * fanins[pin] + controlling];
    for (let pin = first, open = lanes & controlled; pin < end; pin++) {
      const source = fanins[pin];
      const followed = (lanes & ~controlled) | (open & values[2 * source + controlling]);
      open &= ~followed;
      traced[source] |= followed;
      for (let value = 0; value <= 1; value++)
        bounds[pinFault(network, pin, value)] += weigh(followed & ~values[2 * source + value]);
    }
  }
}

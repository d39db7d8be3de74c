import { strideOf, type BitMatrix } from "../circuit/data/bit-matrix.js";
import { fanoutCount, firstOutput, hasStemFaults, inversionOf, type Circuit } from "../circuit/circuit.js";
import { NodeKind } from "../circuit/node-kind.js";

const BYTE_SUMS = 4 * 256;

/**
 * For each part, the most weighted switching that one of its patterns causes in its gates: each gate that changes
 * from the part's previous pattern counts 1 plus its fan-out. Before the first pattern, all inputs are 0.
 * `applied` has a row for each part, with a one for each of its patterns.
 */
export function peakSwitching(
  circuit: Circuit,
  patterns: BitMatrix,
  partOf: Int32Array,
  applied: BitMatrix,
): number[] {
  const stride = strideOf(patterns.columns);
  const values = new Int32Array(firstOutput(circuit));
  simulate(circuit, values);
  const previous = values.slice();
  const peaks = new Array<number>(applied.rows).fill(0);
  const weights = values.map((_, gate) =>
    hasStemFaults(circuit, gate) ? 1 + fanoutCount(circuit, gate) : 0,
  );
  // Adding to a counter for each value of each byte of the changed lanes is much quicker than adding to each lane's.
  const byteSums = new Int32Array(applied.rows * BYTE_SUMS);
  for (let word = 0; word < stride; word++) {
    for (let input = 0; input < circuit.inputCount; input++)
      values[input] = patterns.words[input * stride + word];
    simulate(circuit, values);
    for (let gate = circuit.inputCount; gate < values.length; gate++) {
      const lanes = applied.words[partOf[gate] * stride + word];
      if (lanes === 0) continue;
      addToBytes(
        byteSums,
        partOf[gate] * BYTE_SUMS,
        changedLanes(lanes, values[gate], previous[gate] & 1),
        weights[gate],
      );
      previous[gate] = values[gate] >>> (31 - Math.clz32(lanes));
    }
    for (let part = 0; part < peaks.length; part++) {
      if (applied.words[part * stride + word] !== 0)
        peaks[part] = Math.max(
          peaks[part],
          takePeak(byteSums.subarray(part * BYTE_SUMS, (part + 1) * BYTE_SUMS)),
        );
    }
  }
  return peaks;
}

/** Those of `lanes` whose value differs from that of the one before. */
function changedLanes(lanes: number, values: number, previous: number): number {
  // The addition carries each lane's value across the lanes that are left out, to the next one that is not.
  const before = (~lanes + (((values & lanes) << 1) | previous)) | 0;
  return (before ^ values) & lanes;
}

function addToBytes(byteSums: Int32Array, start: number, lanes: number, weight: number): void {
  byteSums[start + (lanes & 255)] += weight;
  byteSums[start + 256 + ((lanes >>> 8) & 255)] += weight;
  byteSums[start + 512 + ((lanes >>> 16) & 255)] += weight;
  byteSums[start + 768 + (lanes >>> 24)] += weight;
}

/** The highest of the lanes' sums. It clears the counters. */
function takePeak(byteSums: Int32Array): number {
  const sums = new Int32Array(32);
  for (let at = 0; at < BYTE_SUMS; at++) {
    if (byteSums[at] === 0) continue;
    for (let bits = at & 255; bits !== 0; bits &= bits - 1)
      sums[8 * (at >> 8) + 31 - Math.clz32(bits & -bits)] += byteSums[at];
    byteSums[at] = 0;
  }
  return Math.max(...sums);
}

/** 32 patterns at once. An unknown value counts as 0. */
function simulate({ inputCount, kinds, faninStart, fanins }: Circuit, values: Int32Array): void {
  for (let gate = inputCount; gate < values.length; gate++) {
    const kind = kinds[gate] & ~1;
    let value = kind === NodeKind.And ? -1 : 0;
    for (let pin = faninStart[gate]; pin < faninStart[gate + 1]; pin++) {
      const operand = values[fanins[pin]];
      value =
        kind === NodeKind.And ? value & operand : kind === NodeKind.Or ? value | operand : value ^ operand;
    }
    values[gate] = value ^ -inversionOf(kinds[gate]);
  }
}

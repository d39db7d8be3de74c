import { strideOf, type BitMatrix } from "../circuit/data/bit-matrix.js";
import { fanoutCount, firstOutput, hasStemFaults, inversionOf, type Circuit } from "../circuit/circuit.js";
import { NodeKind } from "../circuit/node-kind.js";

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
  for (let word = 0; word < stride; word++) {
    for (let input = 0; input < circuit.inputCount; input++)
      values[input] = patterns.words[input * stride + word];
    simulate(circuit, values);
    const sums = peaks.map(() => new Int32Array(32));
    for (let gate = circuit.inputCount; gate < values.length; gate++) {
      const lanes = applied.words[partOf[gate] * stride + word];
      if (lanes !== 0 && hasStemFaults(circuit, gate))
        previous[gate] = addChanges(
          sums[partOf[gate]],
          1 + fanoutCount(circuit, gate),
          lanes,
          values[gate],
          previous[gate] & 1,
        );
    }
    sums.forEach((lanes, part) => (peaks[part] = Math.max(peaks[part], ...lanes)));
  }
  return peaks;
}

/** Adds the weight to each of `lanes` whose value differs from that of the one before. Returns the last value. */
function addChanges(
  sums: Int32Array,
  weight: number,
  lanes: number,
  values: number,
  previous: number,
): number {
  // The addition carries each lane's value across the lanes that are left out, to the next one that is not.
  const before = (~lanes + (((values & lanes) << 1) | previous)) | 0;
  for (let changed = (before ^ values) & lanes; changed !== 0;) {
    const zeros = Math.clz32(changed);
    sums[zeros] += weight;
    changed ^= 1 << (31 - zeros);
  }
  return (values >>> (31 - Math.clz32(lanes))) & 1;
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

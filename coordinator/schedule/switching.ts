import { strideOf, type BitMatrix } from "../../shared/bit-matrix.js";
import { fanoutCount, firstOutput, inversionOf, type Circuit } from "../../shared/circuit/circuit.js";
import { NodeKind } from "../../shared/circuit/node-kind.js";

/**
 * For each part, the most weighted switching that one of its patterns causes in its gates: each gate that changes
 * from the part's previous pattern counts 1 plus its fan-out. Before the first pattern, all inputs are 0.
 * `applied` has a row for each part, with a one for each of its patterns.
 */
export function peakSwitching(circuit: Circuit, patterns: BitMatrix, partOf: Int32Array, applied: BitMatrix): number[] {
  const { inputCount, owners } = circuit;
  const stride = strideOf(patterns.columns);
  const gatesEnd = firstOutput(circuit);
  const values = new Int32Array(gatesEnd);
  simulate(circuit, values);
  const previous = values.map((value) => value & 1);
  const peaks = new Array<number>(applied.rows).fill(0);
  for (let word = 0; word < stride; word++) {
    for (let input = 0; input < inputCount; input++) values[input] = patterns.words[input * stride + word];
    simulate(circuit, values);
    const sums = new Int32Array(32 * applied.rows);
    for (let gate = inputCount; gate < gatesEnd; gate++) {
      const part = partOf[gate];
      const lanes = owners[gate] === gate ? applied.words[part * stride + word] : 0;
      if (lanes === 0) continue;
      // The addition carries each lane's value across the lanes that are left out, to the next one that is not.
      const before = ~lanes + (((values[gate] & lanes) << 1) | previous[gate]);
      const weight = 1 + fanoutCount(circuit, gate);
      for (let changed = (before ^ values[gate]) & lanes; changed !== 0; changed &= changed - 1)
        sums[32 * part + Math.clz32(changed & -changed)] += weight;
      previous[gate] = (values[gate] >>> (31 - Math.clz32(lanes))) & 1;
    }
    sums.forEach((sum, at) => (peaks[at >> 5] = Math.max(peaks[at >> 5], sum)));
  }
  return peaks;
}

/** 32 patterns at once. */
function simulate({ inputCount, kinds, faninStart, fanins }: Circuit, values: Int32Array): void {
  for (let gate = inputCount; gate < values.length; gate++) {
    const kind = kinds[gate] & ~1;
    let value = kind === NodeKind.And ? -1 : 0;
    for (let pin = faninStart[gate]; pin < faninStart[gate + 1]; pin++) {
      const operand = values[fanins[pin]];
      value = kind === NodeKind.And ? value & operand : kind === NodeKind.Or ? value | operand : value ^ operand;
    }
    values[gate] = value ^ -inversionOf(kinds[gate]);
  }
}

// What it takes to apply a run's patterns to a circuit, or to each of its parts, as a core in a test wrapper.
import { setBit, strideOf, zeroMatrix, type BitMatrix } from "../../shared/bit-matrix.js";
import { firstOutput, type Circuit } from "../../shared/circuit/circuit.js";
import { siteOf } from "../../shared/faults/fault-list.js";
import type { FaultOutcomes } from "../../shared/formats/fault-table.js";
import { NO_PATTERN } from "../../shared/tasks.js";
import type { Test } from "./problem.js";
import { peakSwitching } from "./switching.js";

export type CoreTest = Omit<Test, "name">;

/** Scan in, scan out and scan enable. */
const SCAN_PINS = 3;

/** The flip-flops form one scan chain, which takes in a pattern as it gives out the last response. */
function coreTest(patterns: number, power: number, flipFlops: number, terminals: number): CoreTest {
  return {
    length: patterns === 0 ? 0 : patterns * (flipFlops + 1) + flipFlops,
    power,
    pins: terminals + (flipFlops > 0 ? SCAN_PINS : 0),
  };
}

export function circuitTest(circuit: Circuit, patterns: BitMatrix): CoreTest {
  const { inputCount, outputCount, flipFlopCount, kinds } = circuit;
  const all = zeroMatrix(1, patterns.columns);
  for (let pattern = 0; pattern < patterns.columns; pattern++) setBit(all, 0, pattern);
  const [power] = peakSwitching(circuit, patterns, new Int32Array(kinds.length), all);
  return coreTest(patterns.columns, power, flipFlopCount, inputCount + outputCount - 2 * flipFlopCount);
}

/** A part gets the patterns that are the first to detect one of its faults. `partOf` has each node's part. */
export function partTests(
  circuit: Circuit,
  { partOf, k }: { readonly partOf: Int32Array; readonly k: number },
  patterns: BitMatrix,
  { list, firstPatterns }: FaultOutcomes,
): CoreTest[] {
  const applied = zeroMatrix(k, patterns.columns);
  list.collapsed.forEach((fault, at) => {
    if (firstPatterns[at] !== NO_PATTERN) setBit(applied, partOf[siteOf(circuit, fault)], firstPatterns[at]);
  });
  const powers = peakSwitching(circuit, patterns, partOf, applied);
  return boundariesOf(circuit, partOf, k).map(({ flipFlops, terminals }, part) =>
    coreTest(onesInRow(applied, part), powers[part], flipFlops.size, terminals),
  );
}

function onesInRow({ columns, words }: BitMatrix, row: number): number {
  let count = 0;
  for (let word of words.subarray(row * strideOf(columns), (row + 1) * strideOf(columns)))
    for (; word !== 0; word &= word - 1) count++;
  return count;
}

/** The flip-flops that each part reads or feeds, and the number of other nets that enter or leave it. */
function boundariesOf(circuit: Circuit, partOf: Int32Array, k: number): { flipFlops: Set<number>; terminals: number }[] {
  const { inputCount, flipFlopCount, kinds, fanoutStart, fanoutPins, readers } = circuit;
  const boundaries = Array.from({ length: k }, () => ({ flipFlops: new Set<number>(), terminals: 0 }));
  const [firstQ, firstD] = [inputCount - flipFlopCount, kinds.length - flipFlopCount];
  const outputsStart = firstOutput(circuit);
  const lastNetInto = new Int32Array(k).fill(-1);
  for (let net = 0; net < outputsStart; net++) {
    let isExported = false;
    for (let pin = fanoutStart[net]; pin < fanoutStart[net + 1]; pin++) {
      const reader = readers[fanoutPins[pin]];
      const part = partOf[reader];
      if (reader >= firstD) boundaries[part].flipFlops.add(reader - firstD);
      else if (reader >= outputsStart) boundaries[part].terminals++;
      if (lastNetInto[part] === net || (net >= inputCount && part === partOf[net])) continue;
      lastNetInto[part] = net;
      isExported = net >= inputCount;
      if (net >= firstQ && net < inputCount) boundaries[part].flipFlops.add(net - firstQ);
      else boundaries[part].terminals++;
    }
    if (isExported) boundaries[partOf[net]].terminals++;
  }
  return boundaries;
}

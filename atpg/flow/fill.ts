import type { Circuit } from "../../circuit/circuit.js";
import { putRows, strideOf, zeroMatrix, type BitMatrix } from "../../circuit/data/bit-matrix.js";
import { NO_PATTERN, type Cubes } from "../../circuit/data/cubes.js";
import { gather, range, select } from "../../circuit/data/grouping.js";
import type { Distributor } from "./distributor.js";
import type { Settings } from "./settings.js";
import { isDetected, type TestSet } from "./test-set.js";

// The search fills free bits at random, and many faults rely on that. So before any other fill, the bits that
// those faults need are found. The set keeps its size and its coverage.

/** Runs of pattern bits that follow each other through a scan chain. */
export type FillOrder = readonly Int32Array[];

const FIRST_TARGETS = 256;
const TARGET_GROWTH = 3;

/** The patterns as they are to be written. */
export async function fillPatterns(
  distributor: Distributor,
  set: TestSet,
  order: Int32Array,
  { circuit, settings: { fill }, fillOrder }: { circuit: Circuit; settings: Settings; fillOrder?: FillOrder },
): Promise<Cubes> {
  const value = { ...set.cubes.value, words: set.cubes.value.words.slice() };
  const whole = { ...value, words: new Int32Array(value.words.length).fill(-1) };
  const care =
    fill === "random"
      ? whole
      : await findNeededBits(
          distributor,
          value,
          select(order, (fault) => isDetected(set.statuses[fault])),
        );
  if (fill === "adjacent") repeatNeighbours({ value, care }, fillOrder ?? fillOrderOf(circuit));
  else if (fill !== "random")
    value.words.forEach(
      (bits, at) => (value.words[at] = fill === "1" ? bits | ~care.words[at] : bits & care.words[at]),
    );
  const patterns = { value, care: fill === "x" ? care : whole };
  holdInputs(patterns, circuit);
  return patterns;
}

export function holdInputs({ value, care }: Cubes, { heldInputs = new Map(), scan }: Circuit): void {
  const stride = strideOf(value.columns);
  for (const [input, bit] of heldInputs) value.words.fill(-bit, input * stride, (input + 1) * stride);
  for (const input of [...heldInputs.keys(), ...(scan?.controls ?? [])])
    care.words.fill(-1, input * stride, (input + 1) * stride);
}

/** Hardest faults first: the bits of a few of those detect most of the others. */
async function findNeededBits(
  distributor: Distributor,
  value: BitMatrix,
  faults: Int32Array,
): Promise<BitMatrix> {
  const care = zeroMatrix(value.rows, value.columns);
  for (let size = FIRST_TARGETS; faults.length > 0; size *= TARGET_GROWTH) {
    const [targets, rest] = [faults.subarray(0, size), faults.subarray(size)];
    const detectingPatterns = await distributor.firstDetections(targets, value);
    const relaxed = await distributor.relax({ faults: targets, patterns: detectingPatterns, value });
    putRows(care, range(care.rows), relaxed.care, true);
    for (const pattern of new Set(detectingPatterns.filter((_, at) => relaxed.patterns[at] === NO_PATTERN)))
      keepWhole(care, pattern);
    const found = await distributor.firstDetections(rest, value, care);
    faults = gather(
      rest,
      select(range(rest.length), (at) => found[at] === NO_PATTERN),
    );
  }
  return care;
}

function keepWhole({ words, columns }: BitMatrix, pattern: number): void {
  for (let at = pattern >>> 5; at < words.length; at += strideOf(columns)) words[at] |= 1 << pattern;
}

/** Without chains, the flip-flops are taken as one, in file order. */
function fillOrderOf({ inputCount, flipFlopCount, scan }: Circuit): FillOrder {
  const portCount = inputCount - flipFlopCount;
  const chains = scan?.plain.chains.map(({ cells }) => cells) ?? [range(flipFlopCount)];
  return [range(portCount), ...chains.map((cells) => Int32Array.from(cells, (cell) => portCount + cell))];
}

/** Each free bit repeats the one before it, so that few flip-flops toggle during a shift. */
function repeatNeighbours({ value, care }: Cubes, runs: FillOrder): void {
  const stride = strideOf(value.columns);
  for (const run of runs) {
    for (let word = 0; word < stride; word++) {
      // The free bits at the start take the first needed one, which a pass backwards finds.
      let last = 0;
      for (const rows of [run.toReversed(), run]) {
        for (const row of rows) {
          const at = row * stride + word;
          last = value.words[at] = (value.words[at] & care.words[at]) | (last & ~care.words[at]);
        }
      }
    }
  }
}

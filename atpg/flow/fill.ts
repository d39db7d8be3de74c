import type { Circuit } from "../../circuit/circuit.js";
import { strideOf } from "../../circuit/data/bit-matrix.js";
import { NO_PATTERN, wholePatterns, type Cubes } from "../../circuit/data/cubes.js";
import { gather, range, select } from "../../circuit/data/grouping.js";
import { TestSetLog } from "../../shared/test-set-log.js";
import { matrixOf, signalsOf } from "../../shared/test-set.js";
import { relax } from "./relaxation.js";
import { Rounds } from "./rounds.js";
import type { Settings } from "./settings.js";
import { isDetected } from "./statuses.js";

// The search fills free bits at random, and many faults rely on that. So before any other fill, the bits that
// those faults need are found. The set keeps its size and its coverage.

/** Runs of pattern bits that follow each other through a scan chain. */
export type FillOrder = readonly Int32Array[];

const FIRST_TARGETS = 256;
const TARGET_GROWTH = 3;

/** The log's patterns with their random fill, as they are to be written. The logic does not read the held inputs. */
export function randomlyFilled({ set }: TestSetLog, circuit: Circuit): Cubes {
  const patterns = wholePatterns(matrixOf(set, "value"));
  holdInputs(patterns, circuit);
  return patterns;
}

/** The patterns with any other fill, as they are to be written. The log's set gets the same values. */
export async function refill(
  rounds: Rounds,
  order: Int32Array,
  { circuit, settings: { fill }, fillOrder }: { circuit: Circuit; settings: Settings; fillOrder?: FillOrder },
): Promise<Cubes> {
  const { log, faults } = rounds;
  const value = matrixOf(log.set, "value");
  await findNeededBits(
    rounds,
    select(order, (fault) => isDetected(faults.statuses[fault])),
  );
  const care = matrixOf(log.set, "care");
  if (fill === "adjacent") repeatNeighbours({ value, care }, fillOrder ?? fillOrderOf(circuit));
  else
    value.words.forEach(
      (bits, at) => (value.words[at] = fill === "1" ? bits | ~care.words[at] : bits & care.words[at]),
    );
  const patterns = fill === "x" ? { value, care } : wholePatterns(value);
  holdInputs(patterns, circuit);
  log.append({ kind: "load", cubes: patterns });
  return patterns;
}

export function holdInputs({ value, care }: Cubes, circuit: Circuit): void {
  const { heldInputs = new Map<number, number>(), scan, testerBitCount = 0 } = circuit;
  const testerBits = range(testerBitCount).map((bit) => circuit.inputCount - circuit.flipFlopCount - 1 - bit);
  const stride = strideOf(value.columns);
  for (const [input, bit] of heldInputs) value.words.fill(-bit, input * stride, (input + 1) * stride);
  for (const input of [...heldInputs.keys(), ...(scan?.controls ?? []), ...testerBits])
    care.words.fill(-1, input * stride, (input + 1) * stride);
}

/** Makes them the care bits of a set that has none. Hardest faults first: their bits detect most of the others. */
async function findNeededBits(rounds: Rounds, hardestFirst: Int32Array): Promise<void> {
  const { distributor, log } = rounds;
  const patternOf = new Int32Array(rounds.faults.statuses.length).fill(NO_PATTERN);
  const simulate = async (faults: Int32Array, hasUnknownBits: boolean): Promise<void> =>
    (await distributor.firstDetections(log, faults, hasUnknownBits)).forEach(
      (pattern, at) => (patternOf[faults[at]] = pattern),
    );
  for (let size = FIRST_TARGETS, left = hardestFirst; left.length > 0; size *= TARGET_GROWTH) {
    const [targets, rest] = [left.slice(0, size).sort(), left.subarray(size)];
    await simulate(targets, false);
    const relaxed = new Set(await relax(rounds, targets, patternOf));
    for (const pattern of new Set(
      gather(
        patternOf,
        select(targets, (fault) => !relaxed.has(fault)),
      ),
    ))
      keepWhole(log, pattern);
    log.commit();
    await simulate(rest.toSorted(), true);
    left = select(rest, (fault) => patternOf[fault] === NO_PATTERN);
  }
}

function keepWhole(log: TestSetLog, pattern: number): void {
  const signals = signalsOf(log.set, pattern);
  log.addSignals(pattern, signals, 0, signals.length, true);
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

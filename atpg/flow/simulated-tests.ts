import { strideOf, zeroMatrix, type BitMatrix } from "../../circuit/data/bit-matrix.js";
import { range } from "../../circuit/data/grouping.js";
import { Random } from "../../circuit/data/random.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { forEachAddition, searchEngineOf, UNLIMITED_WORK } from "../../shared/tasks.js";
import type { Distributor } from "./distributor.js";
import { exhaustCones } from "./exhaustive.js";
import { PatternFilter, type SimulatedTests } from "./pattern-filter.js";
import { planEffort, type Settings } from "./settings.js";
import { withStatus } from "./statuses.js";

const BATCH = 256;
/** A set of weights is used until so many batches in a row detect nothing, or for the most batches. */
const IDLE_BATCHES = 2;
const MOST_BATCHES = 64;
const MOST_WEIGHT_SETS = 16;
/** Weights are sixteenths, as in a generator on the chip. */
const WEIGHT_BITS = 4;
const WHOLE = 1 << WEIGHT_BITS;
const FAULTS_PER_WEIGHT_SET = 16;
const CONFLICTS_FOR_WEIGHTS = 1000;

/** The part of an engine that needs no search. Nothing for an engine that has none. */
export async function simulateFirst(
  distributor: Distributor,
  statuses: Uint8Array,
  order: Int32Array,
  { engine, seed }: Settings,
  stop?: AbortSignal,
): Promise<SimulatedTests | undefined> {
  if (searchEngineOf(engine) === engine) return undefined;
  const filter = new PatternFilter(distributor, statuses);
  // Rounds and ranking use the other streams.
  const random = new Random(seed, -1);
  const reweighted: number[] = [];
  await distributor.untilStopped(stop, async () => {
    if (engine === "exhaustive") return exhaustCones(filter, random);
    await useWeights(filter, new Uint8Array(distributor.workload.circuit.inputCount).fill(WHOLE / 2), random);
    if (engine === "weighted") await reweight(filter, order, random, reweighted);
  });
  return filter.finish([...new Set(reweighted)].filter((tried) => tried < filter.tried));
}

/** Notes in `reweighted` how many patterns had been tried at each change of the weights. */
async function reweight(
  filter: PatternFilter,
  order: Int32Array,
  random: Random,
  reweighted: number[],
): Promise<void> {
  while (reweighted.length < MOST_WEIGHT_SETS) {
    const left = withStatus(order, filter.statuses, FaultStatus.Waiting);
    // Each set of weights is for other faults, so that one which no weights help holds nothing up.
    const from = (reweighted.length * FAULTS_PER_WEIGHT_SET) % Math.max(left.length, 1);
    if (left.length === 0) break;
    const weights = await weightsFor(filter, left.subarray(from, from + FAULTS_PER_WEIGHT_SET), random);
    reweighted.push(filter.tried);
    if (weights) await useWeights(filter, weights, random);
  }
}

async function useWeights(filter: PatternFilter, weights: Uint8Array, random: Random): Promise<void> {
  const faults = range(filter.statuses.length);
  const isAnyLeft = (): boolean => filter.statuses.includes(FaultStatus.Waiting);
  for (let batch = 0, idle = 0; batch < MOST_BATCHES && idle < IDLE_BATCHES && isAnyLeft(); batch++)
    idle = (await filter.keepDetecting(weightedPatterns(weights, random), faults)) > 0 ? 0 : idle + 1;
}

/** From the lowest bit of the weight up, each random word halves the chance of a one, or that of a zero. */
function weightedPatterns(weights: Uint8Array, random: Random): BitMatrix {
  const patterns = zeroMatrix(weights.length, BATCH);
  const { words } = patterns;
  for (let at = 0; at < words.length; at++) {
    const weight = weights[Math.floor(at / strideOf(BATCH))];
    for (let bit = 0; bit < WEIGHT_BITS; bit++)
      words[at] = (weight >> bit) & 1 ? words[at] | random.word() : words[at] & random.word();
  }
  return patterns;
}

/** Each input leans as it does in test cubes of these faults. Nothing if they have none. */
async function weightsFor(
  { distributor, statuses }: PatternFilter,
  faults: Int32Array,
  random: Random,
): Promise<Uint8Array | undefined> {
  const budget = {
    ...planEffort("fast", statuses.length).budget,
    decide: CONFLICTS_FOR_WEIGHTS,
    work: UNLIMITED_WORK,
  };
  const task = {
    kind: "place",
    faults,
    primaryPercent: 100,
    needsCareBits: false,
    engine: "auto",
    budget,
  } as const;
  const [{ statuses: outcomes, additions }] = await distributor.withLog(random.word(), (log) =>
    distributor.step(log, [task]),
  );
  faults.forEach((fault, at) => {
    if (outcomes[at] === FaultStatus.Redundant) statuses[fault] = FaultStatus.Redundant;
  });
  const votes = Array.from({ length: distributor.workload.circuit.inputCount }, () => [0, 0]);
  forEachAddition(additions, (_place, _cube, from, to) => {
    for (const signal of additions.subarray(from, to)) votes[signal >> 1][signal & 1]++;
  });
  if (votes.every(([zeros, ones]) => zeros + ones === 0)) return undefined;
  return Uint8Array.from(votes, ([zeros, ones]) =>
    zeros + ones === 0 ? WHOLE / 2 : 1 + Math.round(((WHOLE - 2) * ones) / (zeros + ones)),
  );
}

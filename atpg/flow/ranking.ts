import { gather, groupIndices, range } from "../../circuit/data/grouping.js";
import { pinOf, stuckValueOf } from "../../circuit/faults/fault-list.js";
import type { SubcircuitContent } from "../../shared/subcircuit.js";
import type { Distributor } from "./distributor.js";

const RANDOM_PATTERNS = 512;
/** Faults that this many random patterns detect are all equally easy. */
const PLENTY = 24;
const GRADES = 1024;
const GRADES_PER_DOUBLING = 10;
const TURNS = 1024;

export interface Ranking {
  /** The faults that have a path to an output, hardest first. */
  readonly order: Int32Array;
  /** Entry n is the first rank of the faults that n random patterns detected. */
  readonly firstRanks: readonly number[];
}

/** How many faults no random pattern detected. */
export function resistantCount({ firstRanks }: Ranking): number {
  return firstRanks[1];
}

/** For each fault, the SCOAP effort of launching, exciting and observing it, on a logarithmic scale below GRADES. */
export function gradeFaults(logic: SubcircuitContent, faults: Int32Array): Int32Array {
  const { controllability, observability, faninStart, fanins, launches } = logic;
  const readers = new Int32Array(fanins.length);
  for (let node = 0; node < observability.length; node++)
    for (let pin = faninStart[node]; pin < faninStart[node + 1]; pin++) readers[pin] = node;
  const grades = new Int32Array(faults.length);
  for (let at = 0; at < faults.length; at++) {
    const pin = pinOf(logic, faults[at]);
    const site = pin < 0 ? faults[at] >> 1 : readers[pin];
    const source = pin < 0 ? site : fanins[pin];
    const stuck = stuckValueOf(faults[at]);
    const launching = launches ? controllability[launches[source] ^ stuck] : 0;
    const effort = launching + controllability[2 * source + 1 - stuck] + observability[site];
    grades[at] = Math.min(Math.floor(GRADES_PER_DOUBLING * Math.log2(effort)), GRADES - 1);
  }
  return grades;
}

/** Ranks by how few random patterns detect a fault, then by grade. Keeping those patterns would inflate the set. */
export async function rankFaults(
  distributor: Distributor,
  grades: Int32Array,
  seed: number,
): Promise<Ranking> {
  const { firstUnobservable, k } = distributor.workload;
  const faults = range(firstUnobservable);
  const keys = await distributor.withLog(~seed, (log) => {
    log.openCubes(RANDOM_PATTERNS);
    log.commit();
    return distributor.simulate(log, { faults, hasUnknownBits: false, enough: PLENTY, listed: 0 });
  });
  for (let fault = 0; fault < keys.length; fault++)
    keys[fault] = (Math.min(keys[fault], PLENTY) + 1) * GRADES - 1 - grades[fault];
  const { start, members } = groupIndices(keys, (PLENTY + 1) * GRADES);
  const firstRanks = Array.from({ length: PLENTY + 2 }, (_, detections) => start[detections * GRADES]);
  for (let detections = 0; detections <= PLENTY; detections++)
    interleave(members.subarray(firstRanks[detections], firstRanks[detections + 1]), faults.length, k);
  return { order: members, firstRanks };
}

/**
 * Lets K stretches of the line take turns, each with its faults in the order given. The faults of one memory have nearly
 * the same grade. By grade alone they would fill a whole round, and its slices would all compete for the same address bits.
 */
function interleave(faults: Int32Array, lineLength: number, k: number): void {
  const stretchesPerFault = k / lineLength;
  const totals = new Int32Array(k);
  for (let at = 0; at < faults.length; at++) totals[(faults[at] * stretchesPerFault) | 0]++;
  const taken = new Int32Array(k);
  const turns = new Int32Array(faults.length);
  for (let at = 0; at < faults.length; at++) {
    const stretch = (faults[at] * stretchesPerFault) | 0;
    turns[at] = (TURNS * taken[stretch]++) / totals[stretch];
  }
  faults.set(gather(faults, groupIndices(turns, TURNS).members));
}

/** How many of the faults from this rank on so many random patterns would detect, if at least that share of each kind. */
export function expectDetections(
  { firstRanks }: Ranking,
  from: number,
  patterns: number,
  leastShare: number,
): number {
  let expected = 0;
  for (let detections = 0; detections <= PLENTY; detections++) {
    const faults = Math.max(firstRanks[detections + 1] - Math.max(firstRanks[detections], from), 0);
    expected += faults * Math.max(1 - (1 - detections / RANDOM_PATTERNS) ** patterns, leastShare);
  }
  return Math.floor(expected);
}

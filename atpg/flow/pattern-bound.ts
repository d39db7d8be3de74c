import { bitAt, setBit, zeroMatrix, type BitMatrix } from "../../circuit/data/bit-matrix.js";
import { gather, range, select } from "../../circuit/data/grouping.js";
import { Random } from "../../circuit/data/random.js";
import type { CompareTask } from "../../shared/tasks.js";
import { BLOCK_CUBES, blockCountOf, PLANE_WORDS } from "../../shared/test-set.js";
import { tabulate } from "./compaction.js";
import type { Rounds } from "./rounds.js";

// If no two of some faults share a test, every complete set has at least as many patterns as there are such faults. They are
// looked for among the faults that only one pattern detects.

const MOST_CANDIDATES = 6000;
const MOST_CANDIDATES_PER_PATTERN = 8;
const WORK_FOR_SEARCHES = 30_000_000;
/** How many pairs the tries at a large group may look at together. */
const PAIR_VISITS = 100_000_000;
const MOST_TRIES = 300;

/** A number of patterns that no set with the same detections can go below. None if `stop` fires first. */
export async function findPatternBound(rounds: Rounds, stop?: AbortSignal): Promise<number | undefined> {
  let bound: number | undefined;
  await rounds.distributor.untilStopped(stop, async () => {
    bound = Math.max(largestClique(await findRivals(rounds)), Math.min(rounds.log.set.count, 1));
  });
  return bound;
}

/** For each two candidates, whether they are proven to share no test. */
async function findRivals(rounds: Rounds): Promise<BitMatrix> {
  const faults = await chooseCandidates(rounds);
  const blocks = blockCountOf(faults.length);
  const tasks = Array.from({ length: blocks }, (_, block): CompareTask => {
    return {
      kind: "compare",
      faults,
      first: block * BLOCK_CUBES,
      work: Math.floor(WORK_FOR_SEARCHES / blocks),
    };
  });
  const rivals = zeroMatrix(faults.length, faults.length);
  (await rounds.distributor.step(rounds.log, tasks)).forEach((result, block) => {
    const own = { rows: faults.length, columns: 32 * PLANE_WORDS, words: result.rivals };
    for (let fault = 0; fault < faults.length; fault++) {
      for (let lane = 0; lane < BLOCK_CUBES; lane++) {
        if (!bitAt(own, fault, lane)) continue;
        setBit(rivals, fault, block * BLOCK_CUBES + lane);
        setBit(rivals, block * BLOCK_CUBES + lane, fault);
      }
    }
  });
  return rivals;
}

/** The hardest few of each pattern's essential faults. */
async function chooseCandidates({
  distributor,
  log,
  faults: states,
  targeting,
}: Rounds): Promise<Int32Array> {
  const { faults, table } = await tabulate(distributor, log, states);
  const { firstPatterns, essential } = table.detectionsLeft();
  const patternOf = new Map(Array.from(essential, (at) => [faults[at], firstPatterns[at]]));
  const taken = new Int32Array(log.set.count);
  const most = Math.min(Math.ceil(MOST_CANDIDATES / taken.length), MOST_CANDIDATES_PER_PATTERN);
  const candidates = select(
    targeting.hardestFirst(gather(faults, essential)),
    (fault) => taken[patternOf.get(fault) ?? 0]++ < most,
  );
  return candidates.subarray(0, MOST_CANDIDATES);
}

/** Greedy, from several starts: it keeps taking a member that has the most rivals among those that could still join. */
function largestClique(rivals: BitMatrix): number {
  const random = new Random(1);
  const all = range(rivals.rows);
  const tries = Math.min(Math.ceil(PAIR_VISITS / rivals.rows ** 2), MOST_TRIES, rivals.rows);
  const degrees = all.map((one) => all.reduce((degree, other) => degree + bitAt(rivals, one, other), 0));
  let largest = 0;
  for (let attempt = 0; attempt < tries; attempt++) {
    const among = degrees.slice();
    let size = 0;
    for (let left = all; left.length > 0; size++) {
      const member =
        size === 0 && attempt > 0
          ? Math.floor(random.fraction() * left.length)
          : left.reduce((best, one) => (among[one] > among[best] ? one : best));
      const dropped = select(left, (one) => one === member || !bitAt(rivals, member, one));
      left = select(left, (one) => one !== member && bitAt(rivals, member, one) === 1);
      for (const gone of dropped) for (const one of left) among[one] -= bitAt(rivals, gone, one);
    }
    largest = Math.max(largest, size);
  }
  return largest;
}

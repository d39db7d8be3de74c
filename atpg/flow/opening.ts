import { blankCubes, sliceCubes, type Cubes } from "../../circuit/data/cubes.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { gather, splitByValue, sum } from "../../circuit/data/grouping.js";
import type { Random } from "../../circuit/data/random.js";
import type { Distributor } from "./distributor.js";
import type { Arrival } from "./overlay.js";
import type { SearchSettings } from "./ring.js";
import { recordOutcomes, restate } from "./test-set.js";

interface Slice {
  readonly part: number;
  readonly faults: Int32Array;
  readonly cost: number;
}

/** What a fault costs besides its conflicts, and the least that is worth a task; both counted in conflicts. */
const BASE_COST = 5;
const SMALLEST_SLICE_COST = 600;
const SLICES_PER_PART = 2;

/**
 * Makes the first cubes, with at most this many blank ones going from part to part. That is serial, but shares the
 * cubes as well as a single part would, while nothing is known yet of how many the circuit needs.
 */
export async function openInTurn(
  distributor: Distributor,
  faults: Int32Array,
  quota: number,
  statuses: Uint8Array,
  search: SearchSettings,
  random: Random,
): Promise<Cubes> {
  const cubes = blankCubes(distributor.division.inputCount, quota, random);
  let used = 0;
  for (const [part, own] of distributor.split(faults).entries()) {
    if (own.length === 0) continue;
    distributor.timeline.beginStep();
    const result = await distributor.place(part, { faults: own, cubes, used, ...search }, []);
    recordOutcomes(statuses, own, result.statuses);
    used = result.used;
  }
  restate(statuses, faults, FaultStatus.HardToFit, FaultStatus.Waiting);
  return sliceCubes(cubes, 0, used);
}

/** Shares out this many blank cubes among the faults, and fills them side by side. */
export async function openCubes(
  distributor: Distributor,
  faults: Int32Array,
  quota: number,
  statuses: Uint8Array,
  search: SearchSettings,
  random: Random,
): Promise<Arrival[]> {
  const { inputCount, parts } = distributor.division;
  const slices = slicesOf(distributor, faults);
  const counts = apportion(
    quota,
    slices.map((slice) => slice.faults.length),
  );
  distributor.timeline.beginStep();
  const arrivals = await Promise.all(
    slices.map(async ({ part, faults: own }, at) => {
      if (counts[at] === 0) return [];
      const cubes = blankCubes(inputCount, counts[at], random);
      const result = await distributor.place(part, { faults: own, cubes, used: 0, ...search }, []);
      recordOutcomes(statuses, own, result.statuses);
      return [{ cubes: sliceCubes(cubes, 0, result.used), inputs: parts[part].inputs }];
    }),
  );
  restate(statuses, faults, FaultStatus.HardToFit, FaultStatus.Waiting);
  return arrivals.flat();
}

/**
 * The hard searches happen here, and they crowd into a few parts. Such a part's faults are split over several tasks,
 * by how hard its faults have been so far. The costliest tasks come first, so that none of them starts last.
 */
function slicesOf(distributor: Distributor, faults: Int32Array): Slice[] {
  const parts = distributor.split(faults);
  if (parts.length === 1) return [{ part: 0, faults, cost: 0 }];
  const costs = distributor.work.map(
    ({ conflicts, settled }, part) => parts[part].length * (BASE_COST + conflicts / Math.max(settled, 1)),
  );
  const fairCost = Math.max(sum(costs) / (SLICES_PER_PART * parts.length), SMALLEST_SLICE_COST);
  const slices = parts.flatMap((own, part) => {
    const count = Math.min(Math.ceil(costs[part] / fairCost), own.length);
    const cost = costs[part] / count;
    return splitByValue(own, count).map((positions) => ({ part, faults: gather(own, positions), cost }));
  });
  return slices.sort((a, b) => b.cost - a.cost);
}

/** Whole shares of the total in proportion to the weights, by largest remainder. */
function apportion(total: number, weights: readonly number[]): number[] {
  const whole = sum(weights);
  const exact = weights.map((weight) => (total * weight) / whole);
  const shares = exact.map(Math.floor);
  const spare = total - sum(shares);
  for (const at of [...exact.keys()].sort((a, b) => (exact[b] % 1) - (exact[a] % 1)).slice(0, spare))
    shares[at]++;
  return shares;
}

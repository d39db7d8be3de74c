import { sum } from "../../circuit/data/grouping.js";
import { UNLIMITED_WORK } from "../../shared/tasks.js";
import type { Workload } from "./workload.js";

// Costs are in the kernel's units of work, of which a thread does about five million a second. They are counted and
// not timed, so the slices are the same on every machine.

const REGIONS = 256;
const FIRST_COST = 1000;
/** What a fault costs besides its searches. */
const BASE_COST = 30;
/** A region's earlier cost counts as much as so many of its latest faults. */
const MEMORY = 2;
const SMALLEST_SLICE_COST = 45_000;
export const SLICES_PER_PART = 2;

/** A slice may do so many times the work that was expected of it. Then the round waits for it no longer. */
const OVERRUN = 2.5;
const LEAST_WORK_LIMIT = 50_000;

export interface Slice {
  readonly faults: Int32Array;
  readonly mostWork: number;
}

/** Cuts faults into slices of about equal cost, by what the faults in each region of the line have cost so far. */
export class Slicer {
  costs = new Array<number>(REGIONS).fill(FIRST_COST);
  /** Of all slices so far. */
  work = 0;
  private readonly regionsPerFault: number;

  constructor(private readonly workload: Workload) {
    this.regionsPerFault = REGIONS / (workload.codes.length + 1);
  }

  /** Each slice is a stretch of `faults`. A lone part is never cut. */
  slice(faults: Int32Array): Slice[] {
    const { k } = this.workload;
    let total = 0;
    for (let at = 0; at < faults.length; at++) total += this.costs[this.regionOf(faults[at])];
    const count = k === 1 ? 1 : Math.min(SLICES_PER_PART * k, Math.ceil(total / SMALLEST_SLICE_COST));
    const slices: Slice[] = [];
    for (let at = 0, first = 0, before = 0, done = 0; at < faults.length; at++) {
      done += this.costs[this.regionOf(faults[at])];
      if (done * count < total * (slices.length + 1) && at < faults.length - 1) continue;
      const mostWork = count === 1 ? UNLIMITED_WORK : clampWork(OVERRUN * (done - before));
      slices.push({ faults: faults.subarray(first, at + 1), mostWork });
      [first, before] = [at + 1, done];
    }
    // The wide faults also have the largest closures to sweep, so they start first.
    return slices.reverse();
  }

  learn(outcomes: readonly { faults: Int32Array; work: Int32Array }[]): void {
    const sums = new Array<number>(REGIONS).fill(0);
    const counts = new Array<number>(REGIONS).fill(0);
    for (const { faults, work } of outcomes) {
      for (let at = 0; at < faults.length; at++) {
        if (work[at] === 0) continue;
        sums[this.regionOf(faults[at])] += BASE_COST + work[at];
        counts[this.regionOf(faults[at])]++;
      }
    }
    this.work += sum(sums);
    const mean = sum(sums) / sum(counts) || FIRST_COST;
    this.costs = this.costs.map((cost, region) =>
      Math.ceil(
        counts[region] > 0 ? (sums[region] + MEMORY * cost) / (counts[region] + MEMORY) : (cost + mean) / 2,
      ),
    );
  }

  private regionOf(fault: number): number {
    return (fault * this.regionsPerFault) | 0;
  }
}

function clampWork(work: number): number {
  return Math.min(Math.max(Math.ceil(work), LEAST_WORK_LIMIT), UNLIMITED_WORK);
}

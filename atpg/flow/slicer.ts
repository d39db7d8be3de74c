import { sum } from "../../circuit/data/grouping.js";
import { contentOf } from "../../shared/subcircuit.js";
import { UNLIMITED_WORK, type PlaceResult, type PlaceTask } from "../../shared/tasks.js";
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
/** Sweeping so many nodes for one block of cubes is a unit of work. */
const NODES_PER_COST = 6;
/** Where closures overlap, a slice must have so many times the work of the sweeps that it repeats. */
const WORK_PER_REPEAT = 3;

/** A slice may do so many times the work that was expected of it. Then the round waits for it no longer. */
const OVERRUN = 2.5;
const LEAST_WORK_LIMIT = 50_000;

export interface Slice {
  readonly faults: Int32Array;
  readonly mostWork: number;
}

/** What a checkpoint holds. */
export interface SlicerState {
  /** Of a fault in each region. */
  costs: readonly number[];
  /** Of all slices so far. */
  work: number;
  /** The nodes that the last slices had to sweep for each block, and how many more each further slice added to that. */
  sweeps: { readonly needed: number; readonly repeated: number };
}

/** Cuts faults into slices of about equal cost, by what the faults in each region of the line have cost so far. */
export class Slicer {
  state: SlicerState = {
    costs: new Array<number>(REGIONS).fill(FIRST_COST),
    work: 0,
    sweeps: { needed: 0, repeated: 0 },
  };
  private readonly regionsPerFault: number;
  private readonly nodeCount: number;

  constructor(private readonly workload: Workload) {
    this.regionsPerFault = REGIONS / (workload.codes.length + 1);
    this.nodeCount = contentOf(workload.subcircuit.bytes).kinds.length;
  }

  /** Each slice is a stretch of `faults`, and will sweep its closure for so many blocks of cubes. */
  slice(faults: Int32Array, blockCount = 0): Slice[] {
    const { costs } = this.state;
    let total = 0;
    for (let at = 0; at < faults.length; at++) total += costs[this.regionOf(faults[at])];
    const count = this.countSlices(total, blockCount);
    const slices: Slice[] = [];
    for (let at = 0, first = 0, before = 0, done = 0; at < faults.length; at++) {
      done += costs[this.regionOf(faults[at])];
      if (done * count < total * (slices.length + 1) && at < faults.length - 1) continue;
      const mostWork = count === 1 ? UNLIMITED_WORK : clampWork(OVERRUN * (done - before));
      slices.push({ faults: faults.subarray(first, at + 1), mostWork });
      [first, before] = [at + 1, done];
    }
    // The wide faults also have the largest closures to sweep, so they start first.
    return slices.reverse();
  }

  learn(outcomes: readonly (PlaceTask & PlaceResult)[]): void {
    const { state } = this;
    const sums = new Array<number>(REGIONS).fill(0);
    const counts = new Array<number>(REGIONS).fill(0);
    for (const { faults, work } of outcomes) {
      for (let at = 0; at < faults.length; at++) {
        if (work[at] === 0) continue;
        sums[this.regionOf(faults[at])] += BASE_COST + work[at];
        counts[this.regionOf(faults[at])]++;
      }
    }
    state.work += sum(sums);
    const mean = sum(sums) / sum(counts) || FIRST_COST;
    state.costs = state.costs.map((cost, region) =>
      Math.ceil(
        counts[region] > 0 ? (sums[region] + MEMORY * cost) / (counts[region] + MEMORY) : (cost + mean) / 2,
      ),
    );
    if (outcomes.length < 2) return;
    const swept = sum(outcomes.map(({ closureSize }) => closureSize));
    const needed = Math.min(swept, this.nodeCount);
    state.sweeps = { needed, repeated: (swept - needed) / (outcomes.length - 1) };
  }

  /** A lone part is never cut. */
  private countSlices(searchCost: number, blockCount: number): number {
    const { k } = this.workload;
    if (k === 1) return 1;
    const { needed, repeated } = this.state.sweeps;
    const costPerNode = blockCount / NODES_PER_COST;
    const worthTheirSweeps = (searchCost + needed * costPerNode) / (WORK_PER_REPEAT * repeated * costPerNode);
    return Math.ceil(Math.min(SLICES_PER_PART * k, searchCost / SMALLEST_SLICE_COST, worthTheirSweeps));
  }

  private regionOf(fault: number): number {
    return (fault * this.regionsPerFault) | 0;
  }
}

function clampWork(work: number): number {
  return Math.min(Math.max(Math.ceil(work), LEAST_WORK_LIMIT), UNLIMITED_WORK);
}

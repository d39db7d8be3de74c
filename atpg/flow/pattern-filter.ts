import type { BitMatrix } from "../../circuit/data/bit-matrix.js";
import {
  joinCubes,
  keepCubes,
  NO_PATTERN,
  wholePatterns,
  wholeSpan,
  type Cubes,
  type CubeSpan,
} from "../../circuit/data/cubes.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import type { Distributor } from "./distributor.js";
import { withStatus } from "./statuses.js";
import type { SimulationSummary } from "./summary.js";

export interface SimulatedTests {
  /** All their bits are care bits, so the search leaves them as they are. */
  readonly patterns: Cubes;
  readonly summary: SimulationSummary;
}

/** Simulates patterns, and keeps those that are the first to detect a fault. */
export class PatternFilter {
  tried = 0;
  private detected = 0;
  private readonly curve: [number, number][] = [];
  private readonly kept: CubeSpan[] = [];

  constructor(
    readonly distributor: Distributor,
    readonly statuses: Uint8Array,
  ) {}

  /** Returns how many of the faults, which must be in rising order, were waiting and are detected now. */
  async keepDetecting(value: BitMatrix, candidates: Int32Array): Promise<number> {
    const { distributor } = this;
    const faults = withStatus(candidates, this.statuses, FaultStatus.Waiting);
    const cubes = wholePatterns(value);
    const patterns = await distributor.withCubes(cubes, (log) => distributor.firstDetections(log, faults));
    const gains = new Int32Array(value.columns);
    faults.forEach((fault, at) => {
      if (patterns[at] === NO_PATTERN) return;
      gains[patterns[at]]++;
      this.statuses[fault] = FaultStatus.DetectedByCube;
    });
    const before = this.detected;
    gains.forEach(
      (gain, pattern) => gain > 0 && this.curve.push([this.tried + pattern + 1, (this.detected += gain)]),
    );
    this.tried += value.columns;
    this.kept.push(wholeSpan(keepCubes(cubes, (pattern) => gains[pattern] > 0)));
    return this.detected - before;
  }

  finish(reweighted: readonly number[] = []): SimulatedTests {
    const { tried, detected, curve } = this;
    const patterns = joinCubes(this.distributor.workload.circuit.inputCount, this.kept);
    return { patterns, summary: { tried, kept: curve.length, detected, curve, reweighted } };
  }
}

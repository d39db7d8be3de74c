import type { BitMatrix } from "../../circuit/data/bit-matrix.js";
import { joinCubes, keepCubes, NO_PATTERN, wholeSpan, type CubeSpan } from "../../circuit/data/cubes.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import type { Distributor } from "./distributor.js";
import type { SimulationSummary } from "./summary.js";
import { stillWaiting, type TestSet } from "./test-set.js";

/** Simulates patterns, and keeps those that are the first to detect a fault. */
export class PatternFilter {
  tried = 0;
  private detected = 0;
  private readonly curve: [number, number][] = [];
  private readonly kept: CubeSpan[] = [];

  constructor(
    readonly distributor: Distributor,
    readonly set: TestSet,
  ) {}

  /** Returns how many of the faults were waiting and are detected now. */
  async keepDetecting(value: BitMatrix, candidates: Int32Array): Promise<number> {
    const faults = stillWaiting(candidates, this.set.statuses);
    const patterns = await this.distributor.firstDetections(faults, value);
    const gains = new Int32Array(value.columns);
    faults.forEach((fault, at) => {
      if (patterns[at] === NO_PATTERN) return;
      gains[patterns[at]]++;
      this.set.statuses[fault] = FaultStatus.DetectedByCube;
    });
    const before = this.detected;
    gains.forEach(
      (gain, pattern) => gain > 0 && this.curve.push([this.tried + pattern + 1, (this.detected += gain)]),
    );
    this.tried += value.columns;
    const care = { ...value, words: value.words.map(() => -1) };
    this.kept.push(wholeSpan(keepCubes({ value, care }, (pattern) => gains[pattern] > 0)));
    return this.detected - before;
  }

  /** Makes the kept patterns the set's cubes. All their bits are care bits, so the search leaves them as they are. */
  finish(reweighted: readonly number[] = []): SimulationSummary {
    const { tried, detected, curve } = this;
    this.set.cubes = joinCubes(this.distributor.division.inputCount, this.kept);
    return { tried, kept: curve.length, detected, curve, reweighted };
  }
}

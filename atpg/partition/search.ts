// What all search methods share: how they report, and how they remember their best partition.
import type { CostModel } from "./cost-model.js";

export interface SearchStep {
  readonly iteration: number;
  /** Of the partition that the search is at. */
  readonly cuts: number;
  readonly cost: number;
  /** Of the best partition so far. */
  readonly bestCuts: number;
}

export type StopReason = "temperature" | "failures" | "iterations" | "converged";

/** Yields a step after each iteration, and nothing wherever else it can pause. */
export type PartitionSearch<Result> = Generator<SearchStep | undefined, Result>;

/** Runs a search inside another, whose steps alone are reported. */
export function* silently<Result>(search: PartitionSearch<Result>): PartitionSearch<Result> {
  for (;;) {
    const step = search.next();
    if (step.done) return step.value;
    yield;
  }
}

/** The best partition that a model has been in: a balanced one before any other, then the cheapest. */
export class Incumbent {
  cuts: number;
  /** How often it has become strictly better. */
  improvements = 0;
  private cost: number;
  private isBalanced: boolean;
  // The gates that have moved since, and where they were. This keeps a new best from costing a copy.
  private readonly moved: Int32Array;
  private readonly formerParts: Int32Array;
  private readonly hasMoved: Uint8Array;
  private movedCount = 0;

  constructor(private readonly model: CostModel) {
    this.cuts = model.cuts;
    this.cost = model.cost;
    this.isBalanced = model.isBalanced;
    this.moved = new Int32Array(model.parts.length);
    this.formerParts = new Int32Array(model.parts.length);
    this.hasMoved = new Uint8Array(model.parts.length);
  }

  /** Makes a move in the model. A partition that is as good as the best replaces it, so that plateaus are crossed. */
  move(gate: number, to: number): void {
    const { model } = this;
    if (!this.hasMoved[gate]) {
      this.hasMoved[gate] = 1;
      this.formerParts[gate] = model.parts[gate];
      this.moved[this.movedCount++] = gate;
    }
    model.move(gate, to);
    if (this.isBalanced && !model.isBalanced) return;
    const { cost, isBalanced } = model;
    if (isBalanced === this.isBalanced && cost > this.cost) return;
    if (isBalanced !== this.isBalanced || cost < this.cost) this.improvements++;
    this.cuts = model.cuts;
    this.cost = cost;
    this.isBalanced = isBalanced;
    while (this.movedCount > 0) this.hasMoved[this.moved[--this.movedCount]] = 0;
  }

  /** Takes the model back to the best partition. */
  restore(): void {
    while (this.movedCount > 0) {
      const gate = this.moved[--this.movedCount];
      this.hasMoved[gate] = 0;
      if (this.model.parts[gate] !== this.formerParts[gate]) this.model.move(gate, this.formerParts[gate]);
    }
  }
}

export interface StoppingRules {
  readonly maxIterations: number;
  readonly maxFailures: number;
}

/**
 * Repeats `iterate` under the paper's stopping rules, and leaves the model at the best partition met.
 * `iterate` returns false when the temperature has reached its final value.
 */
export function* iterateSearch(
  model: CostModel,
  { maxIterations, maxFailures }: StoppingRules,
  iterate: (best: Incumbent) => boolean,
): PartitionSearch<StopReason> {
  const best = new Incumbent(model);
  let reason: StopReason | undefined;
  for (let iteration = 1, failures = 0; !reason; iteration++) {
    const { improvements } = best;
    const isWarm = iterate(best);
    failures = best.improvements > improvements ? 0 : failures + 1;
    yield { iteration, cuts: model.cuts, cost: model.cost, bestCuts: best.cuts };
    if (!isWarm) reason = "temperature";
    else if (failures >= maxFailures) reason = "failures";
    else if (iteration >= maxIterations) reason = "iterations";
  }
  best.restore();
  return reason;
}

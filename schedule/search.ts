import type { Random } from "../circuit/data/random.js";
import type { Packer, Packing } from "./packers.js";
import type { Mode } from "./settings.js";

/** What tabu search and the genetic algorithm share: a budget, the best packing so far, and the move. */
export class OrderSearch {
  constructor(
    private readonly packer: Packer,
    public best: Packing,
    private readonly lowerBound: number,
    public budget: number,
    readonly random: Random,
  ) {}

  get isOver(): boolean {
    return this.budget <= 0 || this.best.time <= this.lowerBound;
  }

  evaluate(order: readonly number[]): Packing {
    const plan = this.packer.packTightly(order);
    this.budget--;
    if (plan.cost < this.best.cost) this.best = plan;
    return plan;
  }

  /** Moves the test at `from` to another place, or swaps it with the test there. Near places are likelier. */
  moved(order: readonly number[], from: number): number[] {
    const { random } = this;
    const distance = Math.floor(order.length ** random.fraction());
    const to = Math.min(Math.max(from + (random.below(2) ? distance : -distance), 0), order.length - 1);
    if (random.below(2)) return order.with(from, order[to]).with(to, order[from]);
    return order.toSpliced(from, 1).toSpliced(to, 0, order[from]);
  }
}

const MOST_ORDERS = 20_000;
const WORK = { sessions: 1e9, starts: 3e8 };

/** Packing takes up to quadratic time, so this keeps any search to seconds. */
export function defaultBudget(testCount: number, mode: Mode): number {
  return Math.min(Math.ceil(WORK[mode] / testCount ** 2), MOST_ORDERS, 10 * testCount ** 3);
}

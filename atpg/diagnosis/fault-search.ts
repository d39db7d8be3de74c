import { defectsOfClass, forcesOf, type Defect, type Explanation } from "./defects.js";
import { traceMismatches } from "./path-tracing.js";
import type { Outcome, Trial } from "./trial.js";

const MOST_DEFECTS = 10;
/** The sets of faults that are carried on to the next size. */
const BEAM_WIDTH = 8;
/** The different predictions that are kept of one step. */
const MOST_SUCCESSORS = 12;
/** The faults that are simulated in one step, unless more could mend all that the best could. */
const MOST_TRIED = 3000;
const MOST_REFINED = 12;
/**
 * In gates evaluated: for the whole search; after one fault, or several, have explained the log exactly; after a
 * bridge or a break has done far better than any one fault; for a step,
 * which then goes on only for faults that may be as good as its best; and for the rivals of a fault that is exact.
 */
const MOST_WORK = {
  inAll: 80e6,
  afterSingle: 2e6,
  afterSeveral: 10e6,
  afterOtherKind: 20e6,
  inStep: 3e6,
  forRivals: 3e5,
};

/** What an explanation's likelihood loses, as natural logarithms: by not being exact, and for each bit of its mismatch. */
const PENALTIES = { inexact: 20, perBit: 6 };

/** The logarithm of an explanation's likelihood, up to a constant. Taking the log as cut off costs as much as a further fault. */
export function scoreOf(trial: Trial, outcome: Outcome, priors: readonly number[]): number {
  const cut = trial.assumesCut(outcome) ? Math.log(trial.chip.list.faults.length) : 0;
  const penalty =
    (trial.isExact(outcome) ? 0 : PENALTIES.inexact) + PENALTIES.perBit * trial.mismatchOf(outcome) + cut;
  return priors.reduce((sum, prior) => sum + Math.log(prior), -penalty);
}

/** The faults that leave the least mismatch when one is added to `defects`; none that leaves more than `ceiling`. */
export function addOneFault(
  trial: Trial,
  defects: readonly Defect[],
  ceiling = Infinity,
  mostWork = Infinity,
): Explanation[] {
  return trial.within(forcesOf(defects), () => {
    const { sites, simulator } = trial.chip;
    const { bounds, remaining } = traceMismatches(trial);
    const before = trial.mismatchOf(trial.base);
    const boundOf = (faultClass: number): number => bounds[sites[faultClass]];
    const traced: number[] = [];
    const leastBound = Math.max(before - ceiling - 1, 1);
    for (let faultClass = 0; faultClass < sites.length; faultClass++)
      if (bounds[sites[faultClass]] >= leastBound) traced.push(faultClass);
    traced.sort((a, b) => boundOf(b) - boundOf(a) || a - b);
    const start = simulator.work;
    const found: Explanation[] = [];
    const best = new Map<string, number>();
    for (const [at, faultClass] of traced.entries()) {
      if (simulator.work - start > mostWork) break;
      if (simulator.work - start > MOST_WORK.inStep) ceiling = Math.min(ceiling, ...best.values());
      const least = before - boundOf(faultClass) - 1;
      if (least > ceiling || (at >= MOST_TRIED && boundOf(faultClass) < boundOf(traced[0]))) break;
      for (const defect of defectsOfClass(trial.chip, faultClass)) {
        const { explained, wrong } = trial.base;
        const isHopeless = (soFar: Outcome, word: number): boolean => {
          const mended = Math.max(soFar.explained - explained, 0) + Math.max(wrong - soFar.wrong, 0);
          return (
            trial.mismatchOf(soFar) - Math.min(remaining[word], boundOf(faultClass) - mended) - 1 > ceiling
          );
        };
        const outcome = trial.attempt(defect.forces, isHopeless);
        const mismatch = outcome ? trial.mismatchOf(outcome) : Infinity;
        // A first fault need only explain something. A further one must make the whole better.
        if (
          !outcome ||
          mismatch > ceiling ||
          (defects.length > 0 ? mismatch >= before : outcome.explained + outcome.unsure === 0)
        )
          continue;
        found.push({ defects: [...defects, defect], outcome });
        best.set(trial.signatureOf(outcome), mismatch);
        if (best.size <= MOST_SUCCESSORS) continue;
        const sorted = [...best].sort((a, b) => a[1] - b[1]);
        best.delete(sorted[MOST_SUCCESSORS][0]);
        ceiling = sorted[MOST_SUCCESSORS - 1][1];
      }
    }
    return found.filter(({ outcome }) => trial.mismatchOf(outcome) <= Math.max(...best.values()));
  });
}

/** Looks for sets of faults that explain a log together: by a beam search over their size, and then by exchanging single faults. */
export class FaultSearch {
  private readonly found = new Map<string, Explanation>();
  private readonly extended = new Set<string>();
  private workLimit: number;
  private exactSize = Infinity;

  constructor(private readonly trial: Trial) {
    this.workLimit = trial.chip.simulator.work + MOST_WORK.inAll;
  }

  get explanations(): Explanation[] {
    return [...this.found.values()];
  }

  /** Only single faults. */
  start(): Explanation[] {
    // A fault that is held to be exact is dropped at its first mismatch, so this is quick.
    const exact = addOneFault(this.trial, [], 0);
    if (exact.length === 0) return this.extend([]);
    this.extended.add(keyOf([]));
    this.keep(exact);
    return [...exact, ...this.keep(addOneFault(this.trial, [], Infinity, MOST_WORK.forRivals))];
  }

  /** An explanation of another kind, which may make the search short. */
  note({ defects, outcome }: Explanation): void {
    const { trial } = this;
    const [{ kind }] = defects;
    const allow = (work: number): void =>
      void (this.workLimit = Math.min(this.workLimit, trial.chip.simulator.work + work));
    if (trial.isExact(outcome)) {
      this.exactSize = Math.min(this.exactSize, defects.length + Number(trial.assumesCut(outcome)));
      allow(this.exactSize === 1 ? MOST_WORK.afterSingle : MOST_WORK.afterSeveral);
    } else if ((kind === "bridge" || kind === "chain") && this.beatsEveryFault(outcome))
      allow(MOST_WORK.afterOtherKind);
  }

  private beatsEveryFault(outcome: Outcome): boolean {
    const { trial } = this;
    return this.explanations.every(
      (other) => 2 * trial.mismatchOf(outcome) < trial.mismatchOf(other.outcome),
    );
  }

  finish(): void {
    const { trial } = this;
    const isOpen = ({ outcome }: Explanation): boolean =>
      !trial.isExact(outcome) || trial.assumesCut(outcome);
    let level = this.explanations;
    // Two faults can look just like a third, so the search goes one size past the first exact explanation.
    for (let size = 1; size < MOST_DEFECTS && size <= this.exactSize; size++) {
      const open = level
        .filter(isOpen)
        .sort((a, b) => trial.mismatchOf(a.outcome) - trial.mismatchOf(b.outcome));
      level = distinct(open, ({ outcome }) => trial.signatureOf(outcome))
        .slice(0, BEAM_WIDTH)
        .flatMap(({ defects }) => this.extend(defects));
    }
    const refined = new Set<string>();
    const scoreIn = ({ defects, outcome }: Explanation): number =>
      scoreOf(
        trial,
        outcome,
        defects.map(({ prior }) => prior),
      );
    for (let round = 0; round < MOST_REFINED; round++) {
      const waiting = this.explanations.filter(
        ({ defects }) => defects.length > 1 && !refined.has(keyOf(defects)),
      );
      if (waiting.length === 0) return;
      const best = waiting.reduce((a, b) => (scoreIn(b) > scoreIn(a) ? b : a));
      refined.add(keyOf(best.defects));
      // The best are given their rivals even past the budget, so that no candidate is missing beside them.
      for (const defect of best.defects)
        this.extend(
          best.defects.filter((other) => other !== defect),
          round === 0,
        );
      if (isOpen(best) && best.defects.length < MOST_DEFECTS) this.extend(best.defects);
    }
  }

  private extend(defects: readonly Defect[], isNeeded = false): Explanation[] {
    const key = keyOf(defects);
    const left = this.workLimit - this.trial.chip.simulator.work;
    if (this.extended.has(key) || (!isNeeded && left < 0)) return [];
    this.extended.add(key);
    return this.keep(addOneFault(this.trial, defects, Infinity, isNeeded ? MOST_WORK.inStep : left));
  }

  private keep(successors: Explanation[]): Explanation[] {
    for (const successor of successors) {
      this.found.set(keyOf(successor.defects), successor);
      this.note(successor);
    }
    return successors;
  }
}

function keyOf(defects: readonly Defect[]): string {
  return defects
    .map(({ key }) => key)
    .sort()
    .join();
}

/** The first item of each key. */
export function distinct<T>(items: readonly T[], keyOfItem: (item: T) => unknown): T[] {
  const seen = new Set<unknown>();
  return items.filter((item) => seen.size < seen.add(keyOfItem(item)).size);
}

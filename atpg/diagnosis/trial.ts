import { countOnes } from "../../circuit/data/bit-matrix.js";
import { mix } from "../../circuit/data/random.js";
import type { GoodChip, GoodWord } from "./good-chip.js";
import { CHANGE_WORDS, type Force, type Hold } from "./word-simulator.js";

/** One word of the patterns, with what the chip did in it. */
export interface TrialWord extends GoodWord {
  /** For each point, the lanes that have failed; nothing if none has. */
  readonly failing?: Int32Array;
  readonly compressed: number;
  /** The lanes from the last failing pattern on. In a log that is cut off, they may have failed unseen. */
  readonly late: number;
}

/** How a prediction compares with a log, in bits. */
export interface Outcome {
  explained: number;
  /** Failures where the prediction is X. */
  unsure: number;
  /** Predicted where the chip has passed: before the late lanes, and in them. */
  wrong: number;
  late: number;
  /** Of the predicted failures that the log would show in any case. */
  hash: number;
}

/** A true fault seldom predicts a failure that another hides, but it misses all that the others cause. */
export const WRONG_WEIGHT = 2;
const UNSURE_WEIGHT = 1 / 8;
/** Taking a log as cut off is worse than explaining it whole, and better than any mismatch. */
export const CUT_WEIGHT = 1 / 16;

/** Holds predictions against one chip's failures. Defects can be entered, and others then tried on top of them. */
export class Trial {
  readonly failureCount: number;
  /** What the entered defects predict. */
  base: Outcome = { explained: 0, unsure: 0, wrong: 0, late: 0, hash: 0 };
  private present: (readonly Hold[])[];

  /** The words with failures come first. */
  constructor(
    readonly chip: GoodChip,
    readonly words: readonly TrialWord[],
    readonly isCut: boolean | undefined,
  ) {
    this.present = words.map(() => []);
    this.failureCount = 0;
    for (const { failing } of words)
      for (let point = 0; failing && point < failing.length; point++)
        this.failureCount += countOnes(failing[point]);
  }

  missedBy({ explained, unsure }: Outcome): number {
    return this.failureCount - explained - unsure;
  }

  mismatchOf(outcome: Outcome): number {
    const late =
      this.isCut === false ? WRONG_WEIGHT * outcome.late : this.assumesCut(outcome) ? CUT_WEIGHT : 0;
    return this.missedBy(outcome) + UNSURE_WEIGHT * outcome.unsure + WRONG_WEIGHT * outcome.wrong + late;
  }

  assumesCut({ late }: Outcome): boolean {
    return this.isCut === undefined && late > 0;
  }

  isExact(outcome: Outcome): boolean {
    return this.missedBy(outcome) + outcome.wrong + (this.isCut === false ? outcome.late : 0) === 0;
  }

  /** The same for two predictions that the log cannot tell apart. */
  signatureOf(outcome: Outcome): string {
    return `${outcome.hash} ${outcome.explained} ${outcome.wrong} ${this.assumesCut(outcome)}`;
  }

  /** Does `work` with the words' values as these forces make them. */
  within<T>(forces: readonly Force[], work: () => T): T {
    const { simulator } = this.chip;
    const { base, present } = this;
    this.base = { ...base };
    this.present = this.words.map((word) => this.holdsOf(forces, word));
    const changes = this.words.map((word, at) => {
      const changed = simulator.spread(word.values, [], this.present[at]).slice();
      this.tally(word, changed, this.base);
      return changed;
    });
    try {
      return work();
    } finally {
      this.words.forEach(({ values }, at) => simulator.restore(values, changes[at]));
      Object.assign(this, { base, present });
    }
  }

  /** What the forces predict, with those entered. It gives up as soon as `isHopeless` after a word says so. */
  attempt(
    forces: readonly Force[],
    isHopeless: (soFar: Outcome, word: number) => boolean,
  ): Outcome | undefined {
    const outcome = { ...this.base };
    for (let at = 0; at < this.words.length; at++) {
      const word = this.words[at];
      const isSettled = this.isCut ?? (outcome.late > 0 && this.base.late === 0);
      if (word.late === -1 && !word.failing && isSettled) continue;
      this.inspect(forces, at, (changes) => this.tally(word, changes, outcome));
      if (isHopeless(outcome, at)) return undefined;
    }
    return outcome;
  }

  /** With every late word, so that the counts are whole. */
  predict(forces: readonly Force[]): Outcome {
    const outcome = { ...this.base };
    this.words.forEach((word, at) =>
      this.inspect(forces, at, (changes) => this.tally(word, changes, outcome)),
    );
    return outcome;
  }

  /** Does `look` while the forces are on one word. */
  inspect(forces: readonly Force[], word: number, look: (changes: Int32Array) => void): void {
    const { simulator } = this.chip;
    const own = this.words[word];
    const changes = simulator.spread(own.values, this.present[word], this.holdsOf(forces, own));
    look(changes);
    simulator.restore(own.values, changes);
  }

  /** The lanes in which a point fails, by the word's values as they are now. */
  failingAt({ values, ones, compared }: TrialWord, point: number): number {
    const at = 2 * (this.chip.simulator.firstOutput + point);
    return compared[point] & ((ones[point] & values[at]) | (~ones[point] & values[at + 1]));
  }

  /** The points among changed nodes. They come last. */
  pointsOf(changes: Int32Array): number[] {
    const { firstOutput } = this.chip.simulator;
    const points: number[] = [];
    for (let at = changes.length - CHANGE_WORDS; at >= 0 && changes[at] >= firstOutput; at -= CHANGE_WORDS)
      points.push(changes[at] - firstOutput);
    return points;
  }

  /** The trial of a chip that has just these forces, as far as this log would show it. It ends after so many failing words. */
  ofChipWith(forces: readonly Force[], mostFailing: number): Trial {
    const words: TrialWord[] = [];
    for (let at = 0, left = mostFailing; at < this.words.length && left > 0; at++) {
      const word = this.words[at];
      let failing: Int32Array | undefined;
      this.inspect(forces, at, (changes) => {
        for (const point of this.pointsOf(changes)) {
          const lanes = this.failingAt(word, point) & this.shownAt(word, point);
          if (lanes !== 0) (failing ??= new Int32Array(word.ones.length))[point] = lanes;
        }
      });
      words.push({ ...word, failing });
      if (failing) left--;
    }
    return new Trial(
      this.chip,
      words.sort((a, b) => Number(!a.failing) - Number(!b.failing)),
      this.isCut,
    );
  }

  private shownAt({ late, failing }: TrialWord, point: number): number {
    return this.isCut === false ? -1 : ~late | (failing?.[point] ?? 0);
  }

  private holdsOf(forces: readonly Force[], { values, compressed }: TrialWord): Hold[] {
    return forces.map((force) =>
      this.chip.simulator.holdOf(
        force,
        values,
        force.isCompressed === undefined ? -1 : force.isCompressed ? compressed : ~compressed,
      ),
    );
  }

  private tally(word: TrialWord, changes: Int32Array, outcome: Outcome): void {
    const { firstOutput } = this.chip.simulator;
    const { values } = word;
    for (let at = changes.length - CHANGE_WORDS; at >= 0 && changes[at] >= firstOutput; at -= CHANGE_WORDS) {
      const node = changes[at];
      this.count(word, node - firstOutput, changes[at + 1], changes[at + 2], -1, outcome);
      this.count(word, node - firstOutput, values[2 * node], values[2 * node + 1], 1, outcome);
    }
  }

  private count(
    word: TrialWord,
    point: number,
    zero: number,
    one: number,
    sign: number,
    outcome: Outcome,
  ): void {
    const { ones, compared, late, index } = word;
    const failing = word.failing?.[point] ?? 0;
    const predicted = compared[point] & ((ones[point] & zero) | (~ones[point] & one));
    outcome.unsure += sign * countOnes(failing & ~(zero | one));
    if (predicted === 0) return;
    outcome.explained += sign * countOnes(predicted & failing);
    outcome.wrong += sign * countOnes(predicted & ~failing & ~late);
    outcome.late += sign * countOnes(predicted & ~failing & late);
    const shown = predicted & this.shownAt(word, point);
    if (shown !== 0) outcome.hash = (outcome.hash + sign * mix(shown ^ mix(point ^ mix(index + 1)))) | 0;
  }
}

import { NO_PATTERN } from "../../circuit/data/cubes.js";
import { range, select } from "../../circuit/data/grouping.js";
import { IntBuffer } from "../../circuit/data/int-buffer.js";
import type { Random } from "../../circuit/data/random.js";

/** Which patterns detect which faults, as far as the first few detections of each fault tell. */
export class DetectionTable {
  private readonly isRemoved: Uint8Array;
  /** For each pattern, the faults that no other remaining pattern is known to detect. */
  private readonly essentials: Int32Array;

  /** `patterns` has `listed` entries a fault, at least two, padded with NO_PATTERN. Each fault has a pattern. */
  constructor(
    private readonly patterns: Int32Array,
    private readonly listed: number,
    patternCount: number,
  ) {
    this.isRemoved = new Uint8Array(patternCount);
    this.essentials = new Int32Array(patternCount);
    for (let first = 0; first < patterns.length; first += listed)
      if (patterns[first + 1] === NO_PATTERN) this.essentials[patterns[first]]++;
  }

  /** Removes patterns as long as that loses no fault. */
  removeRedundant(): void {
    const { essentials, isRemoved } = this;
    const faultsOf = this.faultsAtRisk();
    for (let pattern = 0; pattern < essentials.length; pattern++) {
      if (essentials[pattern] > 0) continue;
      isRemoved[pattern] = 1;
      for (const fault of faultsOf.get(pattern) ?? []) {
        const left = this.patternsOf(fault).filter((other) => other !== NO_PATTERN && !isRemoved[other]);
        if (left.length === 1) essentials[left[0]]++;
      }
    }
  }

  /**
   * Removes a share of the patterns: those with the fewest essential faults, after each count is
   * multiplied by a random number between `leastFactor` and `leastFactor` + 1.
   */
  removeWeakest(share: number, leastFactor: number, random: Random): void {
    const kept = [...this.keptPatterns()];
    const weights = [...this.essentials].map((count) => count * (leastFactor + random.fraction()));
    kept.sort((a, b) => weights[a] - weights[b]);
    for (const pattern of kept.slice(0, Math.ceil(share * kept.length))) this.isRemoved[pattern] = 1;
  }

  keptPatterns(): Int32Array {
    return select(range(this.isRemoved.length), (pattern) => !this.isRemoved[pattern]);
  }

  /** Each fault's first pattern, by its place among the kept ones, or NO_PATTERN; and the faults that have no second. */
  detectionsLeft(): { firstPatterns: Int32Array; essential: Int32Array } {
    const { patterns, listed } = this;
    const places = new Int32Array(this.isRemoved.length).fill(NO_PATTERN);
    this.keptPatterns().forEach((pattern, place) => (places[pattern] = place));
    const firstPatterns = new Int32Array(patterns.length / listed).fill(NO_PATTERN);
    const essential = new IntBuffer();
    for (let fault = 0; fault < firstPatterns.length; fault++) {
      let left = 0;
      for (
        let at = fault * listed;
        at < (fault + 1) * listed && left < 2 && patterns[at] !== NO_PATTERN;
        at++
      ) {
        const place = places[patterns[at]];
        if (place !== NO_PATTERN && left++ === 0) firstPatterns[fault] = place;
      }
      if (left === 1) essential.push(fault);
    }
    return { firstPatterns, essential: essential.take() };
  }

  /** By pattern, the faults that only patterns without essential faults detect. No other can be lost. */
  private faultsAtRisk(): Map<number, number[]> {
    const { patterns, listed, essentials } = this;
    const faultsOf = new Map<number, number[]>();
    for (let first = 0; first < patterns.length; first += listed) {
      let at = first;
      while (at < first + listed && (patterns[at] === NO_PATTERN || essentials[patterns[at]] === 0)) at++;
      if (at < first + listed) continue;
      for (const pattern of this.patternsOf(first / listed))
        if (!faultsOf.get(pattern)?.push(first / listed)) faultsOf.set(pattern, [first / listed]);
    }
    return faultsOf;
  }

  private patternsOf(fault: number): Int32Array {
    return this.patterns.subarray(fault * this.listed, (fault + 1) * this.listed);
  }
}

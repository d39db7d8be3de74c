import { NO_PATTERN } from "../../circuit/data/cubes.js";
import { groupIndices, membersOf, range, select, type Groups } from "../../circuit/data/grouping.js";
import type { Random } from "../../circuit/data/random.js";

/** Which patterns detect which faults, as far as the first few detections of each fault tell. */
export class DetectionTable {
  readonly isRemoved: Uint8Array;
  /** For each fault, how many of its listed patterns remain. */
  private readonly remaining: Int32Array;
  /** For each pattern, the faults that no other remaining pattern is known to detect. */
  private readonly essentials: Int32Array;
  private readonly entries: Groups;

  /** `patterns` has `listed` entries a fault, padded with NO_PATTERN. */
  constructor(
    private readonly patterns: Int32Array,
    private readonly listed: number,
    patternCount: number,
  ) {
    this.isRemoved = new Uint8Array(patternCount);
    this.remaining = new Int32Array(patterns.length / listed);
    this.essentials = new Int32Array(patternCount);
    const keys = new Int32Array(patterns.length).fill(patternCount);
    for (let fault = 0; fault < this.remaining.length; fault++) {
      const first = fault * listed;
      let count = 0;
      for (; count < listed && patterns[first + count] !== NO_PATTERN; count++)
        keys[first + count] = patterns[first + count];
      this.remaining[fault] = count;
      if (count === 1) this.essentials[patterns[first]]++;
    }
    this.entries = groupIndices(keys, patternCount + 1);
  }

  /** The first remaining pattern of the fault, or NO_PATTERN. */
  detectingPatternOf(fault: number): number {
    if (this.remaining[fault] === 0) return NO_PATTERN;
    let entry = fault * this.listed;
    while (this.isRemoved[this.patterns[entry]]) entry++;
    return this.patterns[entry];
  }

  /** The faults that are left with one pattern. */
  essentialFaults(): Int32Array {
    return select(range(this.remaining.length), (fault) => this.remaining[fault] === 1);
  }

  /** Removes patterns as long as that loses no fault. */
  removeRedundant(): void {
    const { essentials } = this;
    for (let pattern = 0; pattern < essentials.length; pattern++)
      if (essentials[pattern] === 0) this.remove(pattern);
  }

  /**
   * Removes a share of the patterns: those with the fewest essential faults, after each count is
   * multiplied by a random number between `leastFactor` and `leastFactor` + 1.
   */
  removeWeakest(share: number, leastFactor: number, random: Random): void {
    const kept = [...this.isRemoved.keys()].filter((pattern) => !this.isRemoved[pattern]);
    const weights = [...this.essentials].map((count) => count * (leastFactor + random.fraction()));
    kept.sort((a, b) => weights[a] - weights[b]);
    for (const pattern of kept.slice(0, Math.ceil(share * kept.length))) this.remove(pattern);
  }

  private remove(pattern: number): void {
    this.isRemoved[pattern] = 1;
    for (const entry of membersOf(this.entries, pattern)) {
      const fault = Math.floor(entry / this.listed);
      if (--this.remaining[fault] === 1) this.essentials[this.detectingPatternOf(fault)]++;
    }
  }
}

import type { Rounds } from "./rounds.js";
import { tally } from "./statuses.js";
import type { Phase } from "./summary.js";

export interface Progress {
  readonly phase: Phase;
  /** Collapsed faults, and what has become of them so far. */
  readonly faults: number;
  /** Until every fault has been targeted, this includes an estimate of those that are detected by chance. */
  readonly detected: number;
  readonly redundant: number;
  readonly aborted: number;
  readonly patterns: number;
  /** Passes of static compaction: begun, and planned. */
  readonly pass: number;
  readonly passes: number;
  /** 0 until the circuit is partitioned. */
  readonly cuts: number;
}

/** While a pass of compaction is under way, the best complete set counts. */
export function progressOf(rounds?: Rounds): Omit<Progress, "phase" | "faults" | "cuts"> {
  const best = rounds?.isDone ? undefined : rounds?.best;
  const counts = tally((best ?? rounds?.faults)?.statuses ?? new Uint8Array());
  const patterns = best?.patterns ?? rounds?.log.set.count ?? 0;
  const undecided =
    (rounds?.faults.statuses.length ?? 0) - counts.detected - counts.redundant - counts.aborted;
  return {
    ...counts,
    detected:
      counts.detected + Math.min(rounds?.targeting.estimateDetectedByChance(patterns) ?? 0, undecided),
    patterns,
    pass: rounds?.passes ?? 0,
    passes: rounds?.plannedPasses ?? 0,
  };
}

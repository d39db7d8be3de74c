import type { Progress } from "../../atpg/flow/progress.js";

/** About what the first pass of compaction takes, and verification, as shares of the time of generation. */
const FIRST_PASS_SHARE = 0.4;
const VERIFY_SHARE = 0.05;

/** A rough estimate of a run's time left, from how its progress has moved. Times are in seconds from its start. */
export class TimeLeft {
  private readonly history: { at: number; undecided: number }[] = [];
  private generatedAt?: number;

  /** Undefined until there is something to go by. */
  estimate(progress: Progress, now: number): number | undefined {
    const { phase, faults, detected, redundant, aborted, pass, passes } = progress;
    if (phase === "generate") {
      this.generatedAt = undefined;
      const left = this.generationLeft(faults - detected - redundant - aborted, now);
      return left === undefined
        ? undefined
        : left + (now + left) * (VERIFY_SHARE + passes * FIRST_PASS_SHARE);
    }
    if (phase !== "compact") return undefined;
    const generation = (this.generatedAt ??= now);
    const spent = now - generation;
    const perPass = Math.max(
      pass > 1 ? spent / (pass - 0.5) : FIRST_PASS_SHARE * generation,
      spent / Math.max(pass, 1),
    );
    return perPass * passes - spent + VERIFY_SHARE * generation;
  }

  /** The easy faults go much faster than the rest, so only the later half of the run tells the pace. */
  private generationLeft(undecidedNow: number, now: number): number | undefined {
    const { history } = this;
    // Detections by chance come and go, and only the headway counts.
    if (undecidedNow < (history.at(-1)?.undecided ?? Infinity))
      history.push({ at: now, undecided: undecidedNow });
    const { undecided } = history[history.length - 1];
    const earlier =
      history.findLast((then) => then.at <= now / 2 && then.undecided > undecided) ?? history[0];
    if (earlier.undecided <= undecided) return undefined;
    return (undecided * (now - earlier.at)) / (earlier.undecided - undecided);
  }
}

export function describeSeconds(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

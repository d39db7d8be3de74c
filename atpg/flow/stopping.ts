import { NO_PATTERN } from "../../circuit/data/cubes.js";
import { range } from "../../circuit/data/grouping.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import type { Rounds } from "./rounds.js";
import { countStatuses } from "./statuses.js";
import { reasonOf, type Goal, type StopReason } from "./stop-limits.js";

// Ending a run early, with the best set so far.

export interface Stop {
  readonly reason: StopReason;
  /** So many of the set's first patterns are kept. */
  readonly patterns?: number;
}

/** Does rounds to the end, or returns why not. */
export async function runRounds(
  rounds: Rounds,
  goal: Goal,
  stop: AbortSignal | undefined,
  doRound: () => Promise<void>,
): Promise<Stop | undefined> {
  const { distributor, hardFaults } = rounds;
  const watch = new GoalWatch(rounds, goal);
  let reached: Stop | undefined;
  const hasEnded = await distributor.untilStopped(stop, async () => {
    while (!(reached = await watch.check()) && !rounds.isDone) {
      stop?.throwIfAborted();
      await doRound();
    }
  });
  if (reached && hardFaults.isSearching) await distributor.executor.abandonTasks?.();
  return hasEnded ? reached : { reason: reasonOf(stop), patterns: goal.mostPatterns };
}

/** Tells after each round whether the goal is reached. It changes nothing, so the rounds are those of any other run. */
class GoalWatch {
  /** The faults that no pattern has been seen to detect. Others may have lost their detection by chance since. */
  private missed?: Int32Array;

  constructor(
    private readonly rounds: Rounds,
    private readonly goal: Goal,
  ) {}

  async check(): Promise<Stop | undefined> {
    const { mostPatterns = Infinity, enoughDetected } = this.goal;
    const { best, log } = this.rounds;
    const patterns = enoughDetected && !best ? await this.patternsToDetect(enoughDetected) : undefined;
    if (patterns !== undefined && patterns <= mostPatterns) return { reason: "target-coverage", patterns };
    if ((best?.patterns ?? log.set.count) > mostPatterns)
      return { reason: "max-patterns", patterns: mostPatterns };
    return undefined;
  }

  /** How many of the first patterns detect enough faults, if all of them do. */
  private async patternsToDetect(enoughOf: (proven: number) => number): Promise<number | undefined> {
    const { statuses } = this.rounds.faults;
    const all = range(statuses.length);
    const enough = enoughOf(countStatuses(statuses)[FaultStatus.Redundant]);
    if (enough <= 0) return 0;
    if (this.missed) await this.simulate(this.missed);
    if (this.missed && all.length - this.missed.length < enough) return undefined;
    const found = (await this.simulate(all)).filter((pattern) => pattern !== NO_PATTERN);
    return found.length < enough ? undefined : found.sort()[enough - 1] + 1;
  }

  private async simulate(faults: Int32Array): Promise<Int32Array> {
    const patterns = await this.rounds.distributor.firstDetections(this.rounds.log, faults);
    this.missed = faults.filter((_, at) => patterns[at] === NO_PATTERN);
    return patterns;
  }
}

/** Leaves the best set so far. What it detects is for simulation to say, since a round may have been cut short. */
export function settleFor(rounds: Rounds, { patterns = Infinity }: Stop): void {
  const { log } = rounds;
  const { statuses } = rounds.faults;
  rounds.returnToBest();
  if (patterns < log.set.count) log.append({ kind: "keep", cubes: range(patterns) });
  statuses.forEach((status, fault) => {
    if (status !== FaultStatus.Redundant && status !== FaultStatus.Aborted)
      statuses[fault] = FaultStatus.Untried;
  });
}

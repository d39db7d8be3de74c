import { gather, inversePermutation, select } from "../../circuit/data/grouping.js";
import { IntBuffer } from "../../circuit/data/int-buffer.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { TestSetLog } from "../../shared/test-set-log.js";
import { FaultStates } from "./fault-states.js";
import { expectDetections, resistantCount, type Ranking } from "./ranking.js";
import { countStatuses, withStatus } from "./statuses.js";

// Faults are targeted hardest first. A round admits only as many further ones as it needs, so that the others are
// not simulated again and again while they wait for their turn.

/** Targets in proportion to the test set keep many faults from being tried against a few cubes. */
const FAULTS_PER_CUBE = 6;
const FEWEST_TARGETS = 256;
const FIRST_SHARE = 0.02;
/** Where a few cubes hold very many faults, the targets grow with the faults settled so far, so that the rounds stay few. */
const TARGET_GROWTH = 0.75;
/** Each round's new faults are easier than the last one's, so fewer of them are expected to be undetected. */
const SURVIVAL_DECAY = 0.7;
const LEAST_SURVIVAL = 0.01;
/** A hard fault whose chance detection is lost should come back before easier ones have filled the new cubes. */
const GROWTH_BETWEEN_RECHECKS = 1.3;
/** A round takes so many times its targets if that leaves none waiting. */
const STRETCH = 1.5;

/** What a checkpoint holds. */
export interface TargetingState {
  /** How many faults of the ranking are in play. */
  admitted: number;
  /** The share of the next faults to be admitted that the patterns are expected to miss. */
  survival: number;
  /** The size of the set when the faults that were detected by chance were last checked. */
  cubesAtRecheck: number;
}

export class Targeting {
  state: TargetingState = { admitted: 0, survival: 1, cubesAtRecheck: 0 };
  private readonly rankOf: Int32Array;
  private readonly open = new IntBuffer();

  constructor(
    private readonly ranking: Ranking,
    private readonly faults: FaultStates,
  ) {
    this.rankOf = inversePermutation(ranking.order);
  }

  get hasAdmittedAll(): boolean {
    return this.state.admitted === this.ranking.order.length;
  }

  /** Drops what the patterns detect, and returns the waiting faults to target and the deferred ones, in rising order. */
  async next(log: TestSetLog): Promise<{ targets: Int32Array; deferred: Int32Array }> {
    const { faults, rankOf, state } = this;
    const counts = this.countAdmitted();
    const wanted = Math.max(
      FEWEST_TARGETS,
      FIRST_SHARE * resistantCount(this.ranking),
      FAULTS_PER_CUBE * log.set.count,
      TARGET_GROWTH * (counts[FaultStatus.DetectedByCube] + counts[FaultStatus.Redundant]),
    );
    const before = state.admitted;
    const added = this.admit(wanted - counts[FaultStatus.Waiting]);
    const rechecks = this.hasAdmittedAll || log.set.count >= GROWTH_BETWEEN_RECHECKS * state.cubesAtRecheck;
    if (rechecks) state.cubesAtRecheck = log.set.count;
    const open = await faults.dropDetected(log, this.listOpen(), rechecks);
    const waiting = withStatus(open, faults.statuses, FaultStatus.Waiting);
    const ranks = gather(rankOf, waiting);
    if (added > 0)
      state.survival = Math.max(
        (SURVIVAL_DECAY * select(ranks, (rank) => rank >= before).length) / added,
        LEAST_SURVIVAL,
      );
    const bound = waiting.length > STRETCH * wanted ? ranks.sort()[Math.floor(wanted)] : Infinity;
    return {
      targets: select(waiting, (fault) => rankOf[fault] < bound),
      deferred: withStatus(open, faults.statuses, FaultStatus.Deferred),
    };
  }

  /** Of the faults that are not in play yet. They are easier than the last ones, so at least as large a share is detected. */
  estimateDetectedByChance(patterns: number): number {
    const { admitted, survival } = this.state;
    return expectDetections(this.ranking, admitted, patterns, 1 - survival / SURVIVAL_DECAY);
  }

  hardestFirst(faults: Int32Array): Int32Array {
    return gather(this.ranking.order, gather(this.rankOf, faults).sort());
  }

  /** By status. */
  private countAdmitted(): Int32Array {
    const { order } = this.ranking;
    const { statuses } = this.faults;
    if (this.hasAdmittedAll) return countStatuses(statuses.subarray(0, order.length));
    const counts = new Int32Array(FaultStatus.Untried + 1);
    for (let rank = 0; rank < this.state.admitted; rank++) counts[statuses[order[rank]]]++;
    return counts;
  }

  /** Admits faults until about so many more will be found waiting. Returns how many open ones it has added. */
  private admit(wanted: number): number {
    if (this.hasAdmittedAll) return 0;
    const { state } = this;
    const { order } = this.ranking;
    const { statuses } = this.faults;
    const most = wanted / state.survival;
    let added = 0;
    let rank = state.admitted;
    for (; rank < order.length && added < most; rank++)
      if (statuses[order[rank]] === FaultStatus.Waiting) added++;
    state.admitted = rank;
    return added;
  }

  /** The open faults that are in play, and those that random patterns have missed. */
  listOpenAndResistant(): Int32Array {
    return this.listOpen(Math.max(this.state.admitted, resistantCount(this.ranking)));
  }

  private listOpen(admitted = this.state.admitted): Int32Array {
    const { open, rankOf } = this;
    const { statuses } = this.faults;
    for (let fault = 0; fault < statuses.length; fault++) {
      const status = statuses[fault];
      if ((status === FaultStatus.Waiting || status > FaultStatus.Redundant) && rankOf[fault] < admitted)
        open.push(fault);
    }
    return open.take();
  }
}

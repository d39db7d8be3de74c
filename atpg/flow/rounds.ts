import { select } from "../../circuit/data/grouping.js";
import { Random } from "../../circuit/data/random.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { searchEngineOf, type PlaceTask } from "../../shared/tasks.js";
import { TestSetLog } from "../../shared/test-set-log.js";
import { Breeding } from "./breeding.js";
import { commit } from "./commit.js";
import { removeAndRelax, removeRedundantPatterns } from "./compaction.js";
import type { Distributor } from "./distributor.js";
import { FaultStates } from "./fault-states.js";
import { HardFaults } from "./hard-faults.js";
import { hasEarnedAnother, hasOverrun, NO_PASS } from "./pass-account.js";
import type { Ranking } from "./ranking.js";
import { planEffort, type Settings } from "./settings.js";
import { Slicer } from "./slicer.js";
import { tally } from "./statuses.js";
import { Targeting } from "./targeting.js";

/** The commit takes only some of the cubes that slices open side by side, so only this share of their leftovers may open one. */
const PRIMARY_PERCENT = 40;
/** Of the hard faults whose tests are known, a round takes that share too, or so many. */
const FEWEST_SOLVED = 32;

/** A complete test set. The log remembers its cubes. */
export interface BestSet {
  readonly statuses: Uint8Array;
  readonly patterns: number;
}

/** Test generation and compaction, round by round. */
export class Rounds {
  round = 1;
  /** Passes of static compaction begun. */
  passes = 0;
  isDone = false;
  best?: BestSet;
  account = NO_PASS;
  readonly faults: FaultStates;
  readonly targeting: Targeting;
  readonly slicer: Slicer;
  readonly hardFaults: HardFaults;
  readonly breeding: Breeding;

  constructor(
    readonly distributor: Distributor,
    readonly log: TestSetLog,
    ranking: Ranking,
    private readonly settings: Settings,
  ) {
    this.faults = new FaultStates(distributor);
    this.targeting = new Targeting(ranking, this.faults);
    this.slicer = new Slicer(distributor.workload);
    this.hardFaults = new HardFaults(distributor, this.faults.statuses, settings);
    this.breeding = new Breeding(this, settings);
  }

  get plannedPasses(): number {
    const { effort, engine } = this.settings;
    // Compaction would rewrite the very patterns that an engine without search is asked for.
    if (searchEngineOf(engine) !== engine) return 0;
    return (
      planEffort(effort, this.faults.statuses.length, this.best?.patterns).passes + this.account.extraPasses
    );
  }

  /** Places the next target faults; or, when none is left, moves on to the next stage. */
  async next(): Promise<void> {
    const { hardFaults, targeting, breeding } = this;
    const round = this.round++;
    if (this.best && hasOverrun(this.account, this.work)) return this.finishWithBest();
    await hardFaults.commitDue(round);
    const { targets, deferred } = await targeting.next(this.log);
    if (breeding.state.isCalledFor) return breeding.breedAround(deferred);
    const placed = targets.length > 0 ? this.place(targets) : undefined;
    // Behind the round's own tasks, so that these fill the slots while the round ends.
    hardFaults.startFullTries(deferred, round);
    await placed;
    if (placed || !targeting.hasAdmittedAll) return;
    if (hardFaults.isSearching) return hardFaults.commitAll();
    // What is still deferred has outlasted its full try.
    const unbred = breeding.untried(deferred);
    if (unbred.length > 0) await breeding.breedHardest(unbred);
    else if (deferred.length > 0) await hardFaults.makeLastTries(deferred);
    else await this.compact(new Random(this.settings.seed, round));
  }

  private get work(): number {
    return this.slicer.state.work + this.hardFaults.work;
  }

  private async finishWithBest(): Promise<void> {
    this.returnToBest();
    this.isDone = true;
    await removeRedundantPatterns(this.distributor, this.log, this.faults);
  }

  /** Drops what the pass under way has done, if there is one. */
  returnToBest(): void {
    if (!this.best) return;
    this.faults.statuses.set(this.best.statuses);
    this.log.append({ kind: "revert" });
  }

  /** Merging needs the solver. The first pass does without, since it gains more for its time. */
  private get merges(): boolean {
    const { effort, engine } = this.settings;
    return effort === "max" && (engine === "auto" || engine === "sat") && this.passes > 1;
  }

  /** One speculation and its commit. */
  private async place(targets: Int32Array): Promise<void> {
    const { log, hardFaults } = this;
    const { statuses } = this.faults;
    const tasks = this.placeTasks(select(targets, (fault) => !hardFaults.cubes.has(fault)));
    const results = await this.distributor.step(log, tasks);
    const outcomes = tasks.map((task, at) => ({ ...task, ...results[at] }));
    this.slicer.learn(outcomes);
    this.breeding.learn(outcomes);
    for (const { faults, budget, statuses: found } of outcomes) {
      for (let at = 0; at < faults.length; at++) {
        if (found[at] === FaultStatus.Redundant) statuses[faults[at]] = FaultStatus.Redundant;
        else if (found[at] === FaultStatus.Aborted) hardFaults.giveUp(faults[at], budget.decide);
      }
    }
    const solved = select(targets, (fault) => hardFaults.cubes.has(fault));
    const taken = this.targeting
      .hardestFirst(solved)
      .subarray(0, Math.max((PRIMARY_PERCENT * solved.length) / 100, FEWEST_SOLVED));
    commit(
      log,
      [hardFaults.speculation(taken, log.set.count), ...outcomes],
      this.faults,
      this.targeting.hasAdmittedAll,
    );
  }

  private placeTasks(targets: Int32Array): PlaceTask[] {
    const { settings, targeting } = this;
    const { budget } = planEffort(settings.effort, this.faults.statuses.length);
    const decide = this.hardFaults.limitInSlice(!targeting.hasAdmittedAll);
    const slices = this.slicer.slice(targets, this.log.set.blocks.length);
    return slices.map(({ faults, mostWork }) => ({
      kind: "place",
      faults: targeting.hardestFirst(faults),
      primaryPercent: slices.length === 1 ? 100 : PRIMARY_PERCENT,
      needsCareBits: false,
      engine: searchEngineOf(settings.engine),
      budget: { ...budget, decide, fit: Math.min(budget.fit, decide), work: mostWork },
    }));
  }

  private async compact(random: Random): Promise<void> {
    const { distributor, log, faults } = this;
    this.settleAccount();
    this.keepBetterSet();
    this.hardFaults.forgetCheapCubes();
    this.isDone = this.passes >= this.plannedPasses;
    if (this.isDone) await removeRedundantPatterns(distributor, log, faults);
    else await this.beginPass(random);
  }

  private beginPass(random: Random): Promise<void> {
    this.passes++;
    // The weakest patterns are often those that no other can stand in for, so every second planned pass chooses more freely.
    const choosesFreely = this.passes % 2 === 0 && this.account.extraPasses === 0;
    return removeAndRelax(this, random, { choosesFreely, merges: this.merges });
  }

  /** At the end of generation or of a pass. */
  private settleAccount(): void {
    const { best, account, work } = this;
    const isLastPass = best !== undefined && this.passes >= this.plannedPasses;
    const hasEarned = isLastPass && hasEarnedAnother(account, work, 1 - this.log.set.count / best.patterns);
    this.account = {
      generationWork: best ? account.generationWork : work,
      workBefore: work,
      extraPasses: account.extraPasses + Number(hasEarned),
    };
  }

  /** Coverage first: a fault once detected by chance may outlast the limit when it is searched for. */
  private keepBetterSet(): void {
    const { log, best } = this;
    const { statuses } = this.faults;
    const gain = best ? tally(statuses).detected - tally(best.statuses).detected : 1;
    if (!best || gain > 0 || (gain === 0 && log.set.count <= best.patterns)) {
      this.best = { statuses: statuses.slice(), patterns: log.set.count };
      log.append({ kind: "save" });
    } else {
      this.returnToBest();
    }
  }
}

import { blankCubes, cubeCount, NO_PATTERN } from "../../circuit/data/cubes.js";
import { Random } from "../../circuit/data/random.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { searchEngineOf } from "../../shared/tasks.js";
import { removeAndRelax, removeRedundantPatterns } from "./compaction.js";
import type { Distributor } from "./distributor.js";
import { rankFaults } from "./ranking.js";
import { planEffort, type Settings } from "./settings.js";
import { restate, tally, type TestSet } from "./test-set.js";
import { nextTargets, placeTargets } from "./targets.js";

/** All that one round leaves to the next, as plain data. */
export interface FlowState {
  round: number;
  /** The faults, hardest first, and how many of them the rounds target. */
  readonly order: Int32Array;
  admitted: number;
  /** Whether searches get the full limit, which is so while deferred faults have their second try. */
  hasFullLimit: boolean;
  /** Passes of static compaction begun. */
  passes: number;
  set: TestSet;
  /** The best complete set so far. */
  best?: TestSet;
  isDone: boolean;
}

export type SavedSet = Omit<TestSet, "detectingPatterns">;

/** A state without what can be worked out again: the order by the first round, and the detecting patterns by simulation. */
export interface SavedState extends Omit<FlowState, "order" | "set" | "best"> {
  readonly set: SavedSet;
  readonly best?: SavedSet;
}

export function restoreState(state: FlowState, saved: SavedState): void {
  const revive = (set: SavedSet): TestSet => ({
    ...set,
    detectingPatterns: new Int32Array(state.order.length).fill(NO_PATTERN),
  });
  Object.assign(state, saved, { set: revive(saved.set), best: saved.best && revive(saved.best) });
}

/** Backtracks or conflicts after which a fault is deferred. */
const FIRST_TRY = 1000;

export async function firstRound(
  distributor: Distributor,
  grades: Int32Array,
  { seed }: Settings,
): Promise<FlowState> {
  const random = new Random(seed, 0);
  const { order, resistant } = await rankFaults(distributor, grades, random);
  distributor.executor.expectHardFaults?.(resistant);
  const set = {
    cubes: blankCubes(distributor.division.inputCount, 0, random),
    statuses: new Uint8Array(order.length),
    detectingPatterns: new Int32Array(order.length).fill(NO_PATTERN),
  };
  return { round: 1, order, admitted: resistant, hasFullLimit: false, passes: 0, set, isDone: false };
}

/** Places the next target faults; or, when none is left, moves on to the next stage. */
export async function nextRound(
  distributor: Distributor,
  state: FlowState,
  settings: Settings,
): Promise<void> {
  const { order, set } = state;
  const random = new Random(settings.seed, state.round++);
  const plan = planEffort(settings.effort, order.length);
  const targets = await nextTargets(distributor, set, order.subarray(0, state.admitted));
  if (targets.length > 0) {
    const decide = state.hasFullLimit ? settings.limit : Math.min(settings.limit, FIRST_TRY);
    const budget = { ...plan.budget, decide, fit: Math.min(plan.budget.fit, decide) };
    await placeTargets(
      distributor,
      set,
      targets,
      { engine: searchEngineOf(settings.engine), budget },
      plan.leastGrowth,
      random,
    );
    if (decide < settings.limit) restate(set.statuses, targets, FaultStatus.Aborted, FaultStatus.Deferred);
  } else if (state.admitted < order.length) {
    state.admitted = order.length;
  } else if (set.statuses.includes(FaultStatus.Deferred)) {
    restate(set.statuses, order, FaultStatus.Deferred, FaultStatus.Waiting);
    state.hasFullLimit = true;
  } else {
    state.hasFullLimit = false;
    const best = betterOf(set, state.best);
    state.best = best;
    state.isDone = state.passes >= plannedPasses(state, settings);
    if (state.isDone) {
      await removeRedundantPatterns(distributor, best, order);
    } else {
      state.passes++;
      state.set = {
        cubes: best.cubes,
        statuses: best.statuses.slice(),
        detectingPatterns: best.detectingPatterns.slice(),
      };
      await removeAndRelax(distributor, state.set, order, state.passes, random);
    }
  }
}

export function plannedPasses({ order, best }: FlowState, { effort, engine }: Settings): number {
  // Compaction would rewrite the very patterns that an engine without search is asked for.
  if (searchEngineOf(engine) !== engine) return 0;
  return planEffort(effort, order.length, best && cubeCount(best.cubes)).passes;
}

/** Coverage first: a fault once detected by chance may outlast the limit when it is searched for. */
function betterOf(latest: TestSet, earlier: TestSet | undefined): TestSet {
  if (!earlier) return latest;
  const gain = tally(latest.statuses).detected - tally(earlier.statuses).detected;
  return gain > 0 || (gain === 0 && cubeCount(latest.cubes) <= cubeCount(earlier.cubes)) ? latest : earlier;
}

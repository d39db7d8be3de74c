import { select, splitEvenly } from "../../circuit/data/grouping.js";
import { mix } from "../../circuit/data/random.js";
import { siteOf } from "../../circuit/faults/fault-list.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { isSearchHopeless } from "../../shared/hopeless-search.js";
import type { BreedTask, ImageTask } from "../../shared/tasks.js";
import type { TestSetLog } from "../../shared/test-set-log.js";
import { commit } from "./commit.js";
import type { Distributor } from "./distributor.js";
import type { FaultStates } from "./fault-states.js";
import type { HardFaults } from "./hard-faults.js";
import { mostTasksFor, type Settings } from "./settings.js";
import { countStatuses } from "./statuses.js";
import type { Targeting } from "./targeting.js";

// In arithmetic, a search gives up on many faults whose tests are a small change away from those of their neighbours.
// Breeding looks for them among mutants of the set's patterns. What it leaves goes through the images of the
// circuit's cuts, which prove redundancies and suggest patterns to breed from. Both are part of the engine `auto` only.

/** The work without a find after which a task ends: for each of many faults, for each of the hardest, and at most. */
const PATIENCE = { perFault: 10_000, perHardest: 50_000, most: 1_000_000 };
/** Where the inputs are so few that a task may try all patterns, it had better do that for many faults at once. */
const FEWEST_FAULTS_PER_TASK = { withFewInputs: 32, otherwise: 4 };
const FEW_INPUTS = 32;
/** The first call for breeding has all the easy faults too. What the second leaves is worth images. */
const CALL_WITH_IMAGES = 2;
/** A bound between stages makes hard faults in each stage. With fewer than these, their last tries cost less than images. */
const FEWEST_FOR_IMAGES = 16;
/** Steps on diagrams: for each of many faults, for each of the hardest, and at most, which takes about half a minute. */
const IMAGE_STEPS = { perFault: 2_000_000, perHardest: 50_000_000, most: 2_000_000_000 };

export interface BreedingParts {
  readonly distributor: Distributor;
  readonly log: TestSetLog;
  readonly faults: FaultStates;
  readonly targeting: Targeting;
  readonly hardFaults: HardFaults;
  readonly round: number;
}

/** What a checkpoint holds. */
export interface BreedingState {
  /** The faults that have been bred for before their last try. */
  tried: readonly number[];
  /** Whether the last round's searches were hopeless. */
  isCalledFor: boolean;
  /** How often they have been. */
  calls: number;
}

export class Breeding {
  state: BreedingState = { tried: [], isCalledFor: false, calls: 0 };

  constructor(
    private readonly parts: BreedingParts,
    private readonly settings: Settings,
  ) {}

  /** Takes note of what a round's slices have made of their faults. */
  learn(outcomes: readonly { statuses: Uint8Array }[]): void {
    const counts = outcomes.map(({ statuses }) => countStatuses(statuses));
    const total = (status: FaultStatus): number => counts.reduce((sum, own) => sum + own[status], 0);
    this.state.isCalledFor =
      this.settings.engine === "auto" &&
      isSearchHopeless(total(FaultStatus.Aborted), total(FaultStatus.DetectedByCube));
  }

  /** Breeds for all open faults before and after the deferred ones: their tests are the steps that lead to the harder ones. */
  async breedAround(deferred: Int32Array): Promise<void> {
    const { distributor, faults, targeting, log } = this.parts;
    this.state.isCalledFor = false;
    const neighbours = neighboursOf(distributor.workload, deferred, targeting.listOpenAndResistant());
    const open = await faults.dropDetected(log, neighbours, false);
    await this.breed(open, false);
    if (++this.state.calls === CALL_WITH_IMAGES) await this.searchImages(open, IMAGE_STEPS.perFault);
  }

  /** Those of the faults that are still to be bred for before their last try. */
  untried(hardest: Int32Array): Int32Array {
    const tried = new Set(this.state.tried);
    return select(hardest, (fault) => this.settings.engine === "auto" && !tried.has(fault));
  }

  async breedHardest(faults: Int32Array): Promise<void> {
    this.state.tried = [...this.state.tried, ...faults];
    await this.breed(faults, true);
    if (this.state.calls >= CALL_WITH_IMAGES || this.stillOpen(faults).length >= FEWEST_FOR_IMAGES)
      await this.searchImages(faults, IMAGE_STEPS.perHardest);
  }

  /** The faults are in rising order. */
  private async breed(all: Int32Array, areHardest: boolean): Promise<void> {
    const { distributor, targeting } = this.parts;
    const fewest =
      FEWEST_FAULTS_PER_TASK[
        distributor.workload.circuit.inputCount <= FEW_INPUTS ? "withFewInputs" : "otherwise"
      ];
    const count = Math.min(Math.ceil(all.length / fewest), mostTasksFor(this.settings.k));
    const tasks = splitEvenly(all, count).map((faults): BreedTask => ({
      kind: "breed",
      faults: targeting.hardestFirst(faults),
      seed: this.seedFor(faults),
      patience: Math.min(
        (areHardest ? PATIENCE.perHardest : PATIENCE.perFault) * faults.length,
        PATIENCE.most,
      ),
      isThorough: areHardest,
    }));
    await this.run(tasks, areHardest);
  }

  /** For those of the faults that breeding has left. One task has them all, since they share the images. */
  private async searchImages(bred: Int32Array, stepsPerFault: number): Promise<void> {
    const { log, faults: states } = this.parts;
    const faults = await states.dropDetected(log, this.stillOpen(bred), false);
    if (faults.length === 0) return;
    const faultSteps = Math.min(stepsPerFault * faults.length, IMAGE_STEPS.most);
    const limits = { patience: PATIENCE.most, faultSteps, cutSteps: IMAGE_STEPS.most };
    await this.run([{ kind: "image", faults, seed: this.seedFor(faults), ...limits }], true);
  }

  private stillOpen(faults: Int32Array): Int32Array {
    const { statuses } = this.parts.faults;
    return select(faults, (fault) => [FaultStatus.Waiting, FaultStatus.Deferred].includes(statuses[fault]));
  }

  private seedFor(faults: Int32Array): number {
    return mix(mix(this.settings.seed + this.parts.round) + faults[0]) >>> 1;
  }

  private async run(tasks: readonly (BreedTask | ImageTask)[], keepsCubes: boolean): Promise<void> {
    const { distributor, log, faults: states, targeting, hardFaults } = this.parts;
    const results = await distributor.step(log, tasks);
    const finds = tasks.map(({ faults }, at) => ({ faults, ...results[at], isCostly: true }));
    for (const find of finds) {
      if (keepsCubes) hardFaults.keepCostlyCubes(find.faults, find.additions);
      find.faults.forEach((fault, at) => {
        if (find.statuses[at] === FaultStatus.Redundant) states.statuses[fault] = FaultStatus.Redundant;
      });
    }
    commit(log, finds, states, targeting.hasAdmittedAll);
  }
}

/** Those of the candidates that lie before or after one of the faults. */
function neighboursOf(
  { circuit, codes }: Distributor["workload"],
  faults: Int32Array,
  candidates: Int32Array,
): Int32Array {
  const { faninStart, fanins, kinds } = circuit;
  const isAfter = new Uint8Array(kinds.length);
  for (const fault of faults) isAfter[siteOf(circuit, codes[fault])] = 1;
  const isBefore = isAfter.slice();
  for (let node = 0; node < kinds.length; node++)
    for (let pin = faninStart[node]; pin < faninStart[node + 1]; pin++) isAfter[node] |= isAfter[fanins[pin]];
  for (let node = kinds.length - 1; node >= 0; node--)
    for (let pin = faninStart[node]; pin < faninStart[node + 1]; pin++)
      isBefore[fanins[pin]] |= isBefore[node];
  return select(candidates, (fault) => {
    const site = siteOf(circuit, codes[fault]);
    return isAfter[site] + isBefore[site] > 0;
  });
}

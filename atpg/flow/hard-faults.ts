import { fanoutCount } from "../../circuit/circuit.js";
import { concatenate, sum } from "../../circuit/data/grouping.js";
import { siteOf } from "../../circuit/faults/fault-list.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import {
  FILL,
  forEachAddition,
  type Additions,
  searchEngineOf,
  type PlaceResult,
  type PlaceTask,
} from "../../shared/tasks.js";
import { TestSetLog } from "../../shared/test-set-log.js";
import type { Speculation } from "./commit.js";
import type { BackgroundTask, Distributor } from "./distributor.js";
import { DEFAULT_CONFLICTS, planEffort, type Settings } from "./settings.js";
import { restate, tally } from "./statuses.js";

// One hard fault would set the length of a whole round. So a slice defers it after a small budget, and it is searched
// for in a task of its own, which needs no cubes and runs beside the later rounds.

/** Backtracks or conflicts of a fault's quick try, and of its full try. The last try has the whole limit. */
const QUICK_TRY = 128;
const FULL_TRY = 1000;
/** A full try in a task of its own is committed so many rounds after it began. The last one is when nothing else is left to do. */
const ROUNDS_FOR_FULL_TRY = 2;
const MANY_HARDEST = 32;
const MOST_FAULTS_PER_TASK = 16;
/** A task that has done so much work leaves its other faults for a later one. */
const WORK_PER_TASK = 50_000_000;
/**
 * Some arithmetic has hundreds of faults that are beyond any such solver, and each would take the whole limit. So under the default
 * limit, last tries go in waves that grow while they succeed. There is no further wave once so many faults, and such a share of
 * the hardest ones, have been aborted.
 */
const SMALLEST_WAVE = 2;
const ABORTS_TO_GIVE_UP = { count: 4, share: 0.02 };

export interface FullTry {
  /** Of one fan-out-free region, so that the solver can keep what it has learnt. */
  readonly faults: readonly number[];
  /** The round that commits it. */
  readonly due: number;
}

/** What a checkpoint holds of the hard faults, besides their cubes. */
export interface HardFaultState {
  readonly running: readonly FullTry[];
  /** The faults that have outlasted their full try, or whose tests came from images. */
  readonly hardest: readonly number[];
  readonly waveSize: number;
  readonly work: number;
}

interface Running extends FullTry {
  readonly task: BackgroundTask<PlaceTask>;
}

export class HardFaults {
  /** The tests found. The hardest faults keep theirs for the whole run, and the others until they are placed. */
  readonly cubes = new Map<number, Int32Array>();
  /** Of the searches that have been committed. */
  work = 0;
  private running: Running[] = [];
  /** 0 once the last tries have been given up. */
  private waveSize = SMALLEST_WAVE;
  private hardest = new Set<number>();
  /** It stays empty. */
  private readonly log: TestSetLog;

  constructor(
    private readonly distributor: Distributor,
    private readonly statuses: Uint8Array,
    private readonly settings: Settings,
  ) {
    this.log = distributor.openLog(settings.seed);
  }

  private get isSplit(): boolean {
    return this.distributor.workload.k > 1;
  }

  get isSearching(): boolean {
    return this.running.length > 0;
  }

  /** What a slice may spend on one fault. A quick try pays only while later rounds can hide the fault's own task, or where many fail. */
  limitInSlice(isEarly: boolean): number {
    const isQuick = (isEarly && this.isSplit) || this.hardest.size > MANY_HARDEST;
    return Math.min(this.settings.limit, isQuick ? QUICK_TRY : FULL_TRY);
  }

  /** Takes note that a search within this limit has given the fault up. */
  giveUp(fault: number, limit: number): void {
    if (limit >= FULL_TRY) this.hardest.add(fault);
    this.statuses[fault] = limit < this.settings.limit ? FaultStatus.Deferred : FaultStatus.Aborted;
  }

  /** For those of the deferred faults that have not had theirs, and have none under way. */
  startFullTries(deferred: Int32Array, round: number): void {
    const underWay = new Set(this.running.flatMap(({ faults }) => faults));
    const idle = [...deferred].filter((fault) => !underWay.has(fault) && !this.hardest.has(fault));
    for (const faults of this.byRegion(idle)) this.start({ faults, due: round + ROUNDS_FOR_FULL_TRY });
  }

  /** Takes the outcomes of the full tries that are due in this round. */
  async commitDue(round: number): Promise<void> {
    const due = this.running.filter((search) => search.due <= round);
    this.running = this.running.filter((search) => search.due > round);
    const results = await this.distributor.join(due.map(({ task }) => task));
    due.forEach(({ faults }, at) => this.takeResult(faults, results[at], this.fullLimit));
  }

  commitAll(): Promise<void> {
    return this.commitDue(Infinity);
  }

  /** One wave of searches with the whole limit. */
  async makeLastTries(deferred: Int32Array): Promise<void> {
    const { limit } = this.settings;
    if (this.waveSize === 0)
      return restate(this.statuses, deferred, FaultStatus.Deferred, FaultStatus.Aborted);
    const wave = this.byRegion([...deferred]).slice(
      0,
      limit === DEFAULT_CONFLICTS ? this.waveSize : undefined,
    );
    const results = await this.distributor.step(
      this.log,
      wave.map((faults) => this.taskOf(faults, limit)),
    );
    wave.forEach((faults, at) => this.takeResult(faults, results[at], limit));
    const { count, share } = ABORTS_TO_GIVE_UP;
    const isFutile =
      limit === DEFAULT_CONFLICTS &&
      tally(this.statuses).aborted >= Math.max(count, share * this.hardest.size);
    const hasFailed = results.some(({ statuses }) => statuses.includes(FaultStatus.Aborted));
    this.waveSize = isFutile ? 0 : SMALLEST_WAVE + (hasFailed ? 0 : wave.length);
  }

  /** The faults' own tests, as if a slice had opened a cube for each. */
  speculation(faults: Int32Array, cubeCount: number): Speculation {
    const additions = [...faults].flatMap((fault, place) => {
      const signals = this.cubes.get(fault) ?? new Int32Array();
      return [Int32Array.of(place, cubeCount + place, signals.length), signals];
    });
    return { faults, additions: concatenate(additions) };
  }

  /** Before a pass of compaction: a new search is cheap for these faults, and fits them in better. */
  forgetCheapCubes(): void {
    for (const fault of this.cubes.keys()) if (!this.hardest.has(fault)) this.cubes.delete(fault);
  }

  save(): HardFaultState {
    return {
      running: this.running.map(({ faults, due }) => ({ faults, due })),
      hardest: [...this.hardest],
      waveSize: this.waveSize,
      work: this.work,
    };
  }

  restore({ running, hardest, waveSize, work }: HardFaultState): void {
    this.waveSize = waveSize;
    this.work = work;
    this.hardest = new Set(hardest);
    for (const search of running) this.start(search);
  }

  close(): void {
    this.log.close();
  }

  /** Keeps these faults' cubes for the whole run. */
  keepCostlyCubes(faults: Int32Array, additions: Additions): void {
    this.keepCubes(faults, additions);
    for (const fault of faults) if (this.cubes.has(fault)) this.hardest.add(fault);
  }

  private keepCubes(faults: ArrayLike<number>, additions: Additions): void {
    const cubes = new Map<number, Int32Array>();
    forEachAddition(additions, (place, cube, from, to) => {
      if (place === FILL) return;
      // A test may rely on those before it in its cube.
      const signals = concatenate([cubes.get(cube) ?? new Int32Array(), additions.subarray(from, to)]);
      cubes.set(cube, signals);
      this.cubes.set(faults[place], signals);
    });
  }

  private get fullLimit(): number {
    return Math.min(this.settings.limit, FULL_TRY);
  }

  private start(search: FullTry): void {
    const task = this.distributor.startInBackground(this.log, this.taskOf(search.faults, this.fullLimit));
    this.running.push({ ...search, task });
  }

  private taskOf(faults: readonly number[], limit: number): PlaceTask {
    return {
      kind: "place",
      faults: Int32Array.from(faults),
      primaryPercent: 100,
      needsCareBits: true,
      engine: searchEngineOf(this.settings.engine),
      budget: { ...planEffort(this.settings.effort, Infinity).budget, decide: limit, work: WORK_PER_TASK },
    };
  }

  private takeResult(
    faults: readonly number[],
    { statuses, additions, work }: PlaceResult,
    limit: number,
  ): void {
    this.keepCubes(faults, additions);
    this.work += sum(work);
    faults.forEach((fault, at) => this.noteOutcome(fault, statuses[at], limit));
  }

  private noteOutcome(fault: number, outcome: FaultStatus, limit: number): void {
    // A pattern may have detected it meanwhile.
    if (this.statuses[fault] !== FaultStatus.Deferred || outcome === FaultStatus.Waiting) return;
    if (outcome === FaultStatus.Aborted) this.giveUp(fault, limit);
    else this.statuses[fault] = outcome === FaultStatus.Redundant ? outcome : FaultStatus.Waiting;
  }

  private byRegion(faults: readonly number[]): number[][] {
    const { circuit, codes } = this.distributor.workload;
    const regions = new Map<number, number[][]>();
    for (const fault of faults) {
      let stem = siteOf(circuit, codes[fault]);
      while (fanoutCount(circuit, stem) === 1)
        stem = circuit.readers[circuit.fanoutPins[circuit.fanoutStart[stem]]];
      const groups = regions.get(stem) ?? [[]];
      if (groups[groups.length - 1].length === MOST_FAULTS_PER_TASK) groups.push([]);
      groups[groups.length - 1].push(fault);
      regions.set(stem, groups);
    }
    // The regions nearest to the inputs have the least logic before them, and are the likeliest to be decided.
    return [...regions].sort(([a], [b]) => a - b).flatMap(([, groups]) => groups);
  }
}

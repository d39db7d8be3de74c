import { fanoutCount } from "../../circuit/circuit.js";
import { concatenate } from "../../circuit/data/grouping.js";
import { siteOf } from "../../circuit/faults/fault-list.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { ADDITION_HEADER, searchEngineOf, UNLIMITED_WORK, type PlaceTask } from "../../shared/tasks.js";
import { TestSetLog } from "../../shared/test-set-log.js";
import type { Speculation } from "./commit.js";
import type { BackgroundTask, Distributor } from "./distributor.js";
import { planEffort, type Settings } from "./settings.js";

// One hard fault would set the length of a whole round. So a slice defers it after a small budget, and it is searched
// for in a task of its own, which needs no cubes and runs beside the later rounds.

/** Backtracks or conflicts of a fault's quick try, and of its full try. The last try has the whole limit. */
const QUICK_TRY = 128;
const FULL_TRY = 1000;
/** A full try in a task of its own is committed so many rounds after it began. The last one is when nothing else is left to do. */
const ROUNDS_FOR_FULL_TRY = 2;
/** More faults than these wait for their last try until the end, since patterns may yet detect most of them. */
const MOST_EARLY_LAST_TRIES = 32;
const MOST_FAULTS_PER_TASK = 16;

export interface HardSearch {
  /** Of one fan-out-free region, so that the solver can keep what it has learnt. */
  readonly faults: readonly number[];
  readonly limit: number;
  /** The round that commits it. None for a last try. */
  readonly due?: number;
}

/** What a checkpoint holds of the hard faults, besides their cubes. */
export interface HardFaultState {
  readonly running: readonly HardSearch[];
  /** The faults that have outlasted their full try. */
  readonly hardest: readonly number[];
}

interface Running extends HardSearch {
  readonly task: BackgroundTask<PlaceTask>;
}

export class HardFaults {
  /** The tests found. The hardest faults keep theirs for the whole run, and the others until they are placed. */
  readonly cubes = new Map<number, Int32Array>();
  private running: Running[] = [];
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

  /** What a slice may spend on one fault. A quick try pays only while later rounds can hide the fault's own task. */
  limitInSlice(isEarly: boolean): number {
    return Math.min(this.settings.limit, isEarly && this.isSplit ? QUICK_TRY : FULL_TRY);
  }

  /** Takes note that a search within this limit has given the fault up. */
  giveUp(fault: number, limit: number): void {
    if (limit >= FULL_TRY) this.hardest.add(fault);
    this.statuses[fault] = limit < this.settings.limit ? FaultStatus.Deferred : FaultStatus.Aborted;
  }

  /** Starts searches for those of the deferred faults that have none under way. */
  search(deferred: Int32Array, round: number, isLastChance: boolean): void {
    const { limit } = this.settings;
    const underWay = new Set(this.running.flatMap(({ faults }) => faults));
    const idle = [...deferred].filter((fault) => !underWay.has(fault));
    const [full, last] = [false, true].map((is) => idle.filter((fault) => this.hardest.has(fault) === is));
    for (const faults of this.byRegion(full))
      this.start({ faults, limit: Math.min(limit, FULL_TRY), due: round + ROUNDS_FOR_FULL_TRY });
    if (isLastChance || (this.isSplit && this.hardest.size <= MOST_EARLY_LAST_TRIES))
      for (const faults of this.byRegion(last)) this.start({ faults, limit });
  }

  /** Takes the outcomes of the searches that are due in this round. */
  commitDue(round: number): Promise<void> {
    return this.commit(({ due = Infinity }) => due <= round);
  }

  /** When the rounds have nothing else to do: takes the outcomes of the full tries, or else of the last ones. */
  commitNext(): Promise<void> {
    const hasFullTries = this.running.some(({ due }) => due !== undefined);
    return this.commit(({ due }) => due !== undefined || !hasFullTries);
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
      running: this.running.map(({ faults, limit, due }) => ({ faults, limit, due })),
      hardest: [...this.hardest],
    };
  }

  restore({ running, hardest }: HardFaultState): void {
    this.hardest = new Set(hardest);
    for (const search of running) this.start(search);
  }

  close(): void {
    this.log.close();
  }

  private start(search: HardSearch): void {
    const task = this.distributor.startInBackground(this.log, {
      kind: "place",
      faults: Int32Array.from(search.faults),
      primaryPercent: 100,
      needsCareBits: true,
      engine: searchEngineOf(this.settings.engine),
      budget: {
        ...planEffort(this.settings.effort, Infinity).budget,
        decide: search.limit,
        work: UNLIMITED_WORK,
      },
    });
    this.running.push({ ...search, task });
  }

  private async commit(isDue: (search: HardSearch) => boolean): Promise<void> {
    const due = this.running.filter(isDue);
    this.running = this.running.filter((search) => !isDue(search));
    const results = await this.distributor.join(due.map(({ task }) => task));
    due.forEach(({ faults, limit }, index) => {
      const { statuses, additions } = results[index];
      const cubes = new Map<number, Int32Array>();
      for (let at = 0, end: number; at < additions.length; at = end) {
        const [place, cube, length] = additions.subarray(at, at + ADDITION_HEADER);
        end = at + ADDITION_HEADER + length;
        // A test may rely on those before it in its cube.
        const signals = concatenate([
          cubes.get(cube) ?? new Int32Array(),
          additions.subarray(end - length, end),
        ]);
        cubes.set(cube, signals);
        this.cubes.set(faults[place], signals);
      }
      faults.forEach((fault, at) => this.noteOutcome(fault, statuses[at], limit));
    });
  }

  private noteOutcome(fault: number, outcome: FaultStatus, limit: number): void {
    // A pattern may have detected it meanwhile.
    if (this.statuses[fault] !== FaultStatus.Deferred) return;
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
    return [...regions.values()].flat();
  }
}

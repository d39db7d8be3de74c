import { concatenate, inversePermutation } from "../../circuit/data/grouping.js";
import { IntBuffer } from "../../circuit/data/int-buffer.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import type { LogEntry } from "../../shared/test-set-log.js";
import type { BreedingState } from "./breeding.js";
import type { PartWork } from "./distributor.js";
import type { HardFaultState } from "./hard-faults.js";
import type { PassAccount } from "./pass-account.js";
import type { BestSet, Rounds } from "./rounds.js";
import type { SlicerState } from "./slicer.js";
import type { TargetingState } from "./targeting.js";

// The log is the checkpoint: after each round it gets an entry with what the flow needs besides the test set.

/** Goes up whenever the same state would lead to other rounds. A log of another version still gives its patterns. */
const FLOW_VERSION = 5;
const STATUS_BITS = 3;

/** The JSON of a RoundEntry. */
export interface RoundState {
  readonly work: readonly PartWork[];
  readonly seconds: Readonly<Record<string, number>>;
  readonly flow?: FlowState;
}

/** Here a fault is a place in the line. */
interface FlowState {
  readonly version: number;
  readonly round: number;
  readonly passes: number;
  readonly isDone: boolean;
  readonly bestPatterns?: number;
  readonly targeting: TargetingState;
  readonly slicer: SlicerState;
  readonly account: PassAccount;
  readonly hardFaults: HardFaultState;
  readonly breeding: BreedingState;
  readonly faultsWithCubes: readonly number[];
}

export function statusChange(fault: number, status: FaultStatus): number {
  return (fault << STATUS_BITS) | status;
}

/** What was logged after the last whole round is of no use. */
export function wholeRoundsOf(entries: readonly LogEntry[]): readonly LogEntry[] {
  return entries.slice(0, entries.findLastIndex(({ kind }) => kind === "round") + 1);
}

export function lastStateOf(entries: readonly LogEntry[]): RoundState | undefined {
  const entry = entries.findLast((entry) => entry.kind === "round");
  return entry && (JSON.parse(entry.state) as RoundState);
}

/**
 * A run of several stages stores their logs one after the other. These are the ones to resume from. A stage's faults
 * are those that the stage before has left, so its log counts only if that one has ended, and would end the same now.
 */
export function resumableStages(entries: readonly LogEntry[]): (readonly LogEntry[])[] {
  const starts = entries.flatMap(({ kind }, at) => (kind === "start" ? [at] : []));
  const stages = starts.map((from, stage) => wholeRoundsOf(entries.slice(from, starts.at(stage + 1))));
  const flows = stages.map((stage) => lastStateOf(stage)?.flow);
  const isCurrent = (at: number): boolean => flows[at]?.version === FLOW_VERSION;
  const follows = (at: number): boolean =>
    at === 0 || (isCurrent(at - 1) && flows[at - 1]?.isDone === true && isCurrent(at));
  const end = stages.findIndex((stage, at) => stage.length === 0 || !follows(at));
  return end < 0 ? stages : stages.slice(0, end);
}

export class Checkpoints {
  // As the log has them so far.
  private readonly statuses: Uint8Array;
  private readonly savedStatuses: Uint8Array;
  private readonly hardCubes = new Map<number, Int32Array>();
  private best?: BestSet;

  constructor(private readonly rounds: Rounds) {
    this.statuses = new Uint8Array(rounds.faults.statuses.length);
    this.savedStatuses = this.statuses.slice();
  }

  endRound(seconds: RoundState["seconds"]): void {
    const { log, faults, best, hardFaults, distributor, round, passes, isDone, targeting, slicer } =
      this.rounds;
    const flow = {
      version: FLOW_VERSION,
      round,
      passes,
      isDone,
      bestPatterns: best?.patterns,
      targeting: targeting.state,
      slicer: slicer.state,
      account: this.rounds.account,
      hardFaults: hardFaults.save(),
      breeding: this.rounds.breeding.state,
      faultsWithCubes: [...hardFaults.cubes.keys()],
    };
    const newCubes = [...hardFaults.cubes].filter(([fault, cube]) => this.hardCubes.get(fault) !== cube);
    for (const [fault, cube] of newCubes) this.hardCubes.set(fault, cube);
    log.append({
      kind: "round",
      statuses: this.changes(this.statuses, faults.statuses),
      savedStatuses:
        best && best !== this.best ? this.changes(this.savedStatuses, best.statuses) : new Int32Array(),
      hardCubes: concatenate(newCubes.flatMap(([fault, cube]) => [Int32Array.of(fault, cube.length), cube])),
      state: JSON.stringify({ work: distributor.work, seconds, flow } satisfies RoundState),
    });
    this.best = best;
  }

  /** Replays whole rounds into a log that has only been started. */
  resume(entries: readonly LogEntry[]): void {
    const { rounds } = this;
    const placeOf = inversePermutation(rounds.distributor.workload.listIndices);
    for (const entry of entries.slice(1)) {
      rounds.log.append(entry);
      if (entry.kind !== "round") continue;
      applyChanges(this.statuses, entry.statuses, placeOf);
      applyChanges(this.savedStatuses, entry.savedStatuses, placeOf);
      const { hardCubes } = entry;
      for (let at = 0; at < hardCubes.length; at += 2 + hardCubes[at + 1])
        this.hardCubes.set(hardCubes[at], hardCubes.slice(at + 2, at + 2 + hardCubes[at + 1]));
    }
    const { work = [], flow } = lastStateOf(entries) ?? {};
    work.forEach((spent, part) => (rounds.distributor.work[part] = { ...spent }));
    if (flow?.version === FLOW_VERSION) this.restore(flow);
    else this.restoreDecisions();
  }

  private restore(flow: FlowState): void {
    const { rounds } = this;
    rounds.faults.statuses.set(this.statuses);
    rounds.round = flow.round;
    rounds.passes = flow.passes;
    rounds.isDone = flow.isDone;
    if (flow.bestPatterns !== undefined)
      rounds.best = this.best = { statuses: this.savedStatuses.slice(), patterns: flow.bestPatterns };
    rounds.targeting.state = flow.targeting;
    rounds.breeding.state = flow.breeding;
    rounds.slicer.state = flow.slicer;
    rounds.account = flow.account;
    const withCubes = new Set(flow.faultsWithCubes);
    for (const [fault, cube] of this.hardCubes)
      if (withCubes.has(fault)) rounds.hardFaults.cubes.set(fault, cube);
    rounds.hardFaults.restore(flow.hardFaults);
  }

  /** The proofs of another release hold. What its patterns detect is found again by simulation. */
  private restoreDecisions(): void {
    const { statuses } = this.rounds.faults;
    this.statuses.forEach((status, fault) => {
      if (status === FaultStatus.Redundant || status === FaultStatus.Aborted) statuses[fault] = status;
    });
  }

  private changes(logged: Uint8Array, now: Uint8Array): Int32Array {
    const { listIndices } = this.rounds.distributor.workload;
    const changes = new IntBuffer();
    for (let fault = 0; fault < now.length; fault++)
      if (logged[fault] !== now[fault]) changes.push(statusChange(listIndices[fault], now[fault]));
    logged.set(now);
    return changes.take();
  }
}

function applyChanges(statuses: Uint8Array, changes: Int32Array, placeOf: Int32Array): void {
  for (let at = 0; at < changes.length; at++)
    statuses[placeOf[changes[at] >> STATUS_BITS]] = changes[at] & ((1 << STATUS_BITS) - 1);
}

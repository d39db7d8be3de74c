import type { Cubes } from "../../circuit/data/cubes.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { select } from "../../circuit/data/grouping.js";

/** A test set in the making, and where each fault stands with it. */
export interface TestSet {
  cubes: Cubes;
  readonly statuses: Uint8Array;
  /** For a Detected fault, a pattern that detected it and has not changed since; else NO_PATTERN. */
  readonly detectingPatterns: Int32Array;
}

export function isDetected(status: FaultStatus): boolean {
  return status === FaultStatus.Detected || status === FaultStatus.DetectedByCube;
}

export interface FaultTally {
  readonly detected: number;
  readonly redundant: number;
  readonly aborted: number;
}

export function countStatuses(statuses: Uint8Array): Int32Array {
  const counts = new Int32Array(FaultStatus.Untestable + 1);
  for (let fault = 0; fault < statuses.length; fault++) counts[statuses[fault]]++;
  return counts;
}

export function tally(statuses: Uint8Array): FaultTally {
  const counts = countStatuses(statuses);
  return {
    detected: counts[FaultStatus.Detected] + counts[FaultStatus.DetectedByCube],
    redundant: counts[FaultStatus.Redundant],
    aborted: counts[FaultStatus.Aborted],
  };
}

export function restate(statuses: Uint8Array, faults: Int32Array, from: FaultStatus, to: FaultStatus): void {
  for (let at = 0; at < faults.length; at++) if (statuses[faults[at]] === from) statuses[faults[at]] = to;
}

export function recordOutcomes(statuses: Uint8Array, faults: Int32Array, outcomes: Uint8Array): void {
  for (let at = 0; at < faults.length; at++) statuses[faults[at]] = outcomes[at];
}

export function stillWaiting(faults: Int32Array, statuses: Uint8Array): Int32Array {
  return select(faults, (fault) => statuses[fault] === FaultStatus.Waiting);
}

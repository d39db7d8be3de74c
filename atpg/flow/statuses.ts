import { select } from "../../circuit/data/grouping.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";

export function isDetected(status: FaultStatus): boolean {
  return status === FaultStatus.Detected || status === FaultStatus.DetectedByCube;
}

export interface FaultTally {
  readonly detected: number;
  readonly redundant: number;
  readonly aborted: number;
}

export function countStatuses(statuses: Uint8Array): Int32Array {
  const counts = new Int32Array(FaultStatus.Untried + 1);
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

export function withStatus(faults: Int32Array, statuses: Uint8Array, status: FaultStatus): Int32Array {
  return select(faults, (fault) => statuses[fault] === status);
}

export function listDetected(statuses: Uint8Array): Int32Array {
  const faults = new Int32Array(statuses.length);
  let count = 0;
  for (let fault = 0; fault < statuses.length; fault++)
    if (isDetected(statuses[fault])) faults[count++] = fault;
  return faults.subarray(0, count);
}

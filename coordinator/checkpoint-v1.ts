import { statusChange, type RoundState } from "../atpg/flow/checkpoint.js";
import type { Job } from "../atpg/flow/generate-tests.js";
import { cubesFromWire, expectThat } from "../shared/cluster/wire-arrays.js";
import * as wire from "../shared/generated/faultmesh/v1/checkpoint.js";
import type { LogEntry } from "../shared/test-set-log.js";

/** A checkpoint of format 1, which held the whole state of a run, as a log: its best cubes, and its proofs. */
export function logOfOldCheckpoint(
  bytes: Uint8Array,
  { circuit: { inputCount }, settings: { seed } }: Job,
): LogEntry[] {
  const { formatVersion, work, seconds, set, best = set } = wire.Checkpoint.decode(bytes);
  expectThat(formatVersion === 1 && best, "checkpoint");
  return [
    { kind: "start", inputCount, seed },
    { kind: "load", cubes: cubesFromWire(best.cubes, inputCount) },
    {
      kind: "round",
      statuses: Int32Array.from(best.statuses, (status, fault) => statusChange(fault, status)),
      savedStatuses: new Int32Array(),
      hardCubes: new Int32Array(),
      state: JSON.stringify({ work, seconds } satisfies RoundState),
    },
  ];
}

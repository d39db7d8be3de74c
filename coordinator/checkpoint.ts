import { bytesOf, cubesFromWire, cubesToWire, expectThat } from "../shared/cluster/wire-arrays.js";
import * as wire from "../shared/generated/faultmesh/v1/checkpoint.js";
import type { Checkpoint } from "../atpg/flow/generate-tests.js";
import type { SavedSet } from "../atpg/flow/rounds.js";

const CHECKPOINT_FORMAT_VERSION = 1;

export function encodeCheckpoint({ state, work, seconds }: Checkpoint): Uint8Array {
  const toWire = ({ cubes, statuses }: SavedSet): wire.TestSet => ({
    cubes: cubesToWire(cubes),
    statuses: bytesOf(statuses),
  });
  const sets = { set: toWire(state.set), best: state.best && toWire(state.best) };
  return wire.Checkpoint.encode({
    ...state,
    ...sets,
    formatVersion: CHECKPOINT_FORMAT_VERSION,
    work: [...work],
    seconds,
  }).finish();
}

export function decodeCheckpoint(bytes: Uint8Array, inputCount: number): Checkpoint {
  const { formatVersion, work, seconds, set, best, ...counters } = wire.Checkpoint.decode(bytes);
  expectThat(formatVersion === CHECKPOINT_FORMAT_VERSION && set, "checkpoint");
  const fromWire = ({ cubes, statuses }: wire.TestSet): SavedSet => ({
    cubes: cubesFromWire(cubes, inputCount),
    statuses: new Uint8Array(statuses),
  });
  return { state: { ...counters, set: fromWire(set), best: best && fromWire(best) }, work, seconds };
}

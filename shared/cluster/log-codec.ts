import { LIMITS } from "../../circuit/io/limits.js";
import * as wire from "../generated/faultmesh/v1/log.js";
import type { LogEntry, Runs } from "../test-set-log.js";
import { bytesOf, cubesFromWire, cubesToWire, expectThat, wordsFromWire } from "./wire-arrays.js";

const LOG_FORMAT_VERSION = 2;
/** Far above real use. It keeps a damaged entry from taking all memory. */
const MOST_CUBES = 2 ** 24;

/** The encodings of several entries, joined, are that of a log. */
export function encodeEntry(entry: LogEntry): Uint8Array {
  return wire.Log.encode({ entries: [{ entry: entryToWire(entry) }] }).finish();
}

function entryToWire(entry: LogEntry): wire.LogEntry["entry"] {
  switch (entry.kind) {
    case "start":
      return { $case: "start", start: { ...entry, formatVersion: LOG_FORMAT_VERSION } };
    case "load":
      return { $case: "load", load: cubesToWire(entry.cubes) };
    case "commit":
      return {
        $case: "commit",
        commit: { count: entry.count, fill: bytesOf(entry.fill), care: bytesOf(entry.care) },
      };
    case "save":
      return { $case: "save", save: true };
    case "revert":
      return { $case: "revert", revert: true };
    case "keep":
      return { $case: "keep", keep: bytesOf(entry.cubes) };
    case "round": {
      const [statuses, savedStatuses, hardCubes] = [entry.statuses, entry.savedStatuses, entry.hardCubes].map(
        bytesOf,
      );
      return { $case: "round", round: { statuses, savedStatuses, hardCubes, state: entry.state } };
    }
  }
}

export function decodeEntries(bytes: Uint8Array): LogEntry[] {
  return wire.Log.decode(bytes).entries.map(entryFromWire);
}

function entryFromWire({ entry }: wire.LogEntry): LogEntry {
  expectThat(entry, "log entry");
  switch (entry.$case) {
    case "start": {
      const { formatVersion, inputCount, seed } = entry.start;
      expectThat(formatVersion === LOG_FORMAT_VERSION && inputCount <= LIMITS.nets, "log");
      return { kind: "start", inputCount, seed };
    }
    case "load":
      return { kind: "load", cubes: cubesFromWire(entry.load, entry.load.value?.rows ?? 0) };
    case "commit": {
      const { count, fill, care } = entry.commit;
      expectThat(count <= MOST_CUBES, "log entry");
      return { kind: "commit", count, fill: runsFromWire(fill), care: runsFromWire(care) };
    }
    case "keep":
      return { kind: "keep", cubes: listFromWire(entry.keep) };
    case "round": {
      const { statuses, savedStatuses, hardCubes, state } = entry.round;
      return {
        kind: "round",
        statuses: listFromWire(statuses),
        savedStatuses: listFromWire(savedStatuses),
        hardCubes: runsFromWire(hardCubes),
        state,
      };
    }
    default:
      return { kind: entry.$case };
  }
}

function listFromWire(bytes: Uint8Array): Int32Array {
  return wordsFromWire(bytes, bytes.length / 4, "log entry");
}

function runsFromWire(bytes: Uint8Array): Runs {
  const runs = listFromWire(bytes);
  let at = 0;
  while (at < runs.length && runs[at + 1] >= 0) at += 2 + runs[at + 1];
  expectThat(at === runs.length, "log entry");
  return runs;
}

import { createRequire } from "node:module";
import type { Circuit } from "../../circuit/circuit.js";
import { NO_PATTERN } from "../../circuit/data/cubes.js";
import type { FaultList } from "../../circuit/faults/fault-list.js";
import { FaultNames } from "../../circuit/faults/fault-names.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";

/** What became of each class of a fault list. */
export interface FaultOutcomes {
  readonly list: FaultList;
  readonly statuses: Uint8Array;
  readonly firstPatterns: Int32Array;
}

export interface FaultRecord {
  /** As in a fault list: `net /0` or `net->gate /1`. */
  readonly name: string;
  /** The name of the fault that stands for all those equivalent to this one. */
  readonly class: string;
  readonly status: "detected" | "redundant" | "untestable" | "aborted" | "undetected";
  /** The first pattern that detects it, counted from 1. */
  readonly pattern?: number;
}

function statusName(status: FaultStatus): FaultRecord["status"] {
  if (status === FaultStatus.Detected) return "detected";
  if (status === FaultStatus.Redundant) return "redundant";
  if (status === FaultStatus.Untestable) return "untestable";
  return status === FaultStatus.Aborted ? "aborted" : "undetected";
}

export function* faultRecords(
  circuit: Circuit,
  { list, statuses, firstPatterns }: FaultOutcomes,
): Generator<FaultRecord> {
  const names = new FaultNames(circuit);
  for (let at = 0; at < list.faults.length; at++) {
    const index = list.classOf[at];
    yield {
      name: names.of(list.faults[at]),
      class: names.of(list.collapsed[index]),
      status: statusName(statuses[index]),
      pattern: firstPatterns[index] === NO_PATTERN ? undefined : firstPatterns[index] + 1,
    };
  }
}

const ROWS_PER_BLOCK = 1024;
/** Full-width signs too. Written as escapes, as one wide character would double the size of the whole program in memory. */
const NEEDS_ESCAPE = /^[=+\-@\uff1d\uff0b\uff0d\uff20]|[",]/;

export function* faultTableLines(circuit: Circuit, outcomes: FaultOutcomes): Generator<string> {
  // The library takes several times as long as joining, so it only sees circuits whose names need it.
  const field =
    circuit.pinNames.size + circuit.stemNames.size > 0 ||
    circuit.names.some((name) => NEEDS_ESCAPE.test(name))
      ? csvEscaper()
      : (text: string): string => text;
  const { list, statuses, firstPatterns } = outcomes;
  const names = new FaultNames(circuit);
  yield "fault,class,status,pattern";
  // Not by way of `faultRecords`: an object for each row would double the time.
  for (let from = 0; from < list.faults.length; from += ROWS_PER_BLOCK) {
    const rows: string[] = [];
    for (let at = from; at < Math.min(from + ROWS_PER_BLOCK, list.faults.length); at++) {
      const index = list.classOf[at];
      const name = field(names.of(list.faults[at]));
      const className =
        list.collapsed[index] === list.faults[at] ? name : field(names.of(list.collapsed[index]));
      const pattern = firstPatterns[index] === NO_PATTERN ? "" : firstPatterns[index] + 1;
      rows.push(`${name},${className},${statusName(statuses[index])},${pattern}`);
    }
    yield rows.join("\n");
  }
}

function csvEscaper(): (text: string) => string {
  const { stringify } = createRequire(import.meta.url)(
    "csv-stringify/sync",
  ) as typeof import("csv-stringify/sync");
  return (text) =>
    NEEDS_ESCAPE.test(text) ? stringify([[text]], { escape_formulas: true, eof: false }) : text;
}

import { concatenate } from "../../circuit/data/grouping.js";
import { ADDITION_HEADER, FILL, type Additions } from "../../shared/tasks.js";
import type { TestSetLog } from "../../shared/test-set-log.js";
import { agrees, firstAgreeing } from "../../shared/test-set.js";
import { FaultStates } from "./fault-states.js";

// Merges what the slices of a round have added to their own copies of the test set. The order is fixed, so the
// outcome does not depend on which task ended first.

export interface Speculation {
  readonly faults: Int32Array;
  readonly additions: Additions;
}

/** A cube that a slice has opened. */
interface NewCube {
  /** How many that slice had opened before. The first have the hardest faults, and are laid first. */
  readonly number: number;
  readonly faults: number[];
  readonly tests: Int32Array[];
  fill?: Int32Array;
}

/** Marks the faults whose additions are kept as detected by their cubes. The others go on waiting. */
export function commit(log: TestSetLog, speculations: readonly Speculation[], faults: FaultStates): void {
  const opened = speculations.map((speculation) => commitToOldCubes(log, speculation, faults));
  for (const own of opened.flat().sort((a, b) => a.number - b.number)) {
    const signals = concatenate(own.tests);
    const cube = firstAgreeing(log.set, signals);
    if (cube === log.set.count) {
      log.openCubes(1);
      if (own.fill) log.addSignals(cube, own.fill, 0, own.fill.length, false);
    }
    log.addSignals(cube, signals, 0, signals.length, true);
    for (const fault of own.faults) faults.noteAddition(fault, cube);
  }
  log.commit();
}

/** Keeps each addition that agrees with those before it, and returns the slice's new cubes. */
function commitToOldCubes(
  log: TestSetLog,
  { faults, additions }: Speculation,
  states: FaultStates,
): NewCube[] {
  const { set } = log;
  const opened: NewCube[] = [];
  // The slice's later additions to such a cube may rely on the one that it has refused.
  const hasRefused = new Uint8Array(set.count);
  for (let at = 0, end: number; at < additions.length; at = end) {
    const place = additions[at];
    const cube = additions[at + 1];
    const from = at + ADDITION_HEADER;
    end = from + additions[at + 2];
    if (cube >= set.count) {
      const own = (opened[cube - set.count] ??= { number: cube - set.count, faults: [], tests: [] });
      if (place === FILL) {
        own.fill = additions.subarray(from, end);
      } else {
        own.faults.push(faults[place]);
        own.tests.push(additions.subarray(from, end));
      }
    } else if (!hasRefused[cube] && agrees(set, cube, additions, from, end)) {
      log.addSignals(cube, additions, from, end, true);
      states.noteAddition(faults[place], cube);
    } else {
      hasRefused[cube] = 1;
    }
  }
  return opened;
}

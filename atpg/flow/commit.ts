import { concatenate } from "../../circuit/data/grouping.js";
import { FILL, forEachAddition, type Additions } from "../../shared/tasks.js";
import type { TestSetLog } from "../../shared/test-set-log.js";
import { agrees, firstAgreeing } from "../../shared/test-set.js";
import { FaultStates } from "./fault-states.js";

// Merges what the slices of a round have added to their own copies of the test set. The order is fixed, so the
// outcome does not depend on which task ended first.

export interface Speculation {
  readonly faults: Int32Array;
  readonly additions: Additions;
  /** For each fault, what its search took. */
  readonly work?: Int32Array;
  /** Whether all of its tests were costly to find. */
  readonly isCostly?: boolean;
}

/** A cube that a slice has opened. */
interface NewCube {
  readonly faults: number[];
  readonly tests: Int32Array[];
  isCostly: boolean;
  fill?: Int32Array;
}

// Slices that open cubes side by side cannot put their faults into each other's, so together they open too many, and
// those could not be taken back. So the commit takes as many as the neediest slice has opened, and only some of the rest.

const SHARE_OF_REST = 0.5;
/** The rest may grow the set by so much. Less once the last faults are in play, since no later ones will fill spare cubes. */
const MOST_GROWTH = { early: 0.2, late: 0.04 };
/** A smaller set may grow as if it had this size. */
const SMALL_SET = 256;
/** So few new cubes, as a share of the set, are all taken: the rounds that would save some of them cost too much. */
const NEGLIGIBLE_GROWTH = 0.01;
/** A cube with a fault that took this much work is always taken: that would hardly fit into another, and be costly to find again. */
const COSTLY_WORK = 20_000;

/** Marks the faults whose additions are kept as detected by their cubes. The others go on waiting. */
export function commit(
  log: TestSetLog,
  speculations: readonly Speculation[],
  faults: FaultStates,
  isLate: boolean,
): void {
  const known = log.set.count;
  const opened = speculations.map((speculation) => commitToOldCubes(log, speculation, faults));
  const needed = opened.reduce((most, { length }) => Math.max(most, length), NEGLIGIBLE_GROWTH * known);
  const mostRest = isLate ? MOST_GROWTH.late * known : MOST_GROWTH.early * Math.max(known, SMALL_SET);
  let rest = -needed;
  for (const own of inOrderOfNeed(opened)) {
    const signals = concatenate(own.tests);
    const cube = firstAgreeing(log.set, signals);
    if (cube === log.set.count) {
      const allowed = needed + Math.min(SHARE_OF_REST * Math.max(++rest, 0), mostRest);
      if (cube - known >= allowed && !own.isCostly) continue;
      log.openCubes(1);
      if (own.fill) log.addSignals(cube, own.fill, 0, own.fill.length, false);
    }
    log.addSignals(cube, signals, 0, signals.length, true);
    for (const fault of own.faults) faults.noteAddition(fault, cube);
  }
  log.commit();
}

/**
 * The costly cubes first. Then slice by slice, from the neediest on. Slices of one memory open cubes for the same addresses,
 * so a few cubes from each would hold those addresses many times over.
 */
function inOrderOfNeed(opened: readonly NewCube[][]): NewCube[] {
  return opened
    .toSorted((a, b) => b.length - a.length)
    .flat()
    .sort((a, b) => Number(b.isCostly) - Number(a.isCostly));
}

/** Keeps each addition that agrees with those before it, and returns the slice's new cubes. */
function commitToOldCubes(
  log: TestSetLog,
  { faults, additions, work, isCostly = false }: Speculation,
  states: FaultStates,
): NewCube[] {
  const { set } = log;
  const opened = new Map<number, NewCube>();
  // The slice's later additions to such a cube may rely on the one that it has refused.
  const hasRefused = new Uint8Array(set.count);
  forEachAddition(additions, (place, cube, from, end) => {
    if (cube >= set.count) {
      const own = opened.get(cube) ?? { faults: [], tests: [], isCostly };
      opened.set(cube, own);
      if (place === FILL) {
        own.fill = additions.subarray(from, end);
      } else {
        own.faults.push(faults[place]);
        own.isCostly ||= work !== undefined && work[place] >= COSTLY_WORK;
        own.tests.push(additions.subarray(from, end));
      }
    } else if (!hasRefused[cube] && agrees(set, cube, additions, from, end)) {
      log.addSignals(cube, additions, from, end, true);
      states.noteAddition(faults[place], cube);
    } else {
      hasRefused[cube] = 1;
    }
  });
  return [...opened.values()];
}

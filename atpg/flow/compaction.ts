import { cubeCount, keepCubes, NO_PATTERN } from "../../circuit/data/cubes.js";
import { gather, select } from "../../circuit/data/grouping.js";
import type { Random } from "../../circuit/data/random.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import type { Distributor } from "./distributor.js";
import { DetectionTable } from "./detection-table.js";
import { isDetected, type TestSet } from "./test-set.js";

// Static compaction.

/** The detections that are looked up for each fault. A fault with more is seldom what keeps a pattern. */
const LISTED = 4;
/** The share of the patterns that a pass removes, for their faults to find other places. */
const REMOVED_SHARE = 0.4;
const MOST_REMOVED_SHARE = 0.6;

/** Removes the patterns that no fault needs. */
export async function removeRedundantPatterns(
  distributor: Distributor,
  set: TestSet,
  order: Int32Array,
): Promise<void> {
  const { faults, table } = await tabulate(distributor, set, order);
  table.removeRedundant();
  dropRemoved(set, faults, table);
}

/**
 * Removes the patterns that have the fewest faults of their own, which leaves those faults waiting. In the other
 * patterns it frees every bit that no such fault needs, which makes room for them.
 */
export async function removeAndRelax(
  distributor: Distributor,
  set: TestSet,
  order: Int32Array,
  pass: number,
  random: Random,
): Promise<void> {
  const { faults, table } = await tabulate(distributor, set, order);
  table.removeRedundant();
  // The weakest patterns are often those that no other can stand in for, so every second pass chooses more freely.
  if (pass % 2 === 1) table.removeWeakest(REMOVED_SHARE, 1, random);
  else table.removeWeakest(MOST_REMOVED_SHARE * random.fraction(), 0, random);
  dropRemoved(set, faults, table);
  const essential = gather(faults, table.essentialFaults());
  const { value } = set.cubes;
  const { care, patterns } = await distributor.relax({
    faults: essential,
    patterns: gather(set.detectingPatterns, essential),
    value,
  });
  set.cubes = { value, care };
  for (let at = 0; at < essential.length; at++) {
    if (patterns[at] !== NO_PATTERN) set.statuses[essential[at]] = FaultStatus.DetectedByCube;
  }
}

async function tabulate(
  distributor: Distributor,
  { cubes, statuses }: TestSet,
  order: Int32Array,
): Promise<{ faults: Int32Array; table: DetectionTable }> {
  const faults = select(order, (fault) => isDetected(statuses[fault]));
  const { patterns } = await distributor.simulate({
    faults,
    value: cubes.value,
    enough: LISTED,
    listed: LISTED,
    wantsResponses: false,
  });
  return { faults, table: new DetectionTable(patterns, LISTED, cubeCount(cubes)) };
}

function dropRemoved(set: TestSet, faults: Int32Array, table: DetectionTable): void {
  const { cubes, statuses, detectingPatterns } = set;
  const renumbered = new Int32Array(cubeCount(cubes));
  for (let pattern = 1; pattern < renumbered.length; pattern++)
    renumbered[pattern] = renumbered[pattern - 1] + 1 - table.isRemoved[pattern - 1];
  set.cubes = keepCubes(cubes, (pattern) => !table.isRemoved[pattern]);
  for (let at = 0; at < faults.length; at++) {
    const pattern = table.detectingPatternOf(at);
    detectingPatterns[faults[at]] = pattern === NO_PATTERN ? NO_PATTERN : renumbered[pattern];
    statuses[faults[at]] = pattern === NO_PATTERN ? FaultStatus.Waiting : FaultStatus.Detected;
  }
}

import { zeroMatrix, type BitMatrix } from "../circuit/data/bit-matrix.js";
import { addConflict, isIn, longestFirst, conflictsOf, type Test, type CoreTests } from "./problem.js";

export interface Blocks extends CoreTests {
  /** For each block, the tests in it. */
  readonly members: readonly (readonly number[])[];
}

/**
 * Groups tests that all conflict with each other into blocks, which are applied as one test. Long tests are
 * grouped first, since a block saves the time of all its members but the longest.
 */
export function groupIntoBlocks(
  { tests, conflicts }: CoreTests,
  size: number,
  powerLimit = Infinity,
): Blocks {
  if (!conflicts || size === 1) return { tests, conflicts, members: tests.map((_, test) => [test]) };
  const waiting = new Set(longestFirst(tests));
  const members: number[][] = [];
  for (const first of waiting) {
    const block = [first];
    const candidates = conflictsOf(conflicts, first).slice();
    let { power } = tests[first];
    waiting.delete(first);
    for (const test of waiting) {
      if (block.length === size) break;
      if (!isIn(candidates, test) || power + tests[test].power > powerLimit) continue;
      conflictsOf(conflicts, test).forEach((conflicting, word) => (candidates[word] &= conflicting));
      power += tests[test].power;
      block.push(test);
      waiting.delete(test);
    }
    members.push(block);
  }
  return {
    tests: members.map((block) => blockTest(block.map((test) => tests[test]))),
    conflicts: conflictsOfBlocks(members, conflicts),
    members,
  };
}

/** The members switch at once, but are reached through one set of pins. */
function blockTest(tests: readonly Test[]): Test {
  return tests.reduce((block, { name, length, power, pins }) => ({
    name: `${block.name}+${name}`,
    length: Math.max(block.length, length),
    power: block.power + power,
    pins: Math.max(block.pins, pins),
  }));
}

function conflictsOfBlocks(members: readonly (readonly number[])[], conflicts: BitMatrix): BitMatrix {
  const merged = zeroMatrix(members.length, members.length);
  members.forEach((block, a) => {
    const conflicting = block
      .map((test) => conflictsOf(conflicts, test))
      .reduce((all, more) => all.map((word, at) => word | more[at]));
    for (let b = 0; b < a; b++)
      if (members[b].some((test) => isIn(conflicting, test))) addConflict(merged, a, b);
  });
  return merged;
}

import { firstOutput, signalOf } from "../core/circuit";
import { outputCount } from "../core/host";
import { IntList } from "../core/memory";
import { fetchBlock } from "../simulation/block";
import { takeWholeCircuit } from "../simulation/closure";
import { askAbout, forgetFlips, propagateFlips, whereDetected } from "../simulation/fault-simulator";
import { allLanes, countLanes, firstLane, isAny, LANES, lanesBelow, withoutLane } from "../simulation/lanes";
import { filled } from "../simulation/signals";
import { cubeCount, faults, listAllFaults } from "./arguments";
import { closeOver } from "./subcircuit";

/** Places of the faults that are not dropped yet. */
const live = new IntList();

/** The closure is found anew when so few of its faults are left, and so many blocks are. */
const SHRINK_FACTOR = 4;
const BLOCKS_WORTH_A_CLOSURE = 3;

/** See SimulateTask in shared/tasks.ts. `counts` starts as zeros. */
export function simulateFaults(
  hasUnknownBits: bool,
  firstBlock: i32,
  blockCount: i32,
  enough: i32,
  listed: i32,
  counts: StaticArray<i32>,
  patterns: StaticArray<i32>,
): void {
  listAllFaults(live);
  closeOver(live);
  let closedOver = live.length;
  const end = (firstBlock + blockCount) * LANES;
  for (let first = firstBlock * LANES; first < end && live.length > 0; first += LANES) {
    if (SHRINK_FACTOR * live.length < closedOver && end - first > BLOCKS_WORTH_A_CLOSURE * LANES) {
      closeOver(live);
      closedOver = live.length;
    }
    fetchBlock(first / LANES);
    filled.simulate(hasUnknownBits);
    const present = lanesBelow(cubeCount - first);
    for (let at = 0; at < live.length; at++) askAbout(faults[live[at]], present);
    propagateFlips();
    let kept = 0;
    for (let at = 0; at < live.length; at++) {
      const index = live[at];
      let lanes = whereDetected(faults[index]);
      const earlier = counts[index];
      counts[index] = earlier + countLanes(lanes);
      for (let slot = earlier; slot < listed && isAny(lanes); slot++) {
        patterns[index * listed + slot] = first + firstLane(lanes);
        lanes = withoutLane(lanes, firstLane(lanes));
      }
      if (counts[index] < enough) live[kept++] = index;
    }
    live.length = kept;
    forgetFlips();
  }
}

/** See RespondTask in shared/tasks.ts. Returns whether any response is unknown. */
export function simulateResponses(
  hasUnknownBits: bool,
  firstBlock: i32,
  blockCount: i32,
  values: StaticArray<v128>,
  known: StaticArray<v128>,
): bool {
  takeWholeCircuit();
  let allKnown = allLanes();
  for (let block = 0; block < blockCount; block++) {
    fetchBlock(firstBlock + block);
    filled.simulate(hasUnknownBits);
    for (let output = 0; output < outputCount; output++) {
      values[block * outputCount + output] = filled.where(signalOf(firstOutput + output, 1));
      known[block * outputCount + output] = filled.whereKnown(firstOutput + output);
      allKnown = v128.and(allKnown, filled.whereKnown(firstOutput + output));
    }
  }
  return isAny(v128.not(allKnown));
}

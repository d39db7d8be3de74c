import { firstOutput, signalOf } from "../core/circuit";
import { outputCount } from "../core/host";
import { IntList } from "../core/memory";
import { BitMatrix } from "../simulation/bit-matrix";
import { askAbout, forgetFlips, propagateFlips, whereDetected } from "../simulation/fault-simulator";
import { countLanes, firstLane, isAny, LANES, lanesBelow, withoutLane } from "../simulation/lanes";
import { filled } from "../simulation/signals";
import { care, cubeValues, faultCount, faults } from "./arguments";

const responseValues = new BitMatrix();
const responseCare = new BitMatrix();
/** Indices of the faults that are not dropped yet. */
const live = new IntList();

/** See SimulateTask in shared/tasks.ts. */
export function simulateFaults(
  hasCare: bool,
  enough: i32,
  listed: i32,
  detections: StaticArray<i32>,
  patterns: StaticArray<i32>,
): void {
  live.clear();
  for (let index = 0; index < faultCount; index++) live.push(index);
  for (let first = 0; first < cubeValues.columns && live.length > 0; first += LANES) {
    filled.simulate(cubeValues, hasCare ? care : null, first);
    const present = lanesBelow(cubeValues.columns - first);
    for (let at = 0; at < live.length; at++) askAbout(faults[live[at]], present);
    propagateFlips();
    let kept = 0;
    for (let at = 0; at < live.length; at++) {
      const index = live[at];
      let lanes = whereDetected(faults[index]);
      const earlier = detections[index];
      detections[index] = earlier + countLanes(lanes);
      for (let slot = earlier; slot < listed && isAny(lanes); slot++) {
        patterns[index * listed + slot] = first + firstLane(lanes);
        lanes = withoutLane(lanes, firstLane(lanes));
      }
      if (detections[index] < enough) live[kept++] = index;
    }
    live.length = kept;
    forgetFlips();
  }
}

export function simulateResponses(hasCare: bool, values: usize, known: usize): void {
  responseValues.view(values, outputCount, cubeValues.columns);
  responseCare.view(known, outputCount, cubeValues.columns);
  for (let first = 0; first < cubeValues.columns; first += LANES) {
    filled.simulate(cubeValues, hasCare ? care : null, first);
    for (let output = 0; output < outputCount; output++) {
      responseValues.setBlock(output, first, filled.where(signalOf(firstOutput + output, 1)));
      responseCare.setBlock(output, first, filled.whereKnown(firstOutput + output));
    }
  }
}

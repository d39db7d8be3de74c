import { testSignals } from "../engines/engine";
import { inputCount, nodeCount } from "../core/host";
import { onlyLane } from "../simulation/lanes";
import { findOpenPaths } from "../simulation/open-paths";
import { filled, implied } from "../simulation/signals";
import { care, cubeValues } from "./arguments";

// The block of the task's cubes that is in the simulator, a cube to a lane. Adding a test does not simulate it:
// one sweep for several tests is far cheaper. Until then `implied` is true but incomplete, and `filled` is a guess.

/** A sweep costs about as much as searches that find one signal for each this many nodes. */
const NODES_PER_STALE_SIGNAL = 8;
/** What a search costs besides, counted in signals. */
const SEARCH_OVERHEAD = 32;

let firstCube = 0;
let staleSignals = 0;
let isFillStale: bool = false;

export function loadBlock(first: i32): void {
  firstCube = first;
  implied.simulate(cubeValues, care, first);
  findOpenPaths();
  filled.simulate(cubeValues, null, first);
  staleSignals = 0;
  isFillStale = false;
}

export function refresh(): void {
  if (staleSignals > 0) {
    implied.evaluateGates();
    findOpenPaths();
  }
  if (isFillStale) filled.simulate(cubeValues, null, firstCube);
  staleSignals = 0;
  isFillStale = false;
}

export function refreshIfDue(): void {
  if (staleSignals > nodeCount / NODES_PER_STALE_SIGNAL) refresh();
}

/** Replaces the fill of a blank cube. */
export function setFill(lane: i32, values: StaticArray<u8>): void {
  for (let input = 0; input < inputCount; input++) cubeValues.setBit(input, firstCube + lane, values[input]);
  restoreFill();
}

/** After `filled` has been used for something else. */
export function restoreFill(): void {
  filled.simulate(cubeValues, null, firstCube);
}

/** Makes the engine's test part of the cube in this lane. */
export function addTest(lane: i32): void {
  for (let at = 0; at < testSignals.length; at++) {
    const signal = testSignals[at];
    implied.put(signal, v128.or(implied.where(signal), onlyLane(lane)));
    if (signal >> 1 >= inputCount) continue;
    if (!filled.holds(signal, lane)) isFillStale = true;
    care.setBit(signal >> 1, firstCube + lane, 1);
    cubeValues.setBit(signal >> 1, firstCube + lane, signal & 1);
  }
  staleSignals += SEARCH_OVERHEAD + testSignals.length;
}

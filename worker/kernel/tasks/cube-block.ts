import { signalOf } from "../core/circuit";
import { inputCount } from "../core/host";
import { testSignals } from "../engines/engine";
import { forcedSignals } from "../engines/forced";
import { forgetSensitized, noteSensitized } from "../engines/sensitized";
import { fetchBlock, isCareBit, setCareBit, setValue } from "../simulation/block";
import { closureInputs, closureSize, isInClosure } from "../simulation/closure";
import { LANES, onlyLane } from "../simulation/lanes";
import { findOpenPaths } from "../simulation/open-paths";
import { filled, implied } from "../simulation/signals";
import { additions, addPattern, beginAddition, endAddition, FILL } from "./additions";

// The block of the task's cubes that is in the simulator, a cube to a lane. Adding a test does not simulate it:
// one sweep for several tests is far cheaper. Until then `implied` is true but incomplete, and `filled` is a guess.

/** A sweep costs about as much as searches that find one signal for each this many nodes. */
const NODES_PER_STALE_SIGNAL = 8;
/** Past the first so many nodes a closure no longer fits the processor's cache, and each costs several times as much. */
const CACHED_NODES = 4096;
const UNCACHED_NODES_PER_STALE_SIGNAL = 2;
/** What a search costs besides, counted in signals. */
const SEARCH_OVERHEAD = 32;
/** Finding so many signals forced takes as long as a search for one. */
const FORCED_PER_SIGNAL = 4;

let firstCube = 0;
let staleSignals = 0;
let isFillStale: bool = false;

export function loadBlock(first: i32): void {
  firstCube = first;
  forgetSensitized();
  fetchBlock(first / LANES);
  implied.simulate(true);
  findOpenPaths();
  filled.simulate(false);
  staleSignals = 0;
  isFillStale = false;
}

export function refresh(): void {
  if (staleSignals > 0) {
    implied.evaluateGates();
    findOpenPaths();
  }
  if (isFillStale) filled.simulate(false);
  staleSignals = 0;
  isFillStale = false;
}

export function refreshIfDue(): void {
  const sweepCost = max(
    closureSize / NODES_PER_STALE_SIGNAL,
    (closureSize - CACHED_NODES) / UNCACHED_NODES_PER_STALE_SIGNAL,
  );
  if (staleSignals > sweepCost) refresh();
}

/** Replaces the fill of a blank cube. */
export function setFill(lane: i32, values: StaticArray<u8>): void {
  for (let at = 0; at < closureInputs.length; at++)
    setValue(signalOf(closureInputs[at], values[closureInputs[at]]), lane);
  restoreFill();
}

/** After `filled` has been used for something else. */
export function restoreFill(): void {
  filled.simulate(false);
}

/** Makes the lane's fill part of the result, for a blank cube whose fill was chosen and not just drawn. */
export function addFill(lane: i32): void {
  addPattern(FILL, firstCube + lane, lane);
}

/** Makes the engine's test, for the fault at this place in the task, part of the cube in this lane. Returns how many care bits are new. */
export function addTest(place: i32, lane: i32): i32 {
  const start = beginAddition(place, firstCube + lane);
  for (let at = 0; at < testSignals.length; at++) {
    const signal = testSignals[at];
    implied.put(signal, v128.or(implied.where(signal), onlyLane(lane)));
    if (signal >> 1 >= inputCount || !isInClosure(signal >> 1) || isCareBit(signal >> 1, lane)) continue;
    if (!filled.holds(signal, lane)) isFillStale = true;
    setCareBit(signal, lane);
    additions.push(signal);
  }
  endAddition(start);
  noteSensitized(lane);
  staleSignals +=
    SEARCH_OVERHEAD + testSignals.length - forcedSignals.length + forcedSignals.length / FORCED_PER_SIGNAL;
  return additions.length - start;
}

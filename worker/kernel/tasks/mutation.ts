import { signalOf } from "../core/circuit";
import { inputCount } from "../core/host";
import { IntList, table } from "../core/memory";
import { randomLanes, seedNoise } from "../core/noise";
import { testSignals } from "../engines/engine";
import { closureInputs } from "../simulation/closure";
import {
  askAbout,
  forgetFlips,
  propagateFlips,
  simulateFault,
  whereDetected,
} from "../simulation/fault-simulator";
import { addPoint, bestLane, clearScores } from "../simulation/lane-scores";
import { allLanes, firstLane, isAny, LANES, lanesBelow, withoutLane } from "../simulation/lanes";
import { filled } from "../simulation/signals";

// Finding tests by simulation, with a variant of one pattern in each lane.

/** The pattern so far, a value for each input. */
export const pattern = table<u8>(inputCount);

/** A test that fixes most inputs leaves no room for other faults, so all that can be gained is a better test. */
export function isTestDense(): bool {
  let inputs = 0;
  for (let at = 0; at < testSignals.length; at++) if (testSignals[at] >> 1 < inputCount) inputs++;
  return 2 * inputs >= inputCount;
}

/** Hill climbing: from the engine's test over the lane's fill, finds a test of the fault that detects more of the others. Spoils `filled`. */
export function climb(fault: i32, others: IntList, lane: i32, steps: i32): void {
  let seed = u64(fault);
  for (let at = 0; at < closureInputs.length; at++) {
    const input = closureInputs[at];
    pattern[input] = u8(filled.valueOf(input, lane));
    seed = 31 * seed + pattern[input];
  }
  seedNoise(seed);
  for (let at = 0; at < testSignals.length; at++) {
    if (testSignals[at] >> 1 < inputCount) pattern[testSignals[at] >> 1] = u8(testSignals[at] & 1);
  }
  for (let step = 0; step < steps; step++) {
    simulateMutants(2 + (step % 3));
    const tests = simulateFault(fault, allLanes());
    for (let at = 0; at < others.length; at++) askAbout(others[at], tests);
    propagateFlips();
    clearScores();
    for (let at = 0; at < others.length; at++) addPoint(whereDetected(others[at]));
    forgetFlips();
    adoptLane(bestLane(tests));
  }
}

/** The last lane keeps the pattern itself, so a step never makes it worse, and a tie moves it on. */
function simulateMutants(halvings: i32): void {
  for (let at = 0; at < closureInputs.length; at++) {
    const input = closureInputs[at];
    const flipped = withoutLane(randomLanes(halvings), LANES - 1);
    putInput(input, pattern[input] ^ 1, flipped);
  }
  filled.evaluateGates();
}

/**
 * Tries the inputs of a search that gave up with 128 random fills, and leaves a test in `pattern` if one of them
 * is. A search mostly gives up on justifying arithmetic, which lets an error through for nearly any operands.
 * Spoils `filled`.
 */
export function tryRandomFills(fault: i32, attempt: i32): bool {
  seedNoise((u64(attempt) << 32) | u64(fault));
  for (let at = 0; at < closureInputs.length; at++) putInput(closureInputs[at], 1, randomLanes(1));
  for (let at = 0; at < testSignals.length; at++) {
    const signal = testSignals[at];
    // The search may have gone wrong somewhere, so half of the lanes leave out a few of its inputs.
    if (signal >> 1 < inputCount)
      putInput(signal >> 1, signal & 1, v128.or(lanesBelow(LANES / 2), v128.not(randomLanes(5))));
  }
  filled.evaluateGates();
  const tests = simulateFault(fault, allLanes());
  if (isAny(tests)) adoptLane(firstLane(tests));
  return isAny(tests);
}

function putInput(input: i32, value: i32, lanes: v128): void {
  filled.put(signalOf(input, value), lanes);
  filled.put(signalOf(input, value ^ 1), v128.not(lanes));
}

function adoptLane(lane: i32): void {
  for (let at = 0; at < closureInputs.length; at++)
    pattern[closureInputs[at]] = u8(filled.valueOf(closureInputs[at], lane));
}

import { faultFunctions, shareOf } from "../circuit/bdd/fault-functions.js";
import { BddLimitError } from "../circuit/bdd/manager.js";
import type { Circuit } from "../circuit/circuit.js";

/** A fault's testability: the share of all patterns that detect it. The true one lies from `low` to `high`. */
export interface Syndrome {
  readonly testability: number;
  readonly isExact: boolean;
  /** For a sampled one, with 95% confidence. */
  readonly low: number;
  readonly high: number;
}

const LIMITS = { nodes: 200_000, steps: 1_000_000 };
const Z_OF_95_PERCENT = 1.96;

/** Nothing if the fault's cone is too large. */
export function exactSyndrome(circuit: Circuit, fault: number): Syndrome | undefined {
  try {
    const { manager, tests } = faultFunctions(circuit, fault, LIMITS);
    const testability = shareOf(manager, tests);
    return { testability, isExact: true, low: testability, high: testability };
  } catch (error) {
    if (error instanceof BddLimitError) return undefined;
    throw error;
  }
}

/** With Wilson's interval, which holds even if no pattern detects the fault. */
export function sampledSyndrome(detections: number, patternCount: number): Syndrome {
  const square = Z_OF_95_PERCENT ** 2;
  const centre = (detections + square / 2) / (patternCount + square);
  const radius =
    (Z_OF_95_PERCENT * Math.sqrt((detections * (patternCount - detections)) / patternCount + square / 4)) /
    (patternCount + square);
  const [low, high] = [detections === 0 ? 0 : centre - radius, Math.min(centre + radius, 1)];
  return { testability: detections / patternCount, isExact: false, low, high };
}

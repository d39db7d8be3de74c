import { FaultStatus } from "../circuit/faults/fault-status.js";
import { searchImages } from "../circuit/images/image-search.js";
import type { Member } from "../circuit/images/value-set.js";
import type { BreedResult, ImageTask } from "../shared/tasks.js";
import { BLOCK_CUBES, PLANE_WORDS } from "../shared/test-set.js";
import type { KernelInstance } from "./kernel-instance.js";

export function image(kernel: KernelInstance, task: ImageTask): BreedResult {
  const { faults, seed, patience } = task;
  const found = searchImages(kernel.content, faults, {
    ...task,
    mostGuesses: BLOCK_CUBES,
    checkIn: () => kernel.checkIn(),
  });
  const statuses = new Uint8Array(faults.length);
  for (const place of found.redundant) statuses[place] = FaultStatus.Redundant;
  if (found.guesses.length === 0) return { statuses, additions: new Int32Array() };
  const guesses = lanesBySignal(found.guesses, kernel.content.inputCount);
  kernel.call({ faults, statuses, guesses }, [], (at) => {
    kernel.exports.setArguments(at.faults, faults.length, kernel.set.count);
    kernel.exports.breedFromGuesses(at.statuses, at.guesses, seed, patience);
  });
  return { statuses, additions: kernel.additions() };
}

/** The guesses take turns, so that they fill a block. */
function lanesBySignal(guesses: readonly Member[], inputCount: number): Int32Array {
  const lanes = new Int32Array(2 * inputCount * PLANE_WORDS);
  for (let lane = 0; lane < BLOCK_CUBES; lane++) {
    const guess = guesses[lane % guesses.length];
    for (let input = 0; input < inputCount; input++)
      if (guess[input] > 0) lanes[(2 * input + guess[input] - 1) * PLANE_WORDS + (lane >> 5)] |= 1 << lane;
  }
  return lanes;
}

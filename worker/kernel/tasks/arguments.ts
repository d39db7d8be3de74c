import { inputCount } from "../core/host";
import { table } from "../core/memory";
import { BitMatrix } from "../simulation/bit-matrix";
import { VECTOR_BYTES } from "../simulation/lanes";

// What every task is given: faults and cubes, in a block of memory that the host fills.

export let faults = table<i32>(0);
export let faultCount = 0;
export const cubeValues = new BitMatrix();
export const care = new BitMatrix();

let scratch: usize = 0;
let scratchBytes: usize = 0;

/** Room for a task's arguments and results. It takes the place of the previous task's. */
export function reserve(bytes: usize): usize {
  if (bytes > scratchBytes) {
    scratchBytes = max(bytes, scratchBytes + (scratchBytes >> 1));
    scratch = heap.alloc(scratchBytes + VECTOR_BYTES);
  }
  return scratch;
}

export function setArguments(
  faultCodes: StaticArray<i32>,
  count: i32,
  values: usize,
  careBits: usize,
  cubeCount: i32,
): void {
  faults = faultCodes;
  faultCount = count;
  cubeValues.view(values, inputCount, cubeCount);
  care.view(careBits, inputCount, cubeCount);
}

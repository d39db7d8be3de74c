import { IntList, table } from "../core/memory";

// What every task is given: faults, in memory that the host fills, and the size of the test set.

export let faults = table<i32>(0);
export let faultCount = 0;
export let cubeCount = 0;

let scratch: usize = 0;
let scratchBytes: usize = 0;

/** Room for a task's arguments and results. It takes the place of the previous task's. */
export function reserve(bytes: usize): usize {
  if (bytes > scratchBytes) {
    scratchBytes = max(bytes, scratchBytes + (scratchBytes >> 1));
    scratch = heap.alloc(scratchBytes);
  }
  return scratch;
}

export function setArguments(faultCodes: StaticArray<i32>, count: i32, cubes: i32): void {
  faults = faultCodes;
  faultCount = count;
  cubeCount = cubes;
}

export function listAllFaults(places: IntList): void {
  places.clear();
  for (let place = 0; place < faultCount; place++) places.push(place);
}

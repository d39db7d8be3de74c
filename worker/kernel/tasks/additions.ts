import { signalOf } from "../core/circuit";
import { IntList } from "../core/memory";
import { closureInputs } from "../simulation/closure";
import { filled } from "../simulation/signals";

// What a task has added to cubes. See Additions in shared/tasks.ts.

export const FILL = -1;

export const additions = new IntList();

/** Returns where its signals will start. */
export function beginAddition(place: i32, cube: i32): i32 {
  additions.push(place);
  additions.push(cube);
  additions.push(0);
  return additions.length;
}

export function endAddition(start: i32): void {
  additions[start - 1] = additions.length - start;
}

/** Adds all that a lane of `filled` has on the closure's inputs. */
export function addPattern(place: i32, cube: i32, lane: i32): void {
  const start = beginAddition(place, cube);
  for (let at = 0; at < closureInputs.length; at++)
    additions.push(signalOf(closureInputs[at], filled.valueOf(closureInputs[at], lane)));
  endAddition(start);
}

export function additionsAddress(): usize {
  return additions.data;
}

export function additionsLength(): i32 {
  return additions.length;
}

import { copyBlock, inputCount } from "../core/host";
import { table } from "../core/memory";
import { closureInputs } from "./closure";
import { isAny, onlyLane } from "./lanes";

// The task's own copy of one block of the test set, laid out as in shared/test-set.ts.

const rows = table<v128>(2 * inputCount);

/** Only the closure's inputs are copied. */
export function fetchBlock(block: i32): void {
  copyBlock(block, closureInputs.data, closureInputs.length, changetype<usize>(rows));
}

export function onesOf(input: i32): v128 {
  return rows[2 * input];
}

export function careOf(input: i32): v128 {
  return rows[2 * input + 1];
}

export function isCareBit(input: i32, lane: i32): bool {
  return isAny(v128.and(careOf(input), onlyLane(lane)));
}

export function setValue(signal: i32, lane: i32): void {
  rows[signal & ~1] = v128.bitselect(i32x4.splat(-(signal & 1)), rows[signal & ~1], onlyLane(lane));
}

export function setCareBit(signal: i32, lane: i32): void {
  setValue(signal, lane);
  rows[signal | 1] = v128.or(rows[signal | 1], onlyLane(lane));
}

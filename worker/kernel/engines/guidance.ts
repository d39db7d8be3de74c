import { controllability, observability } from "../core/circuit";
import { target } from "../core/fault";
import { hasOpenPath } from "../simulation/open-paths";
import { filled, implied } from "../simulation/signals";

// How the engines rank their choices. SCOAP alone makes the same choices for every fault, so the cubes come out
// alike and detect little by chance. Leaning on the lane's fill varies them, and since the fill is a consistent
// assignment of the whole circuit, choices that agree with it cannot contradict each other.

const FILL_DISCOUNT: f32 = 0.01;
/** Efforts are stretched by a factor between 1 and 1 + this. */
const SCATTER: f32 = 2;

const HOPELESS: f32 = 1e32;

let lane = 0;
let salt = 0;

/** The lane that the coming search will add its test to. */
export function guideBy(guideLane: i32): void {
  lane = guideLane;
  salt = target.site * 7919 + lane * 104729;
}

/** Makes the scatter different from now on, so that a restarted search takes another way. */
export function reshuffle(): void {
  salt += 15485863;
}

export function scatterOf(key: i32): f32 {
  return scatterBy(key + salt);
}

export function scatterBy(key: i32): f32 {
  const mixed = u32(key) * 0x9e3779b1;
  return 1 + f32(((mixed ^ (mixed >> 15)) * 0x85ebca6b) >> 24) * (SCATTER / 256);
}

/** How hard it looks to make this signal hold. */
export function effortOf(signal: i32): f32 {
  if (implied.holds(signal, lane)) return 0;
  if (implied.holds(signal ^ 1, lane)) return HOPELESS;
  return controllability[signal] * (filled.holds(signal, lane) ? FILL_DISCOUNT : 1) * scatterOf(signal);
}

/** How hard it looks to get an error from this node to an output. */
export function effortToObserve(node: i32): f32 {
  return hasOpenPath(node, lane) ? observability[node] : HOPELESS;
}

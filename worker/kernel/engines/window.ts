import { fanins, faninStart, fanouts, fanoutStart, launches } from "../core/circuit";
import { dominators, stems } from "../core/dominators";
import { target } from "../core/fault";
import { launchCount, nodeCount } from "../core/host";
import { IntList, Marks, NONE } from "../core/memory";

// The gates round a fault. Within a window, an error that leaves it counts as observed, and what enters it is free.
// So a test found there means nothing, but a proof that there is none holds for the whole circuit.

/** Each window takes so many of the nodes nearest after the region's stem, and then so many of those nearest before all these. */
const AFTER: StaticArray<i32> = [1, 8, 128, 1000, 4000, 1, 16];
const BEFORE: StaticArray<i32> = [1000, 2000, 4000, 2000, 4000, 100_000, 100_000];
const BEFORE_EXIT = 8000;
/** The number after the last window's stands for none. */
export const WHOLE: i32 = AFTER.length;

let hasWindow: bool = false;
/** In a window before one node: that node. */
let exit = NONE;
/** The nodes whose readers an error must get through. */
const passed = new Marks(nodeCount);
const members = new Marks(nodeCount);
const queue = new IntList();

/** Round the target's region. */
export function openWindow(window: i32): void {
  hasWindow = window !== WHOLE;
  exit = NONE;
  if (!hasWindow) return;
  passed.clear();
  members.clear();
  queue.clear();
  include(stems[target.site]);
  for (let next = 0; next < queue.length && queue.length < AFTER[window]; next++) {
    const node = queue[next];
    passed.add(node);
    for (let at = fanoutStart[node]; at < fanoutStart[node + 1]; at++)
      if (dominators[fanouts[at]] !== NONE) include(fanouts[at]);
  }
  // The same region in the first frame, which has the launches of all its faults.
  if (launchCount > 0 && launches[queue[0]] !== NONE) include(launches[queue[0]] >> 1);
  includeBefore(BEFORE[window]);
}

/** Starts a row of windows that each lie before one node. */
export function shutAll(): void {
  passed.clear();
}

/** In those, an error may be on this node. Any other has the same value in both circuits, unless it is the exit. */
export function letThrough(node: i32): void {
  passed.add(node);
}

/** A window whose only way out is this node. */
export function openWindowBefore(node: i32): void {
  hasWindow = true;
  exit = node;
  members.clear();
  queue.clear();
  include(node);
  includeBefore(BEFORE_EXIT);
}

function includeBefore(count: i32): void {
  const most = queue.length + count;
  for (let next = 0; next < queue.length && queue.length < most; next++)
    for (let pin = faninStart[queue[next]]; pin < faninStart[queue[next] + 1]; pin++) include(fanins[pin]);
}

function include(node: i32): void {
  if (members.has(node)) return;
  members.add(node);
  queue.push(node);
}

export function isOutsideWindow(node: i32): bool {
  return hasWindow && !members.has(node);
}

export function isShut(node: i32): bool {
  return exit !== NONE && node !== exit && !passed.has(node);
}

export function leavesWindow(node: i32): bool {
  return hasWindow && !passed.has(node);
}

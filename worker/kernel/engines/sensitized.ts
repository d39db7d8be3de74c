import { nodeCount } from "../core/host";
import { IntList, table } from "../core/memory";
import { isAny, noLanes, onlyLane } from "../simulation/lanes";

// Once a cube has a test, it takes any error at a dominator of that fault to an output. A later search in the cube
// is done when it gets there, so the faults along one deep path do not each find the rest of it again.

/** For each node with its good value, the cubes that do so. */
const sensitized = table<v128>(2 * nodeCount);
const noted = new IntList();

/** After Found: the dominators on the test's path, each with its good value. */
export const pathSignals = new IntList();

export function isSensitized(signal: i32, lane: i32): bool {
  return isAny(v128.and(sensitized[signal], onlyLane(lane)));
}

/** When the test that was found has been added to this lane's cube. */
export function noteSensitized(lane: i32): void {
  while (pathSignals.length > 0) {
    const signal = pathSignals.pop();
    if (!isAny(sensitized[signal])) noted.push(signal);
    sensitized[signal] = v128.or(sensitized[signal], onlyLane(lane));
  }
}

export function forgetSensitized(): void {
  while (noted.length > 0) sensitized[noted.pop()] = noLanes();
}

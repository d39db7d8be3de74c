import { firstOutput } from "../core/circuit";
import { nodeCount } from "../core/host";
import { table } from "../core/memory";
import { andCount, ands, slotCount } from "./and-graph";
import { allLanes, LANES, VECTOR_BYTES } from "./lanes";
import { implied } from "./signals";

/**
 * For each node, the cubes that leave it a path to an output with no controlling value on any side input. An error
 * can also get out by flipping such a side input, but so seldom that searching for that is not worth its time.
 */
export const openPaths = table<v128>(slotCount);

/** One backward sweep over `implied`. */
export function findOpenPaths(): void {
  memory.fill(changetype<usize>(openPaths), 0, usize(slotCount) * VECTOR_BYTES);
  for (let output = firstOutput; output < nodeCount; output++) openPaths[output] = allLanes();
  for (let at = 3 * (andCount - 1); at >= 0; at -= 3) {
    const a = ands[at];
    const b = ands[at + 1];
    const open = openPaths[ands[at + 2] >> 1];
    openPaths[a >> 1] = v128.or(openPaths[a >> 1], v128.andnot(open, implied.where(b ^ 1)));
    openPaths[b >> 1] = v128.or(openPaths[b >> 1], v128.andnot(open, implied.where(a ^ 1)));
  }
}

export function hasOpenPath(node: i32, lane: i32): bool {
  assert(u32(node) < u32(slotCount) && u32(lane) < u32(LANES));
  return (
    ((i32(load<u8>(changetype<usize>(openPaths) + usize(node) * VECTOR_BYTES + usize(lane >> 3))) >>
      (lane & 7)) &
      1) !==
    0
  );
}

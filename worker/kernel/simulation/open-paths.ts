import { firstOutput } from "../core/circuit";
import { nodeCount } from "../core/host";
import { table } from "../core/memory";
import { ands, andStart, slotCount } from "./and-graph";
import { closureInputs, closureRanges } from "./closure";
import { allLanes, LANES, noLanes, VECTOR_BYTES } from "./lanes";
import { implied } from "./signals";

/**
 * For each node, the cubes that leave it a path to an output with no controlling value on any side input. An error
 * can also get out by flipping such a side input, but so seldom that searching for that is not worth its time.
 */
export const openPaths = table<v128>(slotCount);

/** One backward sweep over `implied`. It finds only the paths that lie in the closure. */
export function findOpenPaths(): void {
  for (let at = 0; at < closureInputs.length; at++) openPaths[closureInputs[at]] = noLanes();
  for (let range = 0; range < closureRanges.length; range += 2) {
    for (let node = closureRanges[range], end = closureRanges[range + 1]; node < end; node++)
      openPaths[node] = node < firstOutput ? noLanes() : allLanes();
  }
  for (let range = closureRanges.length - 2; range >= 0; range -= 2) {
    for (
      let at = andStart[closureRanges[range + 1]] - 3, first = andStart[closureRanges[range]];
      at >= first;
      at -= 3
    ) {
      const a = ands[at];
      const b = ands[at + 1];
      const result = ands[at + 2] >> 1;
      const open = openPaths[result];
      // An inner node has one reader, and is left empty for the next sweep.
      if (result >= nodeCount) openPaths[result] = noLanes();
      openPaths[a >> 1] = v128.or(openPaths[a >> 1], v128.andnot(open, implied.where(b ^ 1)));
      openPaths[b >> 1] = v128.or(openPaths[b >> 1], v128.andnot(open, implied.where(a ^ 1)));
    }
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

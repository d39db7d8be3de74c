import { fanouts, fanoutStart } from "./circuit";
import { nodeCount } from "./host";
import { NONE, table } from "./memory";

/** A set of nodes that gives up its lowest first, so in topological order: a bitmap, and a bitmap of that. */
export class NodeQueue {
  private readonly words: StaticArray<u64> = table<u64>((nodeCount >> 6) + 1);
  private readonly groups: StaticArray<u64> = table<u64>((nodeCount >> 12) + 1);
  private lowestGroup: i32 = 0;

  @inline
  add(node: i32): void {
    // Shifts count modulo 64.
    this.words[node >> 6] |= u64(1) << u64(node);
    this.groups[node >> 12] |= u64(1) << u64(node >> 6);
    if (node >> 12 < this.lowestGroup) this.lowestGroup = node >> 12;
  }

  @inline
  addReadersOf(node: i32): void {
    for (let at = fanoutStart[node], end = fanoutStart[node + 1]; at < end; at++) this.add(fanouts[at]);
  }

  /** NONE when empty. */
  pop(): i32 {
    let group = this.lowestGroup;
    while (this.groups[group] === 0) {
      if (group === nodeCount >> 12) return NONE;
      this.lowestGroup = ++group;
    }
    const occupied = this.groups[group];
    const at = (group << 6) | i32(ctz(occupied));
    const word = this.words[at];
    const rest = word & (word - 1);
    this.words[at] = rest;
    if (rest === 0) this.groups[group] = occupied & (occupied - 1);
    return (at << 6) | i32(ctz(word));
  }

  clear(): void {
    while (this.pop() !== NONE);
  }
}

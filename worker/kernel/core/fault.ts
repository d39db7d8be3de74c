import { fanins, fanouts, fanoutStart, readers } from "./circuit";
import { nodeCount } from "./host";
import { IntList, Marks, NONE } from "./memory";

/** A stuck-at fault, decoded from the number that circuit/faults/fault-list.ts gives it. */
export class Fault {
  /** The node whose output or pin is stuck. */
  site: i32 = 0;
  /** NONE for a fault on the site's output. */
  pin: i32 = NONE;
  stuck: i32 = 0;
  /** The node that must take the opposite of the stuck value. */
  source: i32 = 0;

  decode(code: i32): void {
    const line = code >> 1;
    this.stuck = code & 1;
    this.pin = line < nodeCount ? NONE : line - nodeCount;
    this.site = line < nodeCount ? line : readers[this.pin];
    this.source = line < nodeCount ? line : fanins[this.pin];
  }
}

/** The nodes that a root reaches, itself included. They are found on the first question that needs them. */
export class FanoutCone {
  private readonly members: Marks = new Marks(nodeCount);
  private readonly stack: IntList = new IntList();
  private root: i32 = NONE;
  private bound: i32 = NONE;
  private isMarked: bool = false;

  /** Only nodes below `bound` will be asked about. */
  moveTo(root: i32, bound: i32): void {
    if (root === this.root && bound === this.bound) return;
    this.root = root;
    this.bound = bound;
    this.isMarked = false;
  }

  @inline
  has(node: i32): bool {
    if (node <= this.root) return node === this.root;
    if (!this.isMarked) this.mark();
    return this.members.has(node);
  }

  private mark(): void {
    const members = this.members;
    const stack = this.stack;
    const bound = this.bound;
    members.clear();
    stack.push(this.root);
    while (stack.length > 0) {
      const node = stack.pop();
      for (let at = fanoutStart[node], end = fanoutStart[node + 1]; at < end; at++) {
        const reader = fanouts[at];
        if (reader >= bound || members.has(reader)) continue;
        members.add(reader);
        stack.push(reader);
      }
    }
    this.isMarked = true;
  }
}

/** The fault that the engines work on, and where its effect can go. */
export const target = new Fault();
export const targetCone = new FanoutCone();

export function aimAt(code: i32): void {
  target.decode(code);
  targetCone.moveTo(target.site, nodeCount);
}

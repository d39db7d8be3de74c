import { faninsOf, firstOutput, inversionOf, type Logic } from "../circuit.js";
import { groupIndices, membersOf, range, select } from "../data/grouping.js";

/**
 * The order in which a cut passes the nodes that matter to some sites. It is depth first from the outputs, and takes
 * the deepest input of a gate first. So it finishes one stage of a data path before the next, and the cut stays narrow.
 */
export class Route {
  readonly nodes: number[] = [];
  /** For each node, the signal that holds where it is 1. A buffer or an inverter has the variable of its input. */
  readonly ones: Int32Array;
  /** For each node: how many gates read its variable, and the last step that needs that. */
  readonly readerCounts: Int32Array;
  readonly lastUses: Int32Array;
  /** For each node, the last step that reads the node itself. */
  readonly lastReads: Int32Array;

  constructor(
    readonly logic: Logic,
    sites: Int32Array,
  ) {
    const { kinds, faninStart, fanins } = logic;
    const perNode = (): Int32Array => new Int32Array(kinds.length);
    [this.ones, this.readerCounts, this.lastUses, this.lastReads] = [
      perNode(),
      perNode(),
      perNode(),
      perNode(),
    ];
    const depths = perNode();
    const isReached = new Uint8Array(kinds.length);
    for (const site of sites) isReached[site] = 1;
    for (let node = 0; node < kinds.length; node++) {
      const isCopy = faninStart[node + 1] - faninStart[node] === 1;
      this.ones[node] = isCopy
        ? this.ones[fanins[faninStart[node]]] ^ inversionOf(kinds[node])
        : 2 * node + 1;
      for (let pin = faninStart[node]; pin < faninStart[node + 1]; pin++) {
        depths[node] = Math.max(depths[node], depths[fanins[pin]] + Number(!isCopy));
        isReached[node] |= isReached[fanins[pin]];
      }
    }
    const outputs = range(kinds.length).subarray(firstOutput(logic));
    this.walkBackFrom(
      select(outputs, (output) => isReached[output] === 1),
      depths,
    );
  }

  variableOf(node: number): number {
    return this.ones[node] >> 1;
  }

  private walkBackFrom(outputs: Int32Array, depths: Int32Array): void {
    const variables = this.ones.map((one) => one >> 1);
    const copies = groupIndices(variables, variables.length);
    const isSeen = new Uint8Array(variables.length);
    const stack: number[] = [];
    const pushDeepestLast = (nodes: Int32Array): void => {
      for (const node of nodes.toSorted((a, b) => depths[a] - depths[b] || b - a))
        stack.push(variables[node]);
    };
    pushDeepestLast(outputs);
    for (let node = stack.pop(); node !== undefined; node = stack.pop()) {
      // A node comes back as its complement when all that feeds it is done. Its copies, outputs too, follow it at once.
      if (node < 0) for (const copy of membersOf(copies, ~node)) this.append(copy);
      if (node < 0 || isSeen[node]) continue;
      isSeen[node] = 1;
      stack.push(~node);
      pushDeepestLast(faninsOf(this.logic, node));
    }
  }

  private append(node: number): void {
    const step = this.nodes.push(node) - 1;
    this.lastUses[node] = this.lastReads[node] = step;
    for (const fanin of faninsOf(this.logic, node)) {
      this.lastUses[this.variableOf(fanin)] = this.lastReads[fanin] = step;
      if (this.variableOf(node) === node) this.readerCounts[this.variableOf(fanin)]++;
    }
  }
}

import type { Expression } from "../expression.js";
import { pinFault, pinOf, siteOf, stemFault, stuckValueOf } from "../faults/fault-list.js";
import { faninsOf, firstOutput, NO_LAUNCH, Role, type Circuit } from "../circuit.js";
import { addHiddenLogic } from "../gate-expansion.js";
import { NodeKind } from "../node-kind.js";
import { NodeList } from "../node-list.js";

/** A circuit that has another inside it. */
export interface Embedded {
  readonly circuit: Circuit;
  /** The numbers that faults of the inner circuit have here. */
  translate(faults: Int32Array): Int32Array;
}

/** Builds a circuit round a copy of another: first new inputs, then logic before and after the copy, then new outputs. */
export class Embedding {
  private readonly nodes = new NodeList();
  private readonly copies: Int32Array;

  constructor(
    private readonly inner: Circuit,
    private readonly inputCount: number,
  ) {
    this.copies = new Int32Array(inner.kinds.length);
    for (let input = 0; input < inputCount; input++) {
      this.nodes.add(NodeKind.Input, []);
      this.nodes.close("", Role.Hidden);
    }
  }

  /** Its variables are nodes of the new circuit, of which the inputs are the first. */
  addLogic(expression: Expression): number {
    return addHiddenLogic(this.nodes, expression);
  }

  /** Copies the inner circuit. A node with a source, which each input must have, becomes a buffer of it. */
  addCopy(sourceOf: (node: number) => number | undefined): void {
    const { inner, nodes, copies } = this;
    const { kinds, owners, roles } = inner;
    for (let node = 0; node < kinds.length; node++) {
      const source = sourceOf(node);
      const own = Array.from(faninsOf(inner, node), (fanin) => copies[fanin]);
      const isBuffer = source !== undefined || node >= firstOutput(inner);
      copies[node] = nodes.add(isBuffer ? NodeKind.And : kinds[node], source === undefined ? own : [source]);
      if (owners[node] === node) nodes.close("", roles[node]);
    }
  }

  copyOf(node: number): number {
    return this.copies[node];
  }

  copiesOfOutputs(): number[] {
    return [...this.copies.subarray(firstOutput(this.inner))];
  }

  finish(observed: readonly number[]): Embedded {
    const { inner, nodes, copies, inputCount } = this;
    const gateCount = nodes.elementCount - inputCount;
    for (const node of observed) {
      nodes.add(NodeKind.Output, [node]);
      nodes.close("");
    }
    const counts = { inputCount, outputCount: observed.length, flipFlopCount: 0, gateCount };
    const model = { faultModel: inner.faultModel, launches: this.copyLaunches() };
    const circuit = { name: inner.name, ...counts, ...model, ...nodes.freeze() };
    const translate = (fault: number): number => {
      const site = siteOf(inner, fault);
      const pin = pinOf(inner, fault);
      if (pin < 0) return stemFault(copies[site], stuckValueOf(fault));
      return pinFault(
        circuit,
        circuit.faninStart[copies[site]] + pin - inner.faninStart[site],
        stuckValueOf(fault),
      );
    };
    return { circuit, translate: (faults) => faults.map(translate) };
  }

  private copyLaunches(): Int32Array | undefined {
    const { inner, copies } = this;
    if (!inner.launches) return undefined;
    const launches = new Int32Array(this.nodes.length).fill(NO_LAUNCH);
    inner.launches.forEach((signal, node) => {
      if (signal !== NO_LAUNCH) launches[copies[node]] = 2 * copies[signal >> 1] + (signal & 1);
    });
    return launches;
  }
}

import { faninsOf, firstOutput } from "../circuit.js";
import type { Random } from "../data/random.js";
import { pinOf, stuckValueOf } from "../faults/fault-list.js";
import { NodeKind } from "../node-kind.js";
import type { Cut } from "./cut.js";
import type { Member } from "./value-set.js";

/** A copy of a cut that goes on from a fault's site, with the fault excited. A net that may be wrong has a faulty value too. */
export class FaultyCut {
  private readonly cut: Cut;
  private readonly nodeCount: number;
  /** The nets of the cut that may be wrong, oldest first. */
  private frontier: number[] = [];

  /** The good cut has just taken in the site. */
  constructor(
    good: Cut,
    private readonly fault: number,
  ) {
    this.cut = good.copy();
    this.cut.history = [];
    this.nodeCount = good.route.logic.kinds.length;
  }

  /** Goes on until the error has died, may reach an output or has taken so many steps. Returns whether it has died. */
  dies(mostSteps: number): boolean {
    const { cut } = this;
    const { logic } = cut.route;
    const { meter } = cut.set;
    const end = meter.steps + mostSteps;
    this.excite();
    while (this.frontier.length > 0 && !this.isObserved && meter.steps < end) {
      cut.release();
      cut.advance();
      if (faninsOf(logic, cut.node).some((fanin) => this.frontier.includes(fanin)))
        this.propagate(logic.kinds[cut.node], this.faultyOperands());
    }
    return this.frontier.length === 0;
  }

  /** If it has not: values of the good cut, and of the inputs read since, under which the error gets farthest. */
  witness(random: Random): Member {
    const { cut, frontier } = this;
    const member = new Uint8Array(2 * this.nodeCount);
    cut.set.require([], this.valuesOf(frontier[frontier.length - 1]));
    cut.set.pick(member, random);
    cut.traceBack(member, random);
    return member;
  }

  private get isObserved(): boolean {
    return this.frontier[this.frontier.length - 1] >= firstOutput(this.cut.route.logic);
  }

  private excite(): void {
    const { cut, fault } = this;
    const { logic } = cut.route;
    const pin = pinOf(logic, fault);
    const one = this.goodOne(pin < 0 ? cut.node : logic.fanins[pin]);
    cut.set.require([one ^ stuckValueOf(fault)], []);
    if (cut.set.isEmpty) return;
    if (pin < 0) return this.propagate(NodeKind.Nand, [one]);
    const operands = this.faultyOperands();
    operands[pin - logic.faninStart[cut.node]] ^= 1;
    this.propagate(logic.kinds[cut.node], operands);
  }

  /** The cut's node is this gate in the faulty circuit. */
  private propagate(kind: NodeKind, operands: readonly number[]): void {
    const { cut } = this;
    const { node, route, set } = cut;
    const level = set.levelOf(this.goodOne(node) >> 1);
    cut.define(this.faultyOf(node), level + 1, kind, operands);
    const isOutput = node >= firstOutput(route.logic);
    const isMasked = !this.mayBeWrong(node, level + 2);
    const stays = (net: number): boolean =>
      net === node
        ? !isMasked && (isOutput || route.lastReads[net] > cut.step)
        : route.lastReads[net] > cut.step;
    const nets = [...this.frontier, node];
    for (const net of nets) if (!stays(net)) cut.forget(this.faultyOf(net));
    this.frontier = nets.filter(stays);
    // Where the error has only one way, the other values are of no more interest.
    if (this.frontier.length === 1) set.require([], this.valuesOf(this.frontier[0]));
  }

  private mayBeWrong(net: number, level: number): boolean {
    const { cut } = this;
    const error = 2 * this.nodeCount;
    cut.define(error, level, NodeKind.Xor, this.valuesOf(net));
    const isAllowed = cut.set.allows(2 * error + 1);
    cut.set.forget(error);
    return isAllowed;
  }

  private faultyOperands(): number[] {
    const { route, node } = this.cut;
    return Array.from(faninsOf(route.logic, node), (fanin) =>
      this.frontier.includes(fanin) ? 2 * this.faultyOf(fanin) + 1 : this.goodOne(fanin),
    );
  }

  /** The signals for its good 1 and its faulty 1. */
  private valuesOf(net: number): number[] {
    return [this.goodOne(net), 2 * this.faultyOf(net) + 1];
  }

  /** An input has no variable until a gate reads it. */
  private goodOne(net: number): number {
    const { route, set } = this.cut;
    if (!set.has(route.variableOf(net))) set.add(route.variableOf(net), 0);
    return route.ones[net];
  }

  private faultyOf(net: number): number {
    return this.nodeCount + net;
  }
}

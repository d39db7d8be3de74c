import { labelOf, type Cell } from "../netlist/design/design.js";
import { AddedStorage } from "./added-storage.js";
import type { DesignEditor } from "./design-editor.js";
import { stateNetOf } from "./scan-cells.js";
import type { TestControl } from "./test-control.js";

/** The flip-flops' clocks in test mode, and the latches that let a chain go from one to another. */
export class ClockDomains {
  lockUps = 0;
  private readonly clocks = new Map<Cell, { input: number; net: number; restsAt: 0 | 1 }>();
  private readonly storage: AddedStorage;

  constructor(
    private readonly editor: DesignEditor,
    { tree, flipFlops }: TestControl,
  ) {
    this.storage = new AddedStorage(editor);
    for (const cell of flipFlops) {
      // A latch takes its clock from before the clock gates, where it has a known value between pulses.
      let first = cell;
      for (let gate = tree.pathTo(cell)?.gate; gate; gate = tree.pathTo(gate)?.gate) first = gate;
      const { input = 0, isInverted = false } = tree.pathTo(first) ?? {};
      const net = first.nets[(first.type.storage ?? first.type.clockGate)?.clock ?? 0];
      this.clocks.set(cell, {
        input,
        net,
        restsAt: Boolean(tree.restingValueFor(cell)) === isInverted ? 0 : 1,
      });
    }
  }

  clockOf(cell: Cell): number {
    return this.clocks.get(cell)?.input ?? 0;
  }

  /** The net by which one flip-flop passes its bit to another. Between clocks, a latch holds it until the pulse ends. */
  link(from: Cell, to: Cell): number {
    const { editor } = this;
    const [state, clock] = [stateNetOf(editor, from), this.clocks.get(from)];
    if (!clock || clock.input === this.clockOf(to)) return state;
    this.lockUps++;
    return this.storage.latch(clock.net, clock.restsAt, state, `${labelOf(editor.design, from)}_lockup`);
  }
}

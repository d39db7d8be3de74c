import { FIRST_NET, type Cell } from "../design/design.js";
import { supportOf } from "../../circuit/expression.js";
import type { Wiring } from "../design/wiring.js";
import { forcingOf } from "./shift-mode.js";

/** Finds the sets and resets that depend on themselves, as in a counter that clears itself. */
export class ResetLoops {
  private readonly known = new Map<number, boolean>();

  constructor(private readonly wiring: Wiring) {}

  pinsOf(cell: Cell): number[] {
    return supportOf(forcingOf(cell)).filter((pin) => this.isOnLoop(cell.nets[pin]));
  }

  private isOnLoop(net: number): boolean {
    const isOnLoop = this.known.get(net) ?? this.sourcesOf(net).has(net);
    this.known.set(net, isOnLoop);
    return isOnLoop;
  }

  /** The nets that can change this one without a clock. */
  private sourcesOf(net: number): Set<number> {
    const sources = new Set<number>();
    const addInputsOf = (driven: number): void => {
      for (const { cell, pin } of driven < FIRST_NET ? [] : this.wiring.driversOf(driven)) {
        const { function: value, isOff } = cell.type.pins[pin];
        for (const expression of cell.type.storage ? [forcingOf(cell)] : [value, isOff])
          for (const input of expression ? supportOf(expression) : []) sources.add(cell.nets[input]);
      }
    };
    addInputsOf(net);
    for (const source of sources) addInputsOf(source);
    return sources;
  }
}

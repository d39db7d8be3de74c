import { supportOf, variable, type Expression } from "../../circuit/expression.js";
import { FIRST_NET, type Cell } from "../design/design.js";
import type { Terminal, Wiring } from "../design/wiring.js";
import { controlsOf } from "./shift-mode.js";
import type { SteadyState } from "./steady-state.js";

// Where a change goes without a clock edge.

/** The expressions over a cell's pins that its outputs follow at once. `isOpen` is for a latch that may be open. */
export function throughPinsOf(cell: Cell, isOpen: boolean): Expression[] {
  const { storage, pins } = cell.type;
  return [
    ...pins.flatMap(({ function: value, isOff }) => [value, isOff]).filter((value) => value !== undefined),
    ...controlsOf(cell),
    ...(storage?.isLatch && isOpen ? [storage.next, variable(storage.clock)] : []),
  ];
}

/** The pins among them that no constant shuts. */
export function livePinsOf(state: SteadyState, cell: Cell, isOpen: boolean): number[] {
  const nets = throughPinsOf(cell, isOpen).flatMap((value) => supportOf(state.fold(cell, value)));
  return [...cell.nets.keys()].filter(
    (pin) =>
      cell.nets[pin] >= FIRST_NET &&
      cell.type.pins[pin].direction !== "output" &&
      nets.includes(cell.nets[pin]),
  );
}

export function outputNetsOf({ type, nets }: Cell): number[] {
  return nets.filter((net, pin) => net >= FIRST_NET && type.pins[pin].direction !== "input");
}

export function inputNetsOf({ type, nets }: Cell): number[] {
  return nets.filter(
    (net, pin) =>
      net >= FIRST_NET && type.pins[pin].direction !== "output" && type.pins[pin].supply === undefined,
  );
}

/** These nets, and those that follow from them through the readers that `passes` lets a change through. */
export function netsAfter(
  wiring: Wiring,
  sources: Iterable<number>,
  passes: (reader: Terminal) => boolean,
): Set<number> {
  const nets = new Set(sources);
  for (const net of nets)
    for (const reader of wiring.readersOf(net))
      if (passes(reader)) for (const output of outputNetsOf(reader.cell)) nets.add(output);
  return nets;
}

export function isPlainLogic({ type }: Cell): boolean {
  return !type.storage && !type.clockGate && type.pins.some((pin) => pin.function);
}

import { findComponents } from "../../circuit/data/components.js";
import { supportOf } from "../../circuit/expression.js";
import type { Cell } from "../design/design.js";
import type { Terminal } from "../design/wiring.js";
import { livePinsOf, throughPinsOf } from "./signal-flow.js";
import type { SteadyState } from "./steady-state.js";

/** A pin that reads X in place of its net. */
export interface LoopCut extends Terminal {
  /** Whether a held input shuts the pin, so that the loop is open anyway. */
  readonly isShut: boolean;
}

interface Edge extends Terminal {
  readonly reader: number;
}

/**
 * Pins that break all loops that no flip-flop breaks. Those that cost least come first: pins that are shut, and then
 * those of latches and of sets and resets. `isOpen` tells the latches whose data gets through.
 */
export function findLoopCuts(state: SteadyState, isOpen: (latch: Cell) => boolean): LoopCut[] {
  const { wiring } = state;
  const { cells } = wiring.design;
  const edges = cells.map((): Edge[] => []);
  const places = new Map(cells.map((cell, place) => [cell, place]));
  cells.forEach((cell, reader) => {
    for (const pin of throughPinsOf(cell, isOpen(cell)).flatMap(supportOf).filter(isFirstPin))
      for (const driver of wiring.driversOf(cell.nets[pin]))
        edges[places.get(driver.cell) ?? 0].push({ cell, pin, reader });
  });
  const cuts = new Map<string, LoopCut>();
  const keyOf = ({ reader, pin }: Edge): string => `${reader} ${pin}`;
  const cutWhere = (isShut: boolean, isChosen: (edge: Edge, isBackwards: boolean) => boolean): void => {
    const { componentOf, orderOf } = findComponents(cells.length, (cell) =>
      edges[cell].filter((edge) => !cuts.has(keyOf(edge))).map(({ reader }) => reader),
    );
    edges.forEach((own, driver) => {
      for (const edge of own.filter(({ reader }) => componentOf[reader] === componentOf[driver]))
        if (!cuts.has(keyOf(edge)) && isChosen(edge, orderOf[edge.reader] <= orderOf[driver]))
          cuts.set(keyOf(edge), { cell: edge.cell, pin: edge.pin, isShut });
    });
  };
  cutWhere(true, ({ cell, pin }) => !livePinsOf(state, cell, isOpen(cell)).includes(pin));
  cutWhere(false, ({ cell }) => cell.type.storage !== undefined);
  cutWhere(false, (_, isBackwards) => isBackwards);
  return [...cuts.values()];
}

function isFirstPin(pin: number, at: number, pins: readonly number[]): boolean {
  return pin >= 0 && pins.indexOf(pin) === at;
}

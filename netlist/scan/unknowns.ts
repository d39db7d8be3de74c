import { isOpaque } from "../design/cell-type.js";
import { FIRST_NET, OPEN, UNKNOWN, type Cell } from "../design/design.js";
import { pinAt, type Wiring } from "../design/wiring.js";
import { isPlainLogic, netsAfter, outputNetsOf } from "./signal-flow.js";

/** The nets that are read, but that nothing drives. */
export function undrivenNetsOf(wiring: Wiring): number[] {
  const outputs = new Set(wiring.outputs.map(({ net }) => net));
  return [...wiring.design.netNames.keys()].filter((net) => {
    if (net < FIRST_NET || wiring.driversOf(net).length > 0 || wiring.inputIndexOf(net) !== undefined)
      return false;
    const readers = wiring
      .readersOf(net)
      .map(pinAt)
      .filter(({ supply }) => supply === undefined);
    return (
      (readers.length > 0 || outputs.has(net)) && readers.every(({ direction }) => direction === "input")
    );
  });
}

/** The input pins of a cell of known function that are on no net, or tied to X. */
export function openPinsOf({ type, nets }: Cell): number[] {
  if (!(nets.includes(OPEN) || nets.includes(UNKNOWN)) || isOpaque(type)) return [];
  return [...nets.keys()].filter((pin) => {
    const { direction, supply } = type.pins[pin];
    return (nets[pin] === OPEN || nets[pin] === UNKNOWN) && direction === "input" && supply === undefined;
  });
}

/** The nets that no pattern can be sure to give a value: those after black boxes, open pins, and the given ones. */
export function netsAfterUnknowns(wiring: Wiring, more: Iterable<number>): Set<number> {
  const sources = wiring.design.cells.filter(
    (cell) => isOpaque(cell.type) || (isPlainLogic(cell) && openPinsOf(cell).length > 0),
  );
  return netsAfter(
    wiring,
    [...sources.flatMap(outputNetsOf), ...undrivenNetsOf(wiring), ...more],
    ({ cell }) => isPlainLogic(cell) || cell.type.storage?.isLatch === true,
  );
}

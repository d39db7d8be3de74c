import type { Cell } from "../netlist/design/design.js";
import { pinAt } from "../netlist/design/wiring.js";
import { findLoopCuts } from "../netlist/scan/loops.js";
import { inputNetsOf, isPlainLogic, outputNetsOf } from "../netlist/scan/signal-flow.js";
import { netsAfterUnknowns } from "../netlist/scan/unknowns.js";
import type { TestControl } from "./test-control.js";

/**
 * The nets to watch, so that the logic that test mode cuts off is still tested. An X would spoil the parity that they
 * are watched by, so the nets before a gate that may give one stand in for it.
 */
export function netsToObserve(
  { cutNets, tree: { state }, clocks }: TestControl,
  excluded: ReadonlySet<Cell>,
): number[] {
  if (cutNets.size === 0) return [];
  const { wiring } = state;
  const isDoubtful = (cell: Cell): boolean =>
    cell.type.clockGate !== undefined || cell.type.pins.some(({ isOff }) => isOff);
  const onLoops = findLoopCuts(state, () => true).flatMap(({ cell, isShut }) =>
    isShut || cell.type.storage ? [] : cell,
  );
  const sources = [...excluded, ...onLoops, ...wiring.design.cells.filter(isDoubtful)];
  const unknown = netsAfterUnknowns(wiring, [...clocks.keys(), ...sources.flatMap(outputNetsOf)]);
  const nets = new Set(cutNets);
  for (const net of nets)
    for (const { cell } of unknown.has(net) ? wiring.driversOf(net) : [])
      if (isPlainLogic(cell)) for (const input of inputNetsOf(cell)) nets.add(input);
  const outputs = new Set(wiring.outputs.map(({ net }) => net));
  const isInChain = (net: number): boolean =>
    wiring
      .driversOf(net)
      .some(
        (driver) =>
          driver.cell.type.storage?.isLatch === false &&
          pinAt(driver).function?.op === "variable" &&
          outputNetsOf(driver.cell).length === 1,
      );
  return [...nets].filter(
    (net) => !unknown.has(net) && !state.isConstant(net) && !outputs.has(net) && !isInChain(net),
  );
}

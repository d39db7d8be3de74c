import { TEST_MODE_NAME } from "../circuit/scan-access.js";
import type { Cell } from "../netlist/design/design.js";
import { pinAt } from "../netlist/design/wiring.js";
import { findLoopCuts } from "../netlist/scan/loops.js";
import { inputsNamed } from "../netlist/scan/shift-mode.js";
import { inputNetsOf, isPlainLogic, outputNetsOf } from "../netlist/scan/signal-flow.js";
import type { SteadyState } from "../netlist/scan/steady-state.js";
import { switchedNetsOf } from "../netlist/scan/test-mode-switches.js";
import { netsAfterUnknowns } from "../netlist/scan/unknowns.js";
import type { TestControl } from "./test-control.js";

/** Showing the switches takes a gate for each, so it is done only where they would cost this share of the faults. */
const LEAST_LOSS = 0.005;
const FAULTS_LOST = { inSwitch: 4, inLatch: 2 };

/** The nets that may be unknown. `inTestMode` leaves out the loops that it opens. */
function unknownNetsOf(state: SteadyState, excluded: ReadonlySet<Cell>, inTestMode: boolean): number[] {
  const isDoubtful = (cell: Cell): boolean =>
    cell.type.clockGate !== undefined || cell.type.pins.some(({ isOff }) => isOff);
  const onLoops = findLoopCuts(state, () => true).flatMap(({ cell, isShut }) =>
    (isShut && inTestMode) || cell.type.storage ? [] : cell,
  );
  return [...excluded, ...onLoops, ...state.wiring.design.cells.filter(isDoubtful)].flatMap(outputNetsOf);
}

/** The switches' own outputs to watch, so that patterns can drop test mode and test their other side. */
export function switchesToObserve(control: TestControl, excluded: ReadonlySet<Cell>): number[] {
  const {
    switchedNets,
    tree: { state },
  } = control;
  const { wiring } = state;
  const { cells } = wiring.design;
  const latches = cells.filter(({ type }) => type.storage?.isLatch).length;
  const loss = FAULTS_LOST.inSwitch * switchedNets.size + FAULTS_LOST.inLatch * latches;
  // A design has about as many collapsed faults as pins.
  const pins = cells.reduce((sum, cell) => sum + inputNetsOf(cell).length + outputNetsOf(cell).length, 0);
  if (switchedNets.size === 0 || loss < LEAST_LOSS * pins) return [];
  // Other commands know test mode only by its usual names.
  const [[input] = [], another] = inputsNamed(wiring, TEST_MODE_NAME);
  if (input !== control.ports.testMode() || another || !switchedNetsOf(wiring, input)) return [];
  const unknown = netsAfterUnknowns(wiring, unknownNetsOf(state, excluded, false));
  return [...switchedNets].filter((net) => !unknown.has(net));
}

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
  const unknown = netsAfterUnknowns(wiring, [...clocks.keys(), ...unknownNetsOf(state, excluded, true)]);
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

import { supportOf } from "../../circuit/expression.js";
import type { Cell } from "../design/design.js";
import type { Terminal } from "../design/wiring.js";
import { isPlainLogic, netsAfter, outputNetsOf } from "./signal-flow.js";
import { isOpenLatch } from "./storage-use.js";
import type { TestSetup } from "./test-setup.js";

/** For each flip-flop, the other clocks whose same edge changes what it captures. Skew would decide which value it gets. */
export function findRaces(setup: TestSetup): Map<Cell, number[]> {
  const { wiring, clocks, clockTree, uses, scan } = setup;
  const races = new Map<Cell, number[]>();
  if (!scan || clocks.size < 2) return races;
  const clockOf = (cell: Cell): number | undefined => clockTree.pathTo(cell)?.input;
  for (const edge of ["scanned", "late"]) {
    const cells = [...uses.keys()].filter((cell) => uses.get(cell) === edge);
    for (const clock of new Set(cells.map(clockOf))) {
      // A lock-up latch shuts as its clock's flip-flops change.
      const isLockUp = (cell: Cell): boolean => edge === "scanned" && clockOf(cell) === clock;
      const passes = (reader: Terminal): boolean =>
        passesChanges(setup, reader) && !(reader.cell.type.storage && isLockUp(reader.cell));
      const changing = netsAfter(
        wiring,
        cells.filter((cell) => clockOf(cell) === clock).flatMap(outputNetsOf),
        passes,
      );
      for (const cell of cells)
        if (clockOf(cell) !== clock && capturedNetsOf(setup, cell).some((net) => changing.has(net)))
          races.set(cell, [...(races.get(cell) ?? []), clock ?? 0]);
    }
  }
  return races;
}

export function passesChanges({ uses }: TestSetup, { cell }: Terminal): boolean {
  return isPlainLogic(cell) || isOpenLatch(uses.get(cell));
}

/** The nets that decide what a flip-flop captures: its data, and the enables of its clock gates. */
export function capturedNetsOf({ clockTree }: TestSetup, cell: Cell): number[] {
  const { state } = clockTree;
  const nets = cell.type.storage ? supportOf(state.fold(cell, cell.type.storage.next)) : [];
  for (let gate = clockTree.pathTo(cell)?.gate; gate?.type.clockGate; gate = clockTree.pathTo(gate)?.gate)
    nets.push(...supportOf(state.fold(gate, gate.type.clockGate.enable)));
  return nets.filter((net) => net >= 0);
}

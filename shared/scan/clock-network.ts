import { pinAt, type Terminal } from "../design/wiring.js";
import type { TestSetup } from "./test-setup.js";

/** The nets that carry a clock to clock pins and nowhere else. They have no faults: with one, no chain shifts. */
export function findClockOnlyNets({ wiring, clocks, clockTree }: TestSetup): Set<number> {
  for (const cell of wiring.design.cells) clockTree.pathTo(cell);
  const nets = clockTree.netsFrom(clocks);
  const passesClockOn = ({ cell, pin }: Terminal): boolean => {
    const clockPin = (cell.type.storage ?? cell.type.clockGate)?.clock;
    if (clockPin !== undefined) return pin === clockPin;
    return cell.nets.every(
      (net, other) => net < 0 || pinAt({ cell, pin: other }).direction === "input" || nets.has(net),
    );
  };
  const outputs = new Set(wiring.outputs.map(({ net }) => net));
  const readAsData = [...nets].filter(
    (net) => outputs.has(net) || !wiring.readersOf(net).every(passesClockOn),
  );
  for (const net of readAsData) {
    if (!nets.delete(net)) continue;
    for (const { cell } of wiring.driversOf(net)) if (!cell.type.clockGate) readAsData.push(...cell.nets);
  }
  return nets;
}

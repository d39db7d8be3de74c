import { OPEN } from "../design/design.js";
import { pinAt, type Terminal } from "../design/wiring.js";
import type { TestSetup } from "./test-setup.js";

/** The way from a clock to clock pins has no faults: with one, no chain shifts. */
export interface ClockNetwork {
  readonly nets: ReadonlySet<number>;
  /** Those of them that lead nowhere else. */
  readonly clockOnly: ReadonlySet<number>;
}

export function findClockNetwork({ wiring, clocks, clockTree, switches }: TestSetup): ClockNetwork {
  for (const cell of wiring.design.cells) clockTree.pathTo(cell);
  const all = clockTree.netsFrom(clocks);
  const outputs = new Set(wiring.outputs.map(({ net }) => net));
  // Yosys writes a net's other names as buffers that nothing reads.
  for (const { cell } of [...all].flatMap((net) => wiring.readersOf(net))) {
    const alias = cell.nets.length === 2 && cell.nets.find((_, pin) => pinAt({ cell, pin }).function);
    if (alias && alias !== OPEN && wiring.readersOf(alias).length === 0 && !outputs.has(alias))
      all.add(alias);
  }
  const nets = new Set(all);
  const passesClockOn = ({ cell, pin }: Terminal): boolean => {
    const clockPin = (cell.type.storage ?? cell.type.clockGate)?.clock;
    if (clockPin !== undefined) return pin === clockPin;
    return cell.nets.every(
      (net, other) => net < 0 || pinAt({ cell, pin: other }).direction === "input" || nets.has(net),
    );
  };
  const readAsData = [...nets].filter(
    (net) => outputs.has(net) || !wiring.readersOf(net).every(passesClockOn),
  );
  for (const net of readAsData) {
    if (!nets.delete(net)) continue;
    // Only outputs read a switched clock, and they do so while the tester's clock rests.
    const isRead = (source: number): boolean => !switches?.nets.has(net) || switches.nets.has(source);
    for (const { cell } of wiring.driversOf(net))
      if (!cell.type.clockGate) readAsData.push(...cell.nets.filter(isRead));
  }
  return { nets: all, clockOnly: nets };
}

import type { CellType } from "./cell-type.js";
import { OPEN, type Cell } from "./design.js";
import { withPowerPins } from "./supplies.js";

// A cell of several flip-flops or latches is a cell for each bit inside the program, and one again when it is written.

/** A bit is named after the cell and its first output, as in `r01/Q0`. */
export function splitBank(cell: Cell): Cell[] {
  const { type, nets, name } = cell;
  const { bits = [] } = type;
  const owners = type.pins.map((_, pin) => bits.filter(({ own }) => own.has(pin)).length);
  return bits.map(({ type: bitType, own }, bit) => ({
    ...cell,
    name: `${name}/${bitType.pins.find((pin) => pin.function)?.name ?? bit}`,
    type: withPowerPins(
      bitType,
      type.pins.map((pin) => pin.name),
    ),
    nets: nets.map((net, pin) => (own.has(pin) || owners[pin] === 0 ? net : OPEN)),
    bank: { type, owners },
  }));
}

export function bankNameOf({ name = "" }: Cell): string {
  return name.slice(0, name.lastIndexOf("/"));
}

export function joinBanks(cells: readonly Cell[]): readonly Cell[] {
  const banks = new Map<string, { name: string; type: CellType; nets: number[] }>();
  return cells.flatMap((cell) => {
    if (!cell.bank) return cell;
    const name = bankNameOf(cell);
    const known = banks.get(name);
    const whole = known ?? { name, type: cell.bank.type, nets: [...cell.nets] };
    banks.set(name, whole);
    cell.nets.forEach((net, pin) => net !== OPEN && (whole.nets[pin] = net));
    return known ? [] : whole;
  });
}

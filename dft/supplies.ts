import { FIRST_NET, OPEN, type Cell, type Design } from "../netlist/design/design.js";
import { withPowerPins } from "../netlist/design/supplies.js";

/** Puts new cells on the supplies of their neighbours, in a design that has supplies. */
export class Supplies {
  /** For each signal net, a powered cell on it: its driver, if that is one. */
  private readonly neighbours = new Map<number, Cell>();
  private first?: Cell;

  constructor({ cells }: Design) {
    const logic = cells.filter(
      ({ type }) => type.origin === "library" && type.pins.some((pin) => pin.function),
    );
    // Macros and special cells have their supplies also in netlists whose other cells do not.
    if (2 * logic.filter((cell) => suppliesOf(cell).length > 0).length > logic.length)
      for (const cell of logic) this.remember(cell);
  }

  connect(cell: Cell, neighbour: Cell | undefined): void {
    if (!neighbour || cell.type.origin !== "library") return;
    const own = suppliesOf(neighbour);
    // A netlist that leaves some supply pins out, as those of the wells, does so for all cells.
    const type = withPowerPins(
      cell.type,
      own.map(({ name }) => name),
    );
    const byName = (name: string): number | undefined => own.find((pin) => pin.name === name)?.net;
    cell.nets = type.pins.map(({ name, supply }, pin) =>
      supply === undefined ? cell.nets[pin] : (byName(name) ?? OPEN),
    );
    cell.type = type;
    this.remember(cell);
  }

  /** A powered cell on the last of these nets that has one. Test signals, which come from afar, are given first. */
  neighbourOn(nets: readonly number[]): Cell | undefined {
    return this.first && (nets.flatMap((net) => this.neighbours.get(net) ?? []).at(-1) ?? this.first);
  }

  private remember(cell: Cell): void {
    if (suppliesOf(cell).length === 0) return;
    this.first ??= cell;
    cell.type.pins.forEach(({ direction, supply }, pin) => {
      const net = cell.nets[pin];
      if (supply === undefined && net >= FIRST_NET && (direction === "output" || !this.neighbours.has(net)))
        this.neighbours.set(net, cell);
    });
  }
}

function suppliesOf({ type, nets }: Cell): { name: string; net: number }[] {
  return type.pins.flatMap(({ name, supply }, pin) =>
    supply !== undefined && nets[pin] !== OPEN ? [{ name, net: nets[pin] }] : [],
  );
}

import type { CellType } from "../netlist/design/cell-type.js";
import type { Design } from "../netlist/design/design.js";

/** Names every pin by its cell's number, as in `$12/A`, so that a fault can be found again in a changed copy of the design. */
export function withNumberedPins(design: Design): Design {
  const types = new Map<CellType, CellType>();
  const cells = design.cells.map((cell, number) => {
    const { origin } = cell.type;
    const type = types.get(cell.type) ?? {
      ...cell.type,
      origin: origin === "black box" ? origin : "library",
      table: undefined,
    };
    types.set(cell.type, type);
    return { ...cell, name: `$${number}`, type };
  });
  return { ...design, cells, library: new Map() };
}

/** The reverse, for a pin's name. */
export function numberedPinOf({ cells }: Design, name: string): { cell: number; pin: number } {
  const cell = parseInt(name.slice(1));
  return { cell, pin: cells[cell].type.pins.findIndex((pin) => `$${cell}/${pin.name}` === name) };
}

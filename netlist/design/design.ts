import type { SourceLocation } from "../../circuit/io/input-error.js";
import type { CellLibrary, CellType, Direction } from "./cell-type.js";
import type { Bit } from "../../circuit/expression.js";

// The first nets of every design are the constants, numbered by their values. A pin on no net is OPEN.
export const ZERO = 0;
export const ONE = 1;
export const UNKNOWN = 2;
export const FIRST_NET = 3;
export const OPEN = -1;
export const CONSTANT_NAMES = ["1'b0", "1'b1", "1'bx"];
export const IMPLICIT_CLOCK_NAME = "clock";

export interface Port {
  readonly name: string;
  readonly direction: Direction;
  /** The indices of its most and its least significant bit; none for a single wire. */
  readonly range?: readonly [number, number];
  /** Most significant first. */
  readonly nets: number[];
  /** The clock of a format that has none, such as `.bench`. It is no pattern bit. */
  readonly isImplicit?: boolean;
}

export interface Cell {
  /** With its path, as in `u_alu/U12`. A primitive or a formula may have none. */
  readonly name?: string;
  type: CellType;
  /** For each pin of its type. */
  nets: number[];
  readonly at?: SourceLocation;
  /** A flip-flop's value at power-up. */
  readonly initial?: Bit;
  /** If it is one bit of a cell with several: that cell's type, and for each pin how many bits use it. */
  readonly bank?: { readonly type: CellType; readonly owners: readonly number[] };
  /** The instances above it, where its name has them. */
  readonly scope?: readonly string[];
}

/** A flat netlist of cells, with all that is needed to write it out again. */
export interface Design {
  readonly name: string;
  readonly file: string;
  /** They need not be distinct: writers see to that. */
  readonly netNames: string[];
  readonly ports: Port[];
  readonly cells: Cell[];
  /** The Liberty cells that it was read with. */
  readonly library: CellLibrary;
}

export function addNet({ netNames }: Pick<Design, "netNames">, name: string): number {
  return netNames.push(name) - 1;
}

/** A copy that can be changed without touching the original. */
export function copyDesign(design: Design): Design {
  return {
    ...design,
    netNames: [...design.netNames],
    ports: design.ports.map((port) => ({ ...port, nets: [...port.nets] })),
    cells: design.cells.map((cell) => ({ ...cell, nets: [...cell.nets] })),
  };
}

/** The names of a bus's bits, most significant first. */
export function bitNames(name: string, range: Port["range"]): string[] {
  if (!range) return [name];
  const [left, right] = range;
  const step = left > right ? -1 : 1;
  return Array.from({ length: Math.abs(left - right) + 1 }, (_, at) => `${name}[${left + step * at}]`);
}

/** A cell's own name; for a primitive or a formula, that of the net that it drives. */
export function labelOf({ netNames }: Design, { name, type, nets }: Cell): string {
  const isNamedByNet = name === undefined || type.origin === "primitive" || type.origin === "formula";
  const output = isNamedByNet ? nets[type.pins.findIndex(({ direction }) => direction === "output")] : OPEN;
  return netNames[output] ?? name ?? type.name;
}

export function flipFlopsOf({ cells }: Design): Cell[] {
  return cells.filter(({ type }) => type.storage && !type.storage.isLatch);
}

import {
  INVERTED_STATE,
  signalPinsOf,
  STATE,
  usableCells,
  type CellType,
  type Storage,
} from "../netlist/design/cell-type.js";
import { labelOf, OPEN, type Cell } from "../netlist/design/design.js";
import {
  constant,
  literalOf,
  substitute,
  supportOf,
  variable,
  type Bit,
  type Expression,
} from "../circuit/expression.js";
import { dataOf } from "../netlist/design/storage-logic.js";
import { InputError, quote } from "../circuit/io/input-error.js";
import type { DesignEditor } from "./design-editor.js";

const MOST_CONTROL_PINS = 6;

/** A cell that shifted bits pass, with the pins by which they do. */
export interface Hop {
  readonly cell: Cell;
  readonly input: number;
  readonly output: number;
}

/** Makes flip-flops take a scan input while the scan enable is 1. */
export class ScanCells {
  /** The flip-flops that have become, or were, the library's scan flip-flops. */
  libraryCount = 0;
  private readonly scanTypes: CellType[];

  constructor(
    private readonly editor: DesignEditor,
    private readonly enable: number,
  ) {
    this.scanTypes = usableCells(editor.design.library.values()).filter(({ storage }) => storage?.scan);
  }

  /** Returns the way of a bit from that net to the flip-flop's output. */
  stitch(cell: Cell, input: number): Hop[] {
    const { cells } = this.editor.design;
    const firstAdded = cells.length;
    const pin = this.connect(cell, input);
    const hops: Hop[] = [];
    let net = input;
    for (const gate of cells.slice(firstAdded)) {
      if (!gate.nets.includes(net)) continue;
      const [output] = signalPinsOf(gate.type).outputs;
      hops.push({ cell: gate, input: gate.nets.indexOf(net), output });
      net = gate.nets[output];
    }
    return [...hops, { cell, input: pin, output: statePinOf(this.editor, cell) }];
  }

  /** Returns the pin by which the flip-flop takes the bit. */
  private connect(cell: Cell, input: number): number {
    if (cell.type.origin === "library" && !cell.bank && !cell.type.storage?.scan) this.swapForScanType(cell);
    const { scan } = cell.type.storage ?? {};
    if (
      scan &&
      (cell.nets[scan.enable] === OPEN ||
        cell.nets[scan.enable] === 0 ||
        cell.nets[scan.enable] === this.enable)
    ) {
      cell.nets[scan.enable] = this.enable;
      cell.nets[scan.input] = input;
      this.libraryCount++;
      return scan.input;
    }
    return this.addMultiplexer(cell, input);
  }

  private swapForScanType(cell: Cell): void {
    for (const type of this.scanTypes) {
      const nets = netsInScanType(cell, type);
      if (nets) return this.editor.retype(cell, type, nets);
    }
  }

  /** An enable or a synchronous reset is overridden while shifting. */
  private addMultiplexer(cell: Cell, input: number): number {
    const { editor, enable } = this;
    const label = labelOf(editor.design, cell);
    const path = cell.type.storage && dataPathOf(cell.type.storage);
    if (!path)
      throw new InputError(
        `${quote(cell.type.name)} has no data pin, so it cannot be scanned`,
        "Map the design to D flip-flops",
        cell.at,
      );
    for (const [pin, value] of path.controls)
      if (cell.nets[pin] !== value)
        cell.nets[pin] = editor.force(cell.nets[pin], value, enable, `${label}_shift`);
    cell.nets[path.pin] = editor.multiplex(enable, input, cell.nets[path.pin], `${label}_scan`);
    return path.pin;
  }
}

/** A net with the flip-flop's state, or its inverse. One is added if no output is connected. */
export function stateNetOf(editor: DesignEditor, cell: Cell): number {
  return cell.nets[statePinOf(editor, cell)];
}

function statePinOf(editor: DesignEditor, cell: Cell): number {
  const { type, nets } = cell;
  const outputs = [STATE, INVERTED_STATE].flatMap((state) =>
    [...type.pins.keys()].filter(
      (pin) => !type.pins[pin].isOff && literalOf(type.pins[pin].function ?? constant(0))?.index === state,
    ),
  );
  if (outputs.length === 0)
    throw new InputError(
      `${quote(type.name)} has no output with its state, so it cannot be scanned`,
      "Map the design to D flip-flops",
      cell.at,
    );
  if (nets[outputs[0]] === OPEN) nets[outputs[0]] = editor.newNet(`${cell.name}_q`);
  return outputs[0];
}

/** A pin that the flip-flop takes its bit from, and the values of the other pins that make it do so. */
function dataPathOf(storage: Storage): { pin: number; controls: [pin: number, value: Bit][] } | undefined {
  const data = dataOf(storage);
  const pins = supportOf(data).filter((pin) => pin >= 0);
  for (const pin of pins.length <= MOST_CONTROL_PINS ? pins : []) {
    const others = pins.filter((other) => other !== pin);
    for (let row = 0; row < 2 ** others.length; row++) {
      const controls = others.map((other, at): [number, Bit] => [other, ((row >> at) & 1) as Bit]);
      const values = new Map(controls);
      const left = substitute(data, (index) =>
        values.has(index) ? constant(values.get(index) ?? 0) : variable(index),
      );
      if (literalOf(left)?.index === pin) return { pin, controls };
    }
  }
  return undefined;
}

/** The cell's nets on the pins of a scan flip-flop, if that does all that the cell does. */
function netsInScanType({ type, nets }: Cell, scanType: CellType): number[] | undefined {
  const [from, to] = [type.storage, scanType.storage];
  const data = from && literalOf(from.next);
  if (
    !data ||
    !to?.scan ||
    data.isInverted !== to.scan.isInverted ||
    from.isClockInverted !== to.isClockInverted
  )
    return undefined;
  const moved = scanType.pins.map(() => OPEN);
  moved[to.clock] = nets[from.clock];
  moved[to.scan.data] = nets[data.index];
  const netOf = (control: Expression | undefined): { net: number; isInverted: boolean } | undefined => {
    const pin = control && literalOf(control);
    return pin && nets[pin.index] !== Number(pin.isInverted)
      ? { net: nets[pin.index], isInverted: pin.isInverted }
      : undefined;
  };
  if ([from.clear, from.preset].some((control) => control && !literalOf(control))) return undefined;
  if (netOf(from.clear) && netOf(from.preset) && from.ifBoth?.some((value, at) => value !== to.ifBoth?.[at]))
    return undefined;
  for (const kind of ["clear", "preset"] as const) {
    const [used, pin] = [netOf(from[kind]), literalOf(to[kind] ?? constant(0))];
    if ((used && used.isInverted !== pin?.isInverted) || (to[kind] && !pin)) return undefined;
    if (pin) moved[pin.index] = used?.net ?? Number(pin.isInverted);
  }
  for (const [pin, own] of type.pins.entries()) {
    if (nets[pin] === OPEN || own.direction === "input") continue;
    const state = own.function && !own.isOff && literalOf(own.function);
    const twin = scanType.pins.findIndex(
      (other, at) => state && moved[at] === OPEN && !other.isOff && isSameLiteral(other.function, state),
    );
    if (twin < 0) return undefined;
    moved[twin] = nets[pin];
  }
  return moved;
}

function isSameLiteral(
  expression: Expression | undefined,
  { index, isInverted }: { index: number; isInverted: boolean },
): boolean {
  const literal = expression && literalOf(expression);
  return literal?.index === index && literal.isInverted === isInverted;
}

import { InputError, quote } from "../../circuit/io/input-error.js";
import type { Pin } from "./cell-type.js";
import { bitNames, FIRST_NET, labelOf, OPEN, type Cell, type Design, type Port } from "./design.js";

export interface Terminal {
  readonly cell: Cell;
  readonly pin: number;
}

export interface PortBit {
  readonly name: string;
  readonly net: number;
  readonly port: Port;
  /** In the port, from its most significant bit. */
  readonly place: number;
}

const NONE: readonly Terminal[] = [];

/** Who drives and who reads each net of a design, as it stood when this was made. */
export class Wiring {
  /** The bits of the input ports, and of the inout ports that nothing inside drives. An implicit clock is last. */
  readonly inputs: PortBit[] = [];
  readonly outputs: PortBit[] = [];
  /** The nets with tri-state drivers, and those of them that have several. */
  readonly tristates: number[] = [];
  readonly buses: number[] = [];
  private readonly inputIndices = new Map<number, number>();
  private readonly drivers: (Terminal[] | undefined)[];
  private readonly readers: (Terminal[] | undefined)[];

  constructor(readonly design: Design) {
    this.drivers = new Array<undefined>(design.netNames.length).fill(undefined);
    this.readers = [...this.drivers];
    for (const cell of design.cells) cell.nets.forEach((net, pin) => this.connect(net, { cell, pin }));
    for (const port of design.ports) {
      bitNames(port.name, port.range).forEach((name, place) =>
        this.addPortBit({ name, net: port.nets[place], port, place }),
      );
    }
  }

  private addPortBit(bit: PortBit): void {
    const { name, net, port } = bit;
    const isDriven = net < FIRST_NET || this.driversOf(net).length > 0 || this.inputIndices.has(net);
    if (port.direction === "output" || (port.direction === "inout" && isDriven)) this.outputs.push(bit);
    else if (isDriven) throw this.clash(net, `input ${quote(name)}`, this.driversOf(net)[0]?.cell);
    else this.inputIndices.set(net, this.inputs.push(bit) - 1);
  }

  driversOf(net: number): readonly Terminal[] {
    return this.drivers[net] ?? NONE;
  }

  readersOf(net: number): readonly Terminal[] {
    return this.readers[net] ?? NONE;
  }

  /** The net's place among the inputs, if it is one. */
  inputIndexOf(net: number): number | undefined {
    return this.inputIndices.get(net);
  }

  private connect(net: number, terminal: Terminal): void {
    if (net === OPEN) return;
    const pin = pinAt(terminal);
    if (pin.direction !== "output") append(this.readers, net, terminal);
    if (pin.direction === "input" || (pin.direction === "inout" && !pin.function)) return;
    const [other] = this.driversOf(net);
    if (net < FIRST_NET || (other && !(pin.isOff && pinAt(other).isOff))) {
      const otherDriver = other ? `cell ${quote(labelOf(this.design, other.cell))}` : "a constant";
      throw this.clash(net, otherDriver, terminal.cell);
    }
    append(this.drivers, net, terminal);
    if (pin.isOff && !other) this.tristates.push(net);
    if (this.driversOf(net).length === 2) this.buses.push(net);
  }

  private clash(net: number, first: string, second: Cell | undefined): InputError {
    const { design } = this;
    const other = second
      ? `cell ${quote(second.name ?? labelOf(design, second))}`
      : "another input or a constant";
    return new InputError(
      `net ${quote(design.netNames[net])} has two drivers, ${first} and ${other}`,
      "Remove one of them; only tri-state outputs can share a net",
      second?.at ?? { file: design.file },
    );
  }
}

/** Most lists keep one entry, and a push onto an empty array would reserve room for 17. */
function append(lists: (Terminal[] | undefined)[], net: number, terminal: Terminal): void {
  const list = lists[net];
  if (list) list.push(terminal);
  else lists[net] = [terminal];
}

export function pinAt({ cell, pin }: Terminal): Pin {
  return cell.type.pins[pin];
}

import type { Bit } from "../../circuit/expression.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import type { CellPort } from "../design/cell-type.js";
import { bitNames } from "../design/design.js";
import { supplyOf } from "../design/supplies.js";
import { childrenOf, type Group } from "./groups.js";

const DIRECTIONS: readonly string[] = ["input", "output", "inout"];

/** What the cells of one library share. */
export interface LibraryContext {
  readonly library: Group;
  readonly file: string;
  /** The pins that its file may yet have. */
  readonly budget: { pins: number };
}

export interface LibertyPin {
  readonly name: string;
  /** With the attributes of its bus or bundle. */
  readonly group: Group;
  /** Its place in its bus or bundle. */
  readonly member?: number;
  readonly supply?: Bit;
}

/** A cell's single pins, whether they are given one by one, or as buses or bundles. */
export class CellPins {
  readonly all: LibertyPin[] = [];
  readonly ports: CellPort[] = [];
  private readonly members = new Map<string, number[]>();

  constructor(
    private readonly cell: Group,
    private readonly context: LibraryContext,
  ) {
    for (const group of childrenOf(cell, "pin", "bus", "bundle")) {
      if (group.kind === "bundle") this.addBundle(group);
      else for (const name of group.names) this.addPort(name, this.bitsOf(name, group));
    }
    // Last, so that connection by position works without them.
    for (const group of childrenOf(cell, "pg_pin").filter((pin) => !/internal/.test(valueOf(pin, "pg_type"))))
      for (const name of group.names)
        this.addPort(name, [{ name, group, supply: this.levelOf(name, group) }]);
  }

  /** The pin of this name; for a bus or a bundle, its member at this place. */
  indexOf(name: string, member = 0): number | undefined {
    const pins = this.members.get(name);
    return pins?.length === 1 ? pins[0] : pins?.[member];
  }

  private addPort(name: string, bits: readonly LibertyPin[]): void {
    if (
      !bits.every(({ group }) => group.kind === "pg_pin" || DIRECTIONS.includes(valueOf(group, "direction")))
    )
      return;
    const { budget, file } = this.context;
    if ((budget.pins -= bits.length) < 0)
      throw new InputError(`the library has more than ${LIMITS.nets} pins`, "Leave some cells out", {
        file,
        line: bits[0].group.line,
      });
    const pins = bits.map((bit) => this.all.push(bit) - 1);
    bits.forEach((bit, at) => this.members.set(bit.name, [pins[at]]));
    this.members.set(name, pins);
    this.ports.push({ name, pins: pins.toReversed() });
  }

  private addBundle(bundle: Group): void {
    const inner = childrenOf(bundle, "pin");
    const names = childrenOf(bundle, "members")[0]?.names ?? inner.flatMap((pin) => pin.names);
    names.forEach((name, member) => {
      const own = inner.find((pin) => pin.names.includes(name));
      this.addPort(name, [{ name, group: within(bundle, own), member }]);
    });
    this.members.set(
      bundle.names[0],
      names.flatMap((name) => this.indexOf(name) ?? []),
    );
  }

  private bitsOf(port: string, group: Group): LibertyPin[] {
    if (group.kind === "pin") return [{ name: port, group }];
    const own = new Map(
      childrenOf(group, "pin").flatMap((pin) =>
        pin.names.flatMap((name) => namesIn(name)).map((name) => [name, pin] as const),
      ),
    );
    // The bits of a bus have one direction, which a library may give for only some of them.
    const directed = [...own.values()].find(({ attributes }) => attributes.has("direction"));
    const bus = group.attributes.has("direction")
      ? group
      : { ...group, attributes: new Map(group.attributes).set("direction", valueOf(directed, "direction")) };
    return bitNames(port, this.rangeOf(group)).map((name, member) => ({
      name,
      group: within(bus, own.get(name)),
      member,
    }));
  }

  private rangeOf(bus: Group): [number, number] {
    const { library, file } = this.context;
    const name = bus.attributes.get("bus_type");
    const type = [...childrenOf(this.cell, "type"), ...childrenOf(library, "type")].find(
      ({ names }) => names[0] === name,
    );
    const [width, from = width - 1, to = 0] = ["bit_width", "bit_from", "bit_to"].map(
      (attribute) =>
        (type?.attributes.has(attribute) ? Number(type.attributes.get(attribute)) : undefined) as number,
    );
    if (Number.isInteger(from) && Number.isInteger(to) && Math.abs(from - to) < LIMITS.busWidth)
      return [from, to];
    throw new InputError(
      `bus ${quote(bus.names.join())} has no type of at most ${LIMITS.busWidth} bits`,
      "Check its bus_type",
      { file, line: bus.line },
    );
  }

  /** The voltage decides, since libraries differ on whether a well's pin has the type of the well or of its transistors. */
  private levelOf(name: string, pin: Group): Bit {
    const rail = childrenOf(this.context.library, "voltage_map").find(
      ({ names }) => names[0] === pin.attributes.get("voltage_name"),
    );
    const volts = Number(rail?.names[1]);
    if (!Number.isNaN(volts)) return volts > 0 ? 1 : 0;
    return supplyOf(name) ?? (/ground|pwell/.test(valueOf(pin, "pg_type")) ? 0 : 1);
  }
}

export function valueOf(group: Group | undefined, attribute: string): string {
  return group?.attributes.get(attribute)?.toLowerCase() ?? "";
}

function within(outer: Group, own: Group | undefined): Group {
  return own ? { ...own, attributes: new Map([...outer.attributes, ...own.attributes]) } : outer;
}

/** `A[1:0]` names two pins. */
function namesIn(name: string): string[] {
  const [, bus, from, to] = /^(.*)\[(\d+):(\d+)\]$/.exec(name) ?? [];
  return Math.abs(Number(from) - Number(to)) < LIMITS.busWidth
    ? bitNames(bus, [Number(from), Number(to)])
    : [name];
}

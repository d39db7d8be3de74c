// Where a simulation keeps its values: one slot for each port that drives something.
import { Drivers } from "../model/connections.js";
import { ONE, type NetBit, type RtlDesign, type RtlPort } from "../model/design.js";
import { SMALL_WIDTH, toValue, type Reader, type Value } from "./value.js";

export type Slot = number;

/** Adjacent bits of one slot. Multiplying by `places` puts them everywhere that they are read. */
interface Field {
  readonly slot: Slot;
  readonly low: number;
  readonly width: number;
  places: bigint;
}

export class Slots {
  readonly values: Value[] = [];
  readonly widths: number[] = [];
  private readonly drivers: Drivers;
  private readonly slotOfPort = new Map<RtlPort, Slot>();

  constructor(design: RtlDesign) {
    this.drivers = new Drivers(design);
  }

  add(width: number): Slot {
    this.widths.push(width);
    return this.values.push(toValue(0n, width)) - 1;
  }

  /** Of a primary input, or an element's output. */
  of(port: RtlPort): Slot {
    const slot = this.slotOfPort.get(port) ?? this.add(port.bits.length);
    this.slotOfPort.set(port, slot);
    return slot;
  }

  /** The slot that is these bits, if there is one. */
  holding(bits: readonly NetBit[]): Slot | undefined {
    const [run] = this.drivers.runs(bits);
    const isWhole = run?.width === bits.length && run.from.port.bits.length === bits.length;
    return isWhole ? this.of(run.from.port) : undefined;
  }

  /** Reads any mixture of slices and constants, and adds the slots that it looks at to `sources`. */
  reader(bits: readonly NetBit[], sources: Set<Slot>): Reader {
    const digits = bits.map((bit) => (bit === ONE ? 1 : 0)).reverse();
    return this.fieldReader(this.fieldsOf(bits), BigInt(`0b${digits.join("")}`), bits.length, sources);
  }

  sliceReader(slot: Slot, low: number, width: number, sources: Set<Slot>): Reader {
    return this.fieldReader([{ slot, low, width, places: 1n }], 0n, width, sources);
  }

  private fieldReader(fields: readonly Field[], ones: bigint, width: number, sources: Set<Slot>): Reader {
    const { values, widths } = this;
    for (const { slot } of fields) sources.add(slot);
    if (fields.length === 0) {
      const value = toValue(ones, width);
      return () => value;
    }
    const [{ slot, width: firstWidth }] = fields;
    if (firstWidth === width && widths[slot] === width) return () => values[slot];
    const isSmall = width <= SMALL_WIDTH && fields.every((field) => widths[field.slot] <= SMALL_WIDTH);
    return isSmall ? smallReader(values, fields, Number(ones)) : wideReader(values, fields, ones, width);
  }

  /** A bit that is repeated, as in a sign extension, is one field. */
  private fieldsOf(bits: readonly NetBit[]): Field[] {
    const fields = new Map<string, Field>();
    for (const { from, fromOffset: low, toOffset, width } of this.drivers.runs(bits)) {
      const slot = this.of(from.port);
      const key = `${slot} ${low} ${width}`;
      const field = fields.get(key) ?? { slot, low, width, places: 0n };
      field.places |= 1n << BigInt(toOffset);
      fields.set(key, field);
    }
    return [...fields.values()];
  }
}

function smallReader(values: readonly Value[], fields: readonly Field[], ones: number): Reader {
  const parts = fields.map(({ slot, low, width, places }) => ({
    slot,
    low,
    mask: (2 ** width - 1) | 0,
    places: Number(places) | 0,
  }));
  if (parts.length === 1) {
    const [{ slot, low, mask, places }] = parts;
    return () => (ones | Math.imul(((values[slot] as number) >>> low) & mask, places)) >>> 0;
  }
  return () => {
    let word = ones;
    for (const { slot, low, mask, places } of parts)
      word |= Math.imul(((values[slot] as number) >>> low) & mask, places);
    return word >>> 0;
  };
}

function wideReader(values: readonly Value[], fields: readonly Field[], ones: bigint, total: number): Reader {
  const parts = fields.map((field) => ({ ...field, low: BigInt(field.low) }));
  return () => {
    let word = ones;
    for (const { slot, low, width, places } of parts)
      word |= BigInt.asUintN(width, BigInt(values[slot]) >> low) * places;
    return toValue(word, total);
  };
}

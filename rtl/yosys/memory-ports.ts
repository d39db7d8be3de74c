// Yosys gives a memory as one cell, or as a cell for each port. Both come to the same description here.
import { ONE, ZERO, type NetBit, type MemoryBehaviour } from "../model/design.js";
import { RTL_LIMITS } from "../model/limits.js";
import { bitsOf, isSet, malformed, parameter, wordsOf, type FlatCell } from "./cell.js";

export interface MemoryPort {
  readonly address: readonly NetBit[];
  readonly data: readonly NetBit[];
  /** One bit for reading, and one for each data bit for writing. */
  readonly enable: readonly NetBit[];
  readonly clock?: { readonly bit: NetBit; readonly rising: boolean };
}

export interface MemoryWrite extends MemoryPort {
  readonly id: number;
}

/** All that it adds concerns a clocked port, which has a register at its output. */
export interface MemoryRead extends MemoryPort {
  readonly initial: bigint;
  readonly reset: { readonly bit: NetBit; readonly value: bigint; readonly needsEnable: boolean };
  readonly asynchronousReset: { readonly bit: NetBit; readonly value: bigint };
  /** Whether it reads what that port writes in the same cycle. */
  seesWrite(id: number): boolean;
}

export interface MemoryDescription extends Omit<MemoryBehaviour, "kind" | "reads" | "writes"> {
  readonly reads: readonly MemoryRead[];
  readonly writes: readonly MemoryWrite[];
}

export const isWholeMemory = (type: string): boolean => /^\$mem(_v2)?$/.test(type);
export const isMemoryPart = (type: string): boolean => /^\$mem(rd|wr|init)(_v2)?$/.test(type);

function field(value: bigint, index: number, width: number): bigint {
  return BigInt.asUintN(width, value >> BigInt(index * width));
}

/** Reads the connections and parameters of one of `count` ports that lie side by side in a cell. */
class PortFields {
  constructor(
    readonly cell: FlatCell,
    private readonly prefix: string,
    private readonly index = 0,
    private readonly count = 1,
  ) {}

  bits(name: string): readonly NetBit[] {
    const all = bitsOf(this.cell, this.prefix + name);
    const width = all.length / this.count;
    return all.slice(this.index * width, (this.index + 1) * width);
  }

  bit(name: string): NetBit {
    return (this.cell.connections.has(this.prefix + name) ? this.bits(name)[0] : undefined) ?? ZERO;
  }

  value(name: string, width: number): bigint {
    return field(parameter(this.cell, this.prefix + name, 0n), this.index, width);
  }

  flag(name: string): boolean {
    return this.value(name, 1) === 1n;
  }

  port(): MemoryPort {
    const clock = this.flag("CLK_ENABLE")
      ? { bit: this.bit("CLK"), rising: this.flag("CLK_POLARITY") }
      : undefined;
    return { address: this.bits("ADDR"), data: this.bits("DATA"), enable: this.bits("EN"), clock };
  }

  read(writeCount: number): MemoryRead {
    const port = this.port();
    const word = (name: string): bigint => this.value(name, port.data.length);
    const transparency = this.value("TRANSPARENCY_MASK", writeCount);
    return {
      ...port,
      initial: word("INIT_VALUE"),
      reset: { bit: this.bit("SRST"), value: word("SRST_VALUE"), needsEnable: this.flag("CE_OVER_SRST") },
      asynchronousReset: { bit: this.bit("ARST"), value: word("ARST_VALUE") },
      seesWrite: (id) => this.flag("TRANSPARENT") || field(transparency, id, 1) === 1n,
    };
  }
}

/** The words of a long value, the first at the low end. Shifting for each would take quadratic time. */
function* wordsIn(value: bigint, width: number): Generator<bigint> {
  const digits = value.toString(2);
  for (let end = digits.length; end > 0; end -= width)
    yield BigInt(`0b${digits.slice(Math.max(0, end - width), end)}`);
}

function checkedWidth(cell: FlatCell, width: number): number {
  if (width >= 1 && width <= RTL_LIMITS.width) return width;
  throw malformed(cell, `has memory cells of ${width} bits, not of 1 to ${RTL_LIMITS.width}`);
}

export function describeWholeMemory(cell: FlatCell): MemoryDescription {
  const width = checkedWidth(cell, Number(parameter(cell, "WIDTH")));
  const firstAddress = BigInt.asIntN(32, parameter(cell, "OFFSET", 0n));
  const ports = (prefix: string): PortFields[] => {
    const words = wordsOf(cell, `${prefix}DATA`, Number(parameter(cell, `${prefix}PORTS`)));
    if (words.some((word) => word.length !== width)) throw malformed(cell, "has a port of the wrong width");
    return words.map((_, index) => new PortFields(cell, prefix, index, words.length));
  };
  const writes = ports("WR_").map((fields, id) => ({ ...fields.port(), id }));
  const words = [...wordsIn(parameter(cell, "INIT", 0n), width)];
  return {
    width,
    firstAddress,
    size: parameter(cell, "SIZE"),
    initial: new Map(words.flatMap((word, at) => (word === 0n ? [] : [[firstAddress + BigInt(at), word]]))),
    reads: ports("RD_").map((fields) => fields.read(writes.length)),
    writes,
  };
}

/** `cells` are the ports and the initial contents of one memory. */
export function describeMemoryParts(cells: readonly FlatCell[]): MemoryDescription {
  const { memory } = cells[0];
  if (!memory) throw malformed(cells[0], "belongs to a memory that the module does not declare");
  const width = checkedWidth(cells[0], memory.width);
  const rank = (cell: FlatCell): number => Number(parameter(cell, "PORTID", parameter(cell, "PRIORITY", 0n)));
  const ofType = (type: string): FlatCell[] =>
    cells.filter((cell) => cell.source.type.startsWith(type)).sort((a, b) => rank(a) - rank(b));
  const writes = ofType("$memwr").flatMap((cell) =>
    narrowed(cell, { ...new PortFields(cell, "").port(), id: rank(cell) }, width).map((write, word) => ({
      ...write,
      enable: write.enable.slice(word * width, (word + 1) * width),
    })),
  );
  const maskWidth = (cell: FlatCell): number => (isSet(cell, "TRANSPARENCY_MASK") ? RTL_LIMITS.width : 0);
  const reads = ofType("$memrd").flatMap((cell) =>
    narrowed(cell, new PortFields(cell, "").read(maskWidth(cell)), width).map((read, word) => ({
      ...read,
      initial: field(read.initial, word, width),
      reset: { ...read.reset, value: field(read.reset.value, word, width) },
      asynchronousReset: {
        ...read.asynchronousReset,
        value: field(read.asynchronousReset.value, word, width),
      },
    })),
  );
  const initial = initialContents(ofType("$meminit"), width);
  return {
    width,
    firstAddress: BigInt(memory.startOffset),
    size: BigInt(memory.size),
    initial,
    reads,
    writes,
  };
}

/** A port that spans several cells becomes a port for each, told apart by the low bits of the address. */
function narrowed<RtlPort extends MemoryPort>(cell: FlatCell, port: RtlPort, width: number): RtlPort[] {
  const count = port.data.length / width;
  if (!Number.isInteger(Math.log2(count)) || count < 1)
    throw malformed(cell, "has a port of the wrong width");
  return wordsOf(cell, "DATA", count).map((data, word) => ({
    ...port,
    data,
    address: port.address.map((bit, at) => (2 ** at >= count ? bit : (word >> at) & 1 ? ONE : ZERO)),
  }));
}

function initialContents(cells: readonly FlatCell[], width: number): Map<bigint, bigint> {
  const contents = new Map<bigint, bigint>();
  for (const cell of cells) {
    const valueOf = (bits: readonly NetBit[]): bigint => {
      if (bits.some((bit) => bit > ONE)) throw malformed(cell, "fills a memory with what is not constant");
      return BigInt(`0b0${bits.toReversed().join("")}`);
    };
    const first = valueOf(bitsOf(cell, "ADDR"));
    const mask = cell.connections.has("EN") ? valueOf(bitsOf(cell, "EN")) : -1n;
    wordsOf(cell, "DATA", Math.ceil(bitsOf(cell, "DATA").length / width)).forEach((word, at) => {
      const address = first + BigInt(at);
      contents.set(address, (valueOf(word) & mask) | ((contents.get(address) ?? 0n) & ~mask));
    });
  }
  return contents;
}

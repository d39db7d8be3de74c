import {
  numericValue,
  type YosysCell,
  type YosysDirection,
  type YosysMemory,
} from "../../netlist/formats/yosys-document.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import type { NetBit, Behaviour, Element, ElementKind, RtlPort, PortRole } from "../model/design.js";
import { constant, portValue, type WordExpression } from "../model/expression.js";
import { RTL_LIMITS } from "../model/limits.js";
import type { SourceSpan } from "./source-span.js";

/** A cell of the flattened design. */
export interface FlatCell {
  /** With the names of the instances above it. */
  readonly name: string;
  readonly source: YosysCell;
  readonly directions: ReadonlyMap<string, YosysDirection>;
  readonly connections: ReadonlyMap<string, readonly NetBit[]>;
  /** For a cell that is one port of a memory, that memory under its full name. */
  readonly memory?: YosysMemory;
  readonly span?: SourceSpan;
  /** Its place in the JSON. */
  locate(): SourceLocation;
}

export function malformed(cell: FlatCell, problem: string): InputError {
  return new InputError(
    `cell ${quote(cell.name)} ${problem}`,
    "Write the file again with Yosys",
    cell.locate(),
  );
}

export function bitsOf(cell: FlatCell, port: string): readonly NetBit[] {
  const bits = cell.connections.get(port);
  if (!bits) throw malformed(cell, `has no connection ${port}`);
  return bits;
}

/** A connection that holds `count` words side by side. */
export function wordsOf(cell: FlatCell, port: string, count: number): (readonly NetBit[])[] {
  const bits = bitsOf(cell, port);
  const width = bits.length / count;
  if (count > 0 && !(Number.isInteger(width) && width > 0))
    throw malformed(cell, `has ${bits.length} bits at ${port}, which do not make ${count} words`);
  return Array.from({ length: count }, (_, word) => bits.slice(word * width, (word + 1) * width));
}

export function parameter(cell: FlatCell, name: string, fallback?: bigint): bigint {
  const value = numericValue(cell.source.parameters, name) ?? fallback;
  if (value === undefined) throw malformed(cell, `has no numeric parameter ${name}`);
  return value;
}

export const isSet = (cell: FlatCell, name: string): boolean => parameter(cell, name, 0n) !== 0n;

/** Gathers an element's ports as its behaviour comes to use them. */
export class ElementBuilder {
  private readonly ports = new Map<string, RtlPort>();

  constructor(
    readonly cell: FlatCell,
    private readonly name = cell.name,
  ) {}

  input(name: string, role: PortRole = "data", bits = bitsOf(this.cell, name)): WordExpression {
    if (role === "clock" && bits.length !== 1)
      throw malformed(this.cell, `has a clock of ${bits.length} bits`);
    if (bits.length === 0) return constant(0n);
    this.ports.set(name, { name, direction: "input", role, bits });
    return portValue(name, bits.length);
  }

  /** Returns the width. */
  output(name: string, bits = bitsOf(this.cell, name)): number {
    this.ports.set(name, { name, direction: "output", role: "data", bits });
    return bits.length;
  }

  build(kind: ElementKind, behaviour?: Behaviour, type = this.cell.source.type): Element {
    const ports = [...this.ports.values()];
    if (ports.some(({ bits }) => bits.length > RTL_LIMITS.width))
      throw new InputError(
        `cell ${quote(this.name)} has a port of over ${RTL_LIMITS.width} bits`,
        "Split it",
        this.cell.locate(),
      );
    const { span } = this.cell;
    return {
      name: this.name,
      type,
      kind,
      ports,
      behaviour,
      at: span && { file: span.file, line: span.line },
    };
  }
}

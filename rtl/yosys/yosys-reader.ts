// Reads word-level Yosys JSON into the RT-level model.
import { parseYosysDocument, topModule, type YosysModule } from "../../netlist/formats/yosys-document.js";
import { withInputRoles } from "../model/connections.js";
import {
  bitRange,
  FIRST_NET_BIT,
  type NetBit,
  type RtlDesign,
  type Element,
  type RtlPort,
} from "../model/design.js";
import { ElementBuilder, type FlatCell } from "./cell.js";
import { flatten, memoryName, type FlatDesign, type FlattenOptions } from "./flatten.js";
import { functionElement } from "./function-cells.js";
import { memoryElements } from "./memory-cells.js";
import {
  describeMemoryParts,
  describeWholeMemory,
  isMemoryPart,
  isWholeMemory,
  type MemoryDescription,
} from "./memory-ports.js";
import { NetIndex } from "./net-index.js";
import { registerElement } from "./register-cells.js";
import type { SourceSpan } from "./source-span.js";

export interface YosysOptions extends FlattenOptions {
  readonly top?: string;
}

/** An element for each cell, under Yosys's name, with what tells the designer's. */
export interface YosysDesign {
  readonly design: RtlDesign;
  readonly nets: NetIndex;
  /** By the name of the cell. */
  readonly spans: ReadonlyMap<string, SourceSpan | undefined>;
}

/** The instances above a cell, with a dot after each. */
export function scopeOf(cellName: string): string {
  return /^[^$]*\./.exec(cellName.replace(/\$flatten|\\/g, ""))?.[0] ?? "";
}

/** Cells that only check, print or annotate. */
const INERT = /^\$(assert|assume|cover|live|fair|check|print|scopeinfo|specify[23]|specrule)$/;

export function parseYosysDesign(text: string, file: string, options: YosysOptions = {}): RtlDesign {
  return parseYosysCells(text, file, options).design;
}

export function parseYosysCells(text: string, file: string, options: YosysOptions): YosysDesign {
  const document = parseYosysDocument(text, file);
  const top = topModule(document, options.top);
  const flat = flatten(document, top, options);
  const nets = new NetIndex(flat.nets);
  let { bitCount } = flat;
  const newBits = (width: number): NetBit[] => bitRange((bitCount += width) - width, width);
  // Yosys may tie an unused output to a constant.
  const withOwnOutputs = (element: Element): Element => ({
    ...element,
    ports: element.ports.map((port) =>
      port.direction === "input"
        ? port
        : { ...port, bits: port.bits.map((bit) => (bit < FIRST_NET_BIT ? newBits(1)[0] : bit)) },
    ),
  });
  const elements = elementsOf(flat.cells, nets, newBits).map(withOwnOutputs);
  const ports = primaryPorts(top, flat, elements);
  const named = flat.nets.filter(({ source }) => !source.hidden);
  const signals = new Map([...ports, ...named].map(({ name, bits }) => [name, { name, bits }]));
  const design = withInputRoles({
    name: top.name,
    file,
    elements,
    inputs: ports.filter((port) => port.direction === "input"),
    outputs: ports.filter((port) => port.direction === "output"),
    signals: [...signals.values()].filter(({ bits }) => bits.length > 0),
    bitCount,
  });
  return { design, nets, spans: new Map(flat.cells.map(({ name, span }) => [name, span])) };
}

function elementsOf(
  cells: readonly FlatCell[],
  index: NetIndex,
  newBits: (width: number) => NetBit[],
): Element[] {
  const labelOf = (bits: readonly NetBit[]): string | undefined => index.labelOf(bits);
  const memory = (description: MemoryDescription, cell: FlatCell): Element[] => {
    const prefix = cell.name.slice(0, cell.name.length - cell.source.name.length);
    const name = memoryName(cell.source) === "" ? cell.name : prefix + memoryName(cell.source);
    return memoryElements(description, { name, cell, newBits, labelOf });
  };
  const partsByMemory = new Map<string | undefined, FlatCell[]>();
  const elements = cells.flatMap((cell): Element | Element[] => {
    const { type } = cell.source;
    if (INERT.test(type) || (cell.connections.get("Y") ?? cell.connections.get("Q"))?.length === 0) return [];
    if (isWholeMemory(type)) return memory(describeWholeMemory(cell), cell);
    if (isMemoryPart(type)) {
      const parts = partsByMemory.get(cell.memory?.name) ?? [];
      partsByMemory.set(cell.memory?.name, parts);
      parts.push(cell);
      return [];
    }
    if (!type.startsWith("$")) return opaqueElement(cell);
    const register = registerElement(cell, (bits) => ({
      initial: index.initialOf(bits),
      label: labelOf(bits),
    }));
    return register ?? functionElement(cell) ?? opaqueElement(cell);
  });
  return elements.concat(
    [...partsByMemory.values()].flatMap((parts) => memory(describeMemoryParts(parts), parts[0])),
  );
}

/** A cell of unknown behaviour. A port that is not known to be an output counts as an input. */
function opaqueElement(cell: FlatCell): Element {
  const builder = new ElementBuilder(cell);
  for (const [port, bits] of cell.connections) {
    if (cell.directions.get(port) !== "output")
      builder.input(port, /^(clk|clock)$/i.test(port) && bits.length === 1 ? "clock" : "data");
    else if (bits.length > 0) builder.output(port);
  }
  return builder.build("unit");
}

/** An inout port counts as an output if the design drives any of it, and otherwise as an input. */
function primaryPorts(top: YosysModule, { portBits }: FlatDesign, elements: readonly Element[]): RtlPort[] {
  let driven: Set<NetBit> | undefined;
  const isDriven = (bit: NetBit): boolean => {
    driven ??= new Set([
      ...portBits.filter((_, at) => top.ports[at].direction === "input").flat(),
      ...elements.flatMap(({ ports }) =>
        ports.flatMap((port) => (port.direction === "output" ? port.bits : [])),
      ),
    ]);
    return bit < FIRST_NET_BIT || driven.has(bit);
  };
  return top.ports.flatMap(({ name, direction }, at): RtlPort[] => {
    const bits = portBits[at];
    const isOutput = direction === "inout" ? bits.some(isDriven) : direction === "output";
    return bits.length === 0 ? [] : [{ name, direction: isOutput ? "output" : "input", role: "data", bits }];
  });
}

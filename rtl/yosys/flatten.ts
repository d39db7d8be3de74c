// Expands a Yosys document's hierarchy into one list of cells over one numbering of bits.
import {
  isBlackBox,
  type YosysBit,
  type YosysCell,
  type YosysDocument,
  type YosysModule,
  type YosysNet,
} from "../../netlist/formats/yosys-document.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { FIRST_NET_BIT, ONE, ZERO, type NetBit, type Signal } from "../model/design.js";
import { RTL_LIMITS } from "../model/limits.js";
import type { FlatCell } from "./cell.js";
import { spanFinder } from "./source-span.js";

export interface FlatNet extends Signal {
  readonly source: YosysNet;
  /** How many instances lie above it. */
  readonly depth: number;
}

export interface FlatDesign {
  readonly cells: readonly FlatCell[];
  readonly nets: readonly FlatNet[];
  /** The bits of the top module's ports, in their order. */
  readonly portBits: readonly (readonly NetBit[])[];
  readonly bitCount: number;
}

export interface FlattenOptions {
  /** Instances of a module that this names stay elements, without a behaviour. All others are flattened. */
  readonly keeps?: (module: string) => boolean;
  /** The user's name for a file that Yosys has read. */
  readonly fileOf?: (name: string) => string;
}

export function flatten(
  document: YosysDocument,
  top: YosysModule,
  { keeps = () => false, fileOf = (name) => name }: FlattenOptions,
): FlatDesign {
  const contentOf = ({ type }: YosysCell): YosysModule | undefined => {
    const module = document.modules.get(type);
    return module && !isBlackBox(module) && !keeps(type) ? module : undefined;
  };
  checkSize(document, top, contentOf);
  const wires = new Wires();
  const cells: FlatCell[] = [];
  const nets: FlatNet[] = [];

  function expand(module: YosysModule, prefix: string, depth: number): NetBit[][] {
    const bitsOf = wires.newScope();
    const memories = new Map(module.memories.map((memory) => [memory.name, memory]));
    const spanOf = spanFinder(module, fileOf);
    const portBits = module.ports.map((port) => bitsOf(port.bits));
    for (const source of module.netnames)
      nets.push({ name: prefix + source.name, bits: bitsOf(source.bits), source, depth });
    for (const source of module.cells) {
      const name = prefix + source.name;
      const connections = new Map([...source.connections].map(([port, bits]) => [port, bitsOf(bits)]));
      const content = contentOf(source);
      if (content) {
        expand(content, `${name}.`, depth + 1).forEach((inner, at) =>
          wires.join(inner, connections.get(content.ports[at].name) ?? connections.get(`$${at + 1}`) ?? []),
        );
        continue;
      }
      const declared = document.modules.get(source.type)?.ports;
      const memory = memories.get(memoryName(source));
      cells.push({
        name,
        source,
        connections,
        directions: declared
          ? new Map(declared.map((port) => [port.name, port.direction]))
          : source.directions,
        memory: memory && { ...memory, name: prefix + memory.name },
        span: spanOf(source.attributes),
        locate: () => document.locate("modules", module.name, "cells", source.name),
      });
    }
    return portBits;
  }

  const portBits = expand(top, "", 0);
  return { cells, nets, portBits, bitCount: wires.renumber() };
}

export function memoryName({ parameters }: YosysCell): string {
  return String(parameters.get("MEMID") ?? "").replace(/^\\/, "");
}

/** Counts before anything is expanded, since a small file can describe a huge hierarchy. */
function checkSize(
  document: YosysDocument,
  top: YosysModule,
  contentOf: (cell: YosysCell) => YosysModule | undefined,
): void {
  const sizes = new Map<YosysModule, { cells: number; bits: number }>();
  function measure(module: YosysModule, depth: number): { cells: number; bits: number } {
    const refuse = (problem: string, remedy: string): InputError =>
      new InputError(
        `module ${quote(module.name)} ${problem}`,
        remedy,
        document.locate("modules", module.name),
      );
    if (depth > RTL_LIMITS.nesting)
      throw refuse(`contains itself, or lies over ${RTL_LIMITS.nesting} modules deep`, "Check the hierarchy");
    const size = { cells: module.cells.length, bits: 0 };
    for (const { bits } of [...module.ports, ...module.netnames]) size.bits += bits.length;
    for (const cell of module.cells) {
      for (const bits of cell.connections.values()) size.bits += bits.length;
      const content = contentOf(cell);
      const inner = content && (sizes.get(content) ?? measure(content, depth + 1));
      size.cells += inner?.cells ?? 0;
      size.bits += inner?.bits ?? 0;
    }
    if (size.cells > RTL_LIMITS.elements || size.bits > RTL_LIMITS.bits) {
      const problem = `has over ${RTL_LIMITS.elements} cells or ${RTL_LIMITS.bits} bits of wires and pins`;
      throw refuse(problem, "Choose a part of it with --top");
    }
    sizes.set(module, size);
    return size;
  }
  measure(top, 0);
}

/** Hands out lists of bits, and merges the bits that a module's ports connect: a union-find. */
class Wires {
  private readonly parents: NetBit[] = [ZERO, ONE];
  private readonly lists: NetBit[][] = [];

  /** Translates the bits of one instance of a module. Undefined bits become 0. */
  newScope(): (bits: readonly YosysBit[]) => NetBit[] {
    const known = new Map<YosysBit, NetBit>([
      ["0", ZERO],
      ["1", ONE],
      ["x", ZERO],
      ["z", ZERO],
    ]);
    const translate = (local: YosysBit): NetBit => {
      const bit = known.get(local) ?? this.parents.push(this.parents.length) - 1;
      known.set(local, bit);
      return bit;
    };
    return (bits) => this.lists[this.lists.push(bits.map(translate)) - 1];
  }

  join(inner: readonly NetBit[], outer: readonly NetBit[]): void {
    for (let at = 0; at < Math.min(inner.length, outer.length); at++) {
      const [a, b] = [this.root(inner[at]), this.root(outer[at])];
      if (Math.max(a, b) >= FIRST_NET_BIT) this.parents[Math.max(a, b)] = Math.min(a, b);
    }
  }

  private root(start: NetBit): NetBit {
    let bit = start;
    while (this.parents[bit] !== bit) bit = this.parents[bit] = this.parents[this.parents[bit]];
    return bit;
  }

  /** Rewrites every list handed out, so that joined bits are equal and none is skipped. Returns their count. */
  renumber(): number {
    const numbers = new Int32Array(this.parents.length);
    let count = 0;
    this.parents.forEach((parent, bit) => (numbers[bit] = parent === bit ? count++ : numbers[parent]));
    for (const list of this.lists) list.forEach((bit, at) => (list[at] = numbers[bit]));
    return count;
  }
}

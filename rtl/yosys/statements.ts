// Puts together again what Yosys has taken apart: it makes a cell of each `if`, and of each arm of a `case`.
import { sum } from "../../circuit/data/grouping.js";
import { Drivers, readersOf, type ElementPort } from "../model/connections.js";
import { isTied } from "../model/constants.js";
import { freeBitsOf, inputsOf, outputsOf, type Element, type NetBit, type RtlPort } from "../model/design.js";
import { RTL_LIMITS } from "../model/limits.js";
import { merged } from "../model/merging.js";
import { cyclicCore, topologicalOrder } from "../model/topological-order.js";
import { scopeOf, type YosysDesign } from "./yosys-reader.js";

/** Of the cells that are folded into one value. What would pass them stays an element of its own. */
const MOST = { cells: 2000, depth: 64 };

const ARM_TEST = /\$procmux\$\d+_(CMP|CTRL|ANY)/;

/** What a cell has within it once the cells before it are folded in. */
interface Tree {
  readonly cells: number;
  readonly depth: number;
  /** The multiplexer of the outermost `case`. */
  readonly choice?: Element;
}

/**
 * The multiplexers that choose one variable's value become one element, and so do all of one `case`. The logic that
 * Yosys makes up for selects and enables goes into the elements that it steers.
 */
export function withStatementsJoined(read: YosysDesign): YosysDesign {
  return { ...read, design: { ...read.design, elements: new Statements(read).elements() } };
}

class Statements {
  private readonly drivers: Drivers;
  private readonly readers: ReadonlyMap<RtlPort, readonly ElementPort[]>;
  private readonly inlined = new Set<Element>();
  private readonly trees = new Map<Element, Tree>();

  constructor(private readonly read: YosysDesign) {
    const { design } = read;
    this.drivers = new Drivers(design);
    this.readers = readersOf(design);
    this.chooseInlined(design.elements.filter((element) => this.canInline(element)));
  }

  elements(): Element[] {
    const statements = new Map<unknown, Element[]>();
    for (const cell of this.read.design.elements) {
      if (this.inlined.has(cell)) continue;
      const { choice } = this.treeOf(cell);
      const span = choice && this.read.spans.get(choice.name);
      const element = choice
        ? { ...this.folded(cell), type: "case", at: choice.at }
        : asTableIfReadOnly(this.folded(cell));
      addTo(statements, span ? `${scopeOf(choice.name)} ${span.text}` : cell, element);
    }
    return [...statements.values()].flatMap((parts) =>
      parts.every((part) => this.isTable(part)) ? this.tablesOf(parts) : this.joined(parts),
    );
  }

  private joined(parts: readonly Element[]): Element {
    return parts.length > 1 ? merged(parts, this.drivers, new Set()) : parts[0];
  }

  /** A function with a table in it makes one table for each call. */
  private tablesOf(parts: readonly Element[]): Element[] {
    const calls = new Map<unknown, Element[]>();
    for (const part of parts) addTo(calls, freeBitsOf(inputsOf(part)).sort().join(), part);
    return [...calls.values()].map((call) => asTable(this.joined(call)));
  }

  private folded(cell: Element): Element {
    const readsInlined = this.sourcesOf(inputsOf(cell)).some((source) => this.inlined.has(source));
    return readsInlined ? merged([cell], this.drivers, this.inlined) : cell;
  }

  /** A `case` among constants is a table, unless it steers other elements. */
  private isTable(element: Element): boolean {
    const inputs = inputsOf(element).filter((port) => !isTied(port));
    return (
      element.type === "case" &&
      inputs.every(({ role }) => role === "control") &&
      freeBitsOf(inputs).length <= RTL_LIMITS.caseTableInputs &&
      this.readersOf(element).every(({ port }) => port.role === "data")
    );
  }

  /** Logic that Yosys has made up, and that no line of the source stands for. */
  private isGlue({ name, kind, at }: Element): boolean {
    return kind === "unit" && (ARM_TEST.test(name) || (name.includes("$auto$") && !at));
  }

  private canInline(element: Element): boolean {
    const isGlue = this.isGlue(element);
    if (element.behaviour?.kind !== "function" || !(isGlue || element.kind === "multiplexer")) return false;
    const isNamed = (bit: NetBit): boolean => this.read.nets.isNamed(bit);
    if (outputsOf(element).some(({ bits }) => bits.some(isNamed))) return false;
    const readers = this.readersOf(element);
    if (isGlue)
      return readers.every(
        ({ element }) => element?.behaviour && (element.kind !== "unit" || this.isGlue(element)),
      );
    return (
      readers.length > 0 &&
      readers.every(({ element, port }) => element?.kind === "multiplexer" && port.role === "data")
    );
  }

  private chooseInlined(candidates: readonly Element[]): void {
    const graphOf = (cells: readonly Element[]): number[][] => {
      const numbers = new Map(cells.map((cell, at) => [cell, at]));
      return cells.map((cell) =>
        this.sourcesOf(inputsOf(cell)).flatMap((source) => numbers.get(source) ?? []),
      );
    };
    const cyclic = new Set(cyclicCore(graphOf(candidates)));
    const cells = candidates.filter((_, at) => !cyclic.has(at));
    const ordering = topologicalOrder(graphOf(cells));
    for (const at of "order" in ordering ? ordering.order : []) {
      const tree = this.treeOf(cells[at]);
      if (tree.cells > MOST.cells || tree.depth > MOST.depth) continue;
      this.inlined.add(cells[at]);
      this.trees.set(cells[at], tree);
    }
  }

  private treeOf(cell: Element): Tree {
    const sources = this.sourcesOf(inputsOf(cell));
    const inner = sources.flatMap((source) => this.trees.get(source) ?? []);
    const isCase =
      cell.type === "$pmux" || (ARM_TEST.test(sources.at(-1)?.name ?? "") && this.isArmOf(cell, sources));
    return {
      cells: 1 + sum(inner.map(({ cells }) => cells)),
      depth: inner.reduce((deepest, { depth }) => Math.max(deepest, depth + 1), 1),
      choice:
        cell.kind !== "multiplexer" ? undefined : isCase ? cell : inner.find(({ choice }) => choice)?.choice,
    };
  }

  /** Yosys shares a test among all statements that make it, an `if` among them. */
  private isArmOf(cell: Element, sources: readonly Element[]): boolean {
    const { spans } = this.read;
    return spans.get(cell.name)?.text === spans.get(sources[sources.length - 1].name)?.text;
  }

  private readersOf(element: Element): ElementPort[] {
    const original = ({ bits }: RtlPort): RtlPort | undefined => this.drivers.of(bits[0])?.port;
    return outputsOf(element).flatMap((port) => this.readers.get(original(port) ?? port) ?? []);
  }

  /** One for each run of bits. */
  private sourcesOf(ports: readonly RtlPort[]): Element[] {
    return ports.flatMap(({ bits }) => this.drivers.runs(bits).flatMap(({ from }) => from.element ?? []));
  }
}

function addTo(groups: Map<unknown, Element[]>, key: unknown, element: Element): void {
  if (!groups.get(key)?.push(element)) groups.set(key, [element]);
}

function asTable(element: Element): Element {
  return {
    ...element,
    kind: "unit",
    isTable: true,
    ports: element.ports.map((port) => ({ ...port, role: "data" })),
  };
}

/** Yosys makes a memory of a long `case` among constants. */
function asTableIfReadOnly(element: Element): Element {
  const { behaviour } = element;
  return behaviour?.kind === "memory" && behaviour.writes.length === 0 ? asTable(element) : element;
}

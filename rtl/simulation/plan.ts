// The static plan of a simulation. Each storage is split into a read side and a write side, which leaves a graph
// without cycles; its nodes are put in an order in which each is evaluated at most once in a step.
import { groupIndices, gather, type Groups } from "../../circuit/data/grouping.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import {
  portNamed,
  type RtlDesign,
  type Element,
  type MemoryBehaviour,
  type RegisterBehaviour,
} from "../model/design.js";
import type { WordExpression, PortValue } from "../model/expression.js";
import { describeCycle, cyclicCore, topologicalOrder } from "../model/topological-order.js";
import { splitIntoBits } from "./bit-splitting.js";
import type { Calendar } from "./calendar.js";
import { Catalog } from "./catalog.js";
import { compileExpression } from "./compile-expression.js";
import { Slots, type Slot } from "./slots.js";
import { SparseMemory, toAddress } from "./sparse-memory.js";
import { toValue, type Reader } from "./value.js";

/** A function, the read side of a storage, or a named wire that is pieced together. It takes no time. */
export interface FunctionNode {
  readonly sources: ReadonlySet<Slot>;
  readonly target: Slot;
  readonly compute: Reader;
  readonly element?: Element;
}

/** Enters what a storage will hold in the next step into the calendar. */
export interface WriteSide {
  readonly sources: ReadonlySet<Slot>;
  readonly schedule: (calendar: Calendar) => void;
}

export interface EvaluationPlan {
  readonly slots: Slots;
  readonly catalog: Catalog;
  /** Each after all that it reads. */
  readonly functions: readonly FunctionNode[];
  readonly writeSides: readonly WriteSide[];
  /** For each slot, the nodes that read it. The write sides are numbered after the functions. */
  readonly readers: Groups;
}

export function planOf(design: RtlDesign): EvaluationPlan {
  let graph = new Graph(design);
  let ordering = topologicalOrder(graph.dependencies());
  if ("cycle" in ordering) {
    // Words may feed themselves where no bit does, as in a carry chain.
    const cyclic = new Set(cyclicCore(graph.dependencies()).map((node) => graph.functions[node].element));
    const elements = design.elements.map((element) =>
      cyclic.has(element) ? splitIntoBits(element) : element,
    );
    graph = new Graph({ ...design, elements });
    ordering = topologicalOrder(graph.dependencies());
  }
  if ("cycle" in ordering)
    throw cycleError(
      design,
      ordering.cycle.flatMap((node) => graph.functions[node].element ?? []),
    );
  const { slots, catalog, writeSides } = graph;
  const functions = ordering.order.map((node) => graph.functions[node]);
  return { slots, catalog, functions, writeSides, readers: readersOf([...functions, ...writeSides], slots) };
}

function cycleError({ file }: RtlDesign, cycle: readonly Element[]): InputError {
  return new InputError(
    `there is a combinational cycle: ${describeCycle(cycle.map(({ name }) => quote(name)))}`,
    "Put a register into it",
    cycle.find(({ at }) => at)?.at ?? { file },
  );
}

function readersOf(nodes: readonly (FunctionNode | WriteSide)[], slots: Slots): Groups {
  const read = Int32Array.from(nodes.flatMap(({ sources }) => [...sources]));
  const readerOf = nodes.flatMap(({ sources }, node) => [...sources].map(() => node));
  const { start, members } = groupIndices(read, slots.values.length);
  return { start, members: gather(readerOf, members) };
}

class Graph {
  readonly slots: Slots;
  readonly catalog = new Catalog();
  readonly functions: FunctionNode[] = [];
  readonly writeSides: WriteSide[] = [];

  constructor(design: RtlDesign) {
    const slots = (this.slots = new Slots(design));
    for (const port of design.inputs) this.catalog.addInput(port.name, slots.of(port), port.bits.length);
    for (const element of design.elements) this.addElement(element);
    for (const { name, bits } of design.signals) {
      const slot =
        slots.holding(bits) ??
        this.addFunction(slots.add(bits.length), (sources) => slots.reader(bits, sources));
      this.catalog.addSignal(name, slot, bits.length);
    }
  }

  /** For each function, those that it reads. */
  dependencies(): number[][] {
    const writerOf = new Map(this.functions.map(({ target }, node) => [target, node]));
    return this.functions.map(({ sources }) => [...sources].flatMap((slot) => writerOf.get(slot) ?? []));
  }

  private addFunction(target: Slot, build: (sources: Set<Slot>) => Reader, element?: Element): Slot {
    const sources = new Set<Slot>();
    this.functions.push({ sources, target, compute: build(sources), element });
    return target;
  }

  private addElement(element: Element): void {
    const { behaviour } = element;
    if (behaviour?.kind === "register") this.addRegister(element, behaviour);
    else if (behaviour?.kind === "memory") this.addMemory(element, behaviour);
    else if (behaviour) {
      const compile = this.compilerOf(element);
      for (const port of element.ports) {
        const value = behaviour.outputs.get(port.name);
        if (value && port.direction === "output")
          this.addFunction(this.slots.of(port), (sources) => compile(value, sources), element);
      }
    }
  }

  /** Compiles an element's expressions. A register's output port stands for its `stored` slot. */
  private compilerOf(
    element: Element,
    stored?: Slot,
  ): (expression: WordExpression, sources: Set<Slot>) => Reader {
    const ports = new Map(element.ports.map((port) => [port.name, port]));
    const read = ({ port, low, width }: PortValue, sources: Set<Slot>): Reader => {
      const { direction, bits } = ports.get(port) ?? portNamed(element, port);
      return stored !== undefined && direction === "output"
        ? this.slots.sliceReader(stored, low, width, sources)
        : this.slots.reader(bits.slice(low, low + width), sources);
    };
    return (expression, sources) => compileExpression(expression, (port) => read(port, sources));
  }

  private addRegister(
    element: Element,
    { output, next, asynchronous, initial, label }: RegisterBehaviour,
  ): void {
    const { slots } = this;
    const slot = slots.of(portNamed(element, output));
    const width = slots.widths[slot];
    const stored = asynchronous ? slots.add(width) : slot;
    const compile = this.compilerOf(element, stored);
    if (asynchronous) this.addFunction(slot, (sources) => compile(asynchronous, sources), element);
    // It reads its own value, so that one which the user has set is overwritten as any other.
    const sources = new Set([stored]);
    const compute = compile(next, sources);
    this.writeSides.push({ sources, schedule: (calendar) => calendar.updateNext(stored, compute()) });
    this.catalog.addRegister([label, element.name], {
      slot,
      stored,
      width,
      initial: toValue(initial, width),
    });
  }

  private addMemory(element: Element, behaviour: MemoryBehaviour): void {
    const memory = new SparseMemory(element.name, behaviour, this.slots.add(1));
    const compile = this.compilerOf(element);
    for (const port of behaviour.reads) {
      const build = (sources: Set<Slot>): Reader => {
        const address = compile(port.address, sources.add(memory.slot));
        const enable = port.enable && compile(port.enable, sources);
        return () => (enable && !enable() ? memory.zero : memory.read(toAddress(address())));
      };
      this.addFunction(this.slots.of(portNamed(element, port.output)), build, element);
    }
    // One node for all ports, because which of them wins depends on all.
    const sources = new Set([memory.slot]);
    const ports = behaviour.writes.map(({ address, data, mask }) =>
      [address, data, mask].map((expression) => compile(expression, sources)),
    );
    const schedule = (calendar: Calendar): void => {
      for (const [address, data, maskOf] of ports) {
        const mask = maskOf();
        if (mask) calendar.writeNext({ memory, address: toAddress(address()), data: data(), mask });
      }
    };
    this.writeSides.push({ sources, schedule });
    this.catalog.addMemory(memory);
  }
}

// A whole design as gates. All clocks tick together.
import { Drivers, type ElementPort } from "../model/connections.js";
import {
  inputsOf,
  outputsOf,
  portNamed,
  type Element,
  type MemoryBehaviour,
  type NetBit,
  type RtlDesign,
  type RtlPort,
} from "../model/design.js";
import { portsRead, type WordExpression } from "../model/expression.js";
import { FALSE, GateGraph, TRUE, type Literal } from "./gate-graph.js";
import { constantWord, resized, WordGates, type Word } from "./word-gates.js";

/** A larger memory has a test of its own, so its outputs count as inputs, and its inputs as outputs. */
const MOST_MEMORY_BITS = { written: 1024n, readOnly: 65_536n };

export class DesignGates {
  readonly graph = new GateGraph();
  readonly outputs: Literal[] = [];
  /** What each register or memory stores, and the tap on each output of one bit. */
  readonly stored = new Map<Element, Word>();
  readonly taps = new Map<RtlPort, Literal>();
  /** The stored bits that start at 1. */
  readonly ones = new Set<Literal>();
  private readonly literals: (Literal | undefined)[] = [FALSE, TRUE];
  /** Bits that were read before they had a value, on a combinational cycle. They come a cycle late. */
  private readonly late = new Map<NetBit, Literal>();
  private readonly builders = new Map<Element, WordGates>();
  private readonly drivers: Drivers;

  constructor(readonly design: RtlDesign) {
    const { graph } = this;
    this.drivers = new Drivers(design);
    for (const { bits } of design.inputs) for (const bit of bits) this.literals[bit] = graph.add("input");
    for (const element of design.elements) this.addStorage(element);
    for (const { element, port } of this.inOrder()) if (element) this.addOutput(element, port);
    for (const element of design.elements) this.addNextState(element);
    for (const { bits } of design.outputs) this.observe(bits);
    for (const [bit, literal] of this.late) graph.nodes[literal >> 1].high = this.literals[bit] ?? FALSE;
  }

  wordOf(bits: readonly NetBit[]): Word {
    return bits.map((bit) => {
      const literal = this.literals[bit] ?? this.late.get(bit);
      if (literal !== undefined || !this.drivers.of(bit)) return literal ?? FALSE;
      const late = this.graph.add("stored");
      this.late.set(bit, late);
      return late;
    });
  }

  private observe(bits: readonly NetBit[]): void {
    for (const literal of this.wordOf(bits)) this.outputs.push(literal);
  }

  private gatesOf(element: Element): WordGates {
    this.graph.owner = element;
    const gates =
      this.builders.get(element) ??
      new WordGates(this.graph, ({ port, low, width }) => {
        const { direction, bits } = portNamed(element, port);
        const stored = direction === "output" && this.stored.get(element);
        return stored ? stored.slice(low, low + width) : this.wordOf(bits.slice(low, low + width));
      });
    this.builders.set(element, gates);
    return gates;
  }

  private addStorage(element: Element): void {
    const { behaviour } = element;
    const add = (initial: Word): Word =>
      initial.map((bit) => {
        const literal = this.graph.add("stored");
        if (bit === TRUE) this.ones.add(literal);
        return literal;
      });
    this.graph.owner = element;
    if (behaviour?.kind === "register")
      this.stored.set(element, add(constantWord(behaviour.initial, outputsOf(element)[0].bits.length)));
    if (behaviour?.kind !== "memory") return;
    const isWritten = behaviour.writes.length > 0;
    if (behaviour.size * BigInt(behaviour.width) > MOST_MEMORY_BITS[isWritten ? "written" : "readOnly"])
      return;
    const contents = addressesOf(behaviour).flatMap((address) =>
      constantWord(behaviour.initial.get(address) ?? 0n, behaviour.width),
    );
    this.stored.set(element, isWritten ? add(contents) : contents);
  }

  /** The outputs, each after those that it reads within a cycle: depth first, without recursion. */
  private inOrder(): ElementPort[] {
    const order: ElementPort[] = [];
    const seen = new Set<ElementPort>();
    const stack = this.drivers.terminals.map((terminal) => ({ terminal, isDone: false })).reverse();
    for (let top = stack.pop(); top; top = stack.pop()) {
      const { terminal, isDone } = top;
      if (isDone) order.push(terminal);
      if (seen.has(terminal)) continue;
      seen.add(terminal);
      stack.push({ terminal, isDone: true });
      for (const { bits } of portsReadWithinCycle(terminal))
        for (const { from } of this.drivers.runs(bits)) stack.push({ terminal: from, isDone: false });
    }
    return order;
  }

  private addOutput(element: Element, port: RtlPort): void {
    let word = this.valueOf(element, port);
    if (word.length === 1 && word[0] > TRUE && element.behaviour?.kind === "function") {
      word = [this.graph.add("tap", word[0])];
      this.taps.set(port, word[0]);
    }
    port.bits.forEach((bit, at) => (this.literals[bit] = word[at]));
  }

  private valueOf(element: Element, { name, bits }: RtlPort): Word {
    const { behaviour } = element;
    const [gates, stored] = [this.gatesOf(element), this.stored.get(element)];
    const value = behaviour?.kind === "function" && behaviour.outputs.get(name);
    if (value) return gates.of(value);
    if (stored && behaviour?.kind === "register")
      return behaviour.asynchronous ? gates.of(behaviour.asynchronous) : stored;
    const read = behaviour?.kind === "memory" && behaviour.reads.find(({ output }) => output === name);
    if (!stored || !read) return bits.map(() => this.graph.add("input"));
    const zero = resized([], bits.length);
    const cell = this.selectsOf(gates, behaviour, read.address).reduce(
      (others, select, at) =>
        gates.choose(select, stored.slice(at * bits.length, (at + 1) * bits.length), others),
      zero,
    );
    return gates.choose(read.enable ? gates.any(gates.of(read.enable)) : TRUE, cell, zero);
  }

  /** For each cell, whether the address is its own. */
  private selectsOf(gates: WordGates, memory: MemoryBehaviour, address: WordExpression): Literal[] {
    return addressesOf(memory).map((own) =>
      own >> BigInt(address.width) === 0n
        ? gates.equal(gates.of(address), constantWord(own, address.width))
        : FALSE,
    );
  }

  private addNextState(element: Element): void {
    const { behaviour } = element;
    const [gates, stored] = [this.gatesOf(element), this.stored.get(element)];
    if (
      behaviour?.kind === "function" ||
      (stored && behaviour?.kind === "memory" && behaviour.writes.length === 0)
    )
      return;
    if (!behaviour || !stored) return inputsOf(element).forEach(({ bits }) => this.observe(bits));
    const next =
      behaviour.kind === "register" ? gates.of(behaviour.next) : this.written(gates, behaviour, stored);
    stored.forEach((literal, at) => (this.graph.nodes[literal >> 1].high = next[at]));
  }

  private written(gates: WordGates, memory: MemoryBehaviour, stored: Word): Word {
    const { graph } = this;
    return memory.writes.reduce((before, write) => {
      const selects = this.selectsOf(gates, memory, write.address);
      const [data, mask] = [gates.of(write.data), gates.of(write.mask)];
      return before.map((kept, at) => {
        const bit = at % memory.width;
        return graph.mux(graph.and(selects[(at - bit) / memory.width], mask[bit]), data[bit], kept);
      });
    }, stored);
  }
}

const addressesOf = ({ firstAddress, size }: MemoryBehaviour): bigint[] =>
  Array.from({ length: Number(size) }, (_, at) => firstAddress + BigInt(at));

function portsReadWithinCycle({ element, port }: ElementPort): RtlPort[] {
  if (!element?.behaviour) return [];
  const { behaviour } = element;
  const values =
    behaviour.kind === "function"
      ? [behaviour.outputs.get(port.name)]
      : behaviour.kind === "register"
        ? [behaviour.asynchronous]
        : behaviour.reads.flatMap(({ output, address, enable }) =>
            output === port.name ? [address, enable] : [],
          );
  const names = values.reduce((found, value) => (value ? portsRead(value, found) : found), new Set<string>());
  return inputsOf(element).filter(({ name }) => names.has(name));
}

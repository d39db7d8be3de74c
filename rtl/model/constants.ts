// What constants decide in a design, which no rule for a single element can see.
import { FIRST_NET_BIT, portNamed, type Bit, type Design, type Element, type Port } from "./design.js";
import { evaluate } from "./evaluate.js";
import { portsRead } from "./expression.js";

export const isTied = ({ bits }: Port): boolean => bits.every((bit) => bit < FIRST_NET_BIT);

/** Of a port's constant bits, with the others at 0. */
export function tiedValue({ bits }: Port): bigint {
  return bits.reduce((value, bit, at) => (bit === 1 ? value | (1n << BigInt(at)) : value), 0n);
}

/** A multiplexer among constants: its selects are all the data that it has. */
export function isDecoder({ kind, behaviour, ports }: Element): boolean {
  if (kind !== "multiplexer" || behaviour?.kind !== "function") return false;
  const free = ports.filter((port) => port.direction === "input" && !isTied(port));
  return free.length > 0 && free.every(({ role }) => role === "control");
}

/** Ties the readers of every output that depends on constants alone. */
export function withConstantsCarried(design: Design): Design {
  const values = new Map<Bit, Bit>();
  const tied = (element: Element): Element => {
    const isChanged = (port: Port): boolean =>
      port.direction === "input" && port.bits.some((bit) => values.has(bit));
    if (!element.ports.some(isChanged)) return element;
    const tie = (port: Port): Port => ({ ...port, bits: port.bits.map((bit) => values.get(bit) ?? bit) });
    return { ...element, ports: element.ports.map((port) => (isChanged(port) ? tie(port) : port)) };
  };
  const due = new Set(design.elements.filter(({ behaviour }) => behaviour?.kind === "function"));
  const readers = readersOf(due);
  for (const element of due) {
    due.delete(element);
    for (const [bit, value] of constantOutputs(tied(element))) {
      if (values.has(bit)) continue;
      values.set(bit, value);
      for (const reader of readers.get(bit) ?? []) due.add(reader);
    }
  }
  return { ...design, elements: design.elements.map(tied) };
}

function readersOf(elements: Iterable<Element>): Map<Bit, Element[]> {
  const readers = new Map<Bit, Element[]>();
  for (const element of elements)
    for (const { bits } of element.ports.filter(({ direction }) => direction === "input"))
      for (const bit of bits) if (!readers.get(bit)?.push(element)) readers.set(bit, [element]);
  return readers;
}

function constantOutputs(element: Element): [Bit, Bit][] {
  const { behaviour } = element;
  return [...(behaviour?.kind === "function" ? behaviour.outputs : [])].flatMap(([output, expression]) => {
    if (![...portsRead(expression)].every((port) => isTied(portNamed(element, port)))) return [];
    const value = evaluate(expression, (port) => tiedValue(portNamed(element, port)));
    return portNamed(element, output).bits.map((bit, at): [Bit, Bit] => [
      bit,
      Number((value >> BigInt(at)) & 1n),
    ]);
  });
}

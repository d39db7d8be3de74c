// What constants decide in a design, which no rule for a single element can see.
import {
  FIRST_NET_BIT,
  portNamed,
  type NetBit,
  type RtlDesign,
  type Element,
  type RtlPort,
} from "./design.js";
import { evaluate } from "./evaluate.js";
import { portsRead } from "./expression.js";

export const isTied = ({ bits }: RtlPort): boolean => bits.every((bit) => bit < FIRST_NET_BIT);

/** Of a port's constant bits, with the others at 0. */
export function tiedValue({ bits }: Pick<RtlPort, "bits">): bigint {
  return bits.reduce((value, bit, at) => (bit === 1 ? value | (1n << BigInt(at)) : value), 0n);
}

/** Ties the readers of every output that depends on constants alone. */
export function withConstantsCarried(design: RtlDesign): RtlDesign {
  const values = new Map<NetBit, NetBit>();
  const tied = (element: Element): Element => {
    const isChanged = (port: RtlPort): boolean =>
      port.direction === "input" && port.bits.some((bit) => values.has(bit));
    if (!element.ports.some(isChanged)) return element;
    const tie = (port: RtlPort): RtlPort => ({
      ...port,
      bits: port.bits.map((bit) => values.get(bit) ?? bit),
    });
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

function readersOf(elements: Iterable<Element>): Map<NetBit, Element[]> {
  const readers = new Map<NetBit, Element[]>();
  for (const element of elements)
    for (const { bits } of element.ports.filter(({ direction }) => direction === "input"))
      for (const bit of bits) if (!readers.get(bit)?.push(element)) readers.set(bit, [element]);
  return readers;
}

function constantOutputs(element: Element): [NetBit, NetBit][] {
  const { behaviour } = element;
  return [...(behaviour?.kind === "function" ? behaviour.outputs : [])].flatMap(([output, expression]) => {
    if (![...portsRead(expression)].every((port) => isTied(portNamed(element, port)))) return [];
    const value = evaluate(expression, (port) => tiedValue(portNamed(element, port)));
    return portNamed(element, output).bits.map((bit, at): [NetBit, NetBit] => [
      bit,
      Number((value >> BigInt(at)) & 1n),
    ]);
  });
}

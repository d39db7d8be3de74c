// Makes one element of several, which behaves as they do together.
import type { Drivers } from "./connections.js";
import type { Behaviour, Element, NetBit, PortRole, RtlPort } from "./design.js";
import { isTied, tiedValue } from "./constants.js";
import { concat, constant, portValue, slice, type WordExpression } from "./expression.js";

/**
 * `hosts` is one element of any kind, or several functions. The result has their outputs, and computes within
 * itself what they read from the functions `inlined`, which must form no cycle. Unless the host
 * is a unit, the units among those are its conditions, so their inputs become control ports.
 */
export function merged(hosts: readonly Element[], drivers: Drivers, inlined: ReadonlySet<Element>): Element {
  const merger = new Merger(drivers, inlined, hosts[0].kind !== "unit");
  const behaviour = merger.behaviourOf(hosts);
  return { ...hosts[0], ports: merger.portList(), behaviour };
}

/** Stands for the bits of a port from `low` up. */
interface Piece {
  readonly low: number;
  readonly value: WordExpression;
}

class Merger {
  private readonly ports = new Map<string, RtlPort>();
  private readonly counts = new Map<string, number>();
  private readonly inputsByBits = new Map<string, WordExpression>();
  private readonly pieces = { data: new Map<RtlPort, Piece[]>(), control: new Map<RtlPort, Piece[]>() };

  constructor(
    private readonly drivers: Drivers,
    private readonly inlined: ReadonlySet<Element>,
    private readonly unitsAreConditions: boolean,
  ) {}

  portList(): RtlPort[] {
    const rank = ({ direction }: RtlPort): number => Number(direction === "output");
    return [...this.ports.values()].sort((a, b) => rank(a) - rank(b));
  }

  behaviourOf(hosts: readonly Element[]): Behaviour | undefined {
    const [host] = hosts;
    const { behaviour } = host;
    if (behaviour?.kind === "function") return { kind: "function", outputs: this.outputsOf(hosts) };
    for (const port of host.ports) if (port.direction === "output" || port.role === "clock") this.add(port);
    const rewrite = (expression: WordExpression): WordExpression => this.rewritten(host, expression, false);
    if (behaviour?.kind === "register") {
      const { asynchronous } = behaviour;
      const next = rewrite(behaviour.next);
      const isLatch = asynchronous === behaviour.next;
      return { ...behaviour, next, asynchronous: isLatch ? next : asynchronous && rewrite(asynchronous) };
    }
    return (
      behaviour && {
        ...behaviour,
        reads: behaviour.reads.map((read) => ({
          ...read,
          address: rewrite(read.address),
          enable: read.enable && rewrite(read.enable),
        })),
        writes: behaviour.writes.map(({ address, data, mask, clock }) => ({
          address: rewrite(address),
          data: rewrite(data),
          mask: rewrite(mask),
          clock,
        })),
      }
    );
  }

  private outputsOf(hosts: readonly Element[]): Map<string, WordExpression> {
    const outputs = new Map<string, WordExpression>();
    for (const host of hosts) {
      for (const port of host.ports) {
        const value = valueAt(host, port);
        if (value) outputs.set(this.add(port), this.rewritten(host, value, false));
      }
    }
    return outputs;
  }

  /** Under its own name if that is free. Returns the name. */
  private add(port: RtlPort): string {
    const stem = port.name.replace(/\d+$/, "");
    let { name } = port;
    while (this.ports.has(name)) {
      this.counts.set(stem, (this.counts.get(stem) ?? 0) + 1);
      name = `${stem}${this.counts.get(stem)}`;
    }
    this.ports.set(name, { ...port, name });
    return name;
  }

  /** `isControl` tells that the value goes to a control port, so that all it reads is control too. */
  private rewritten(element: Element, whole: WordExpression, isControl: boolean): WordExpression {
    const ports = new Map(element.ports.map((port) => [port.name, port]));
    const rewrite = (expression: WordExpression): WordExpression => {
      if (expression.operator === "constant") return expression;
      if (expression.operator !== "port")
        return { ...expression, operands: expression.operands.map(rewrite) };
      const port = ports.get(expression.port);
      if (port?.direction !== "input") return expression;
      const role = isControl || port.role !== "data" ? "control" : "data";
      const pieces = this.pieces[role].get(port) ?? this.piecesOf(port, role);
      this.pieces[role].set(port, pieces);
      return sliceOf(pieces, expression.low, expression.width);
    };
    return rewrite(whole);
  }

  /** A data word stays one port as far as it can. Each condition becomes a port of its own. */
  private piecesOf({ name, bits }: RtlPort, role: PortRole): Piece[] {
    const pieces: Piece[] = [];
    let low = 0;
    const inputUpTo = (end: number): void => {
      if (end > low) pieces.push({ low, value: this.input(name, role, bits.slice(low, end)) });
      low = end;
    };
    for (const { from, fromOffset, toOffset, width } of this.drivers.runs(bits)) {
      const { element, port } = from;
      const inner = element && this.inlined.has(element) && valueAt(element, port);
      if (inner || role === "control") inputUpTo(toOffset);
      if (inner) {
        const value = this.rewritten(
          element,
          inner,
          role === "control" || (this.unitsAreConditions && element.kind === "unit"),
        );
        pieces.push({ low, value: slice(value, fromOffset, width) });
        low += width;
      } else if (role === "control") inputUpTo(toOffset + width);
    }
    inputUpTo(bits.length);
    return pieces;
  }

  private input(name: string, role: PortRole, bits: readonly NetBit[]): WordExpression {
    const port = {
      name: role === "control" && /^[AB]$/.test(name) ? "S" : name,
      direction: "input",
      role,
      bits,
    } as const;
    if (isTied(port)) return constant(tiedValue(port), bits.length);
    const key = `${role} ${bits.join()}`;
    const value = this.inputsByBits.get(key) ?? portValue(this.add(port), bits.length);
    this.inputsByBits.set(key, value);
    return value;
  }
}

function valueAt({ behaviour }: Element, { name, direction }: RtlPort): WordExpression | undefined {
  return behaviour?.kind === "function" && direction === "output" ? behaviour.outputs.get(name) : undefined;
}

function sliceOf(pieces: readonly Piece[], low: number, width: number): WordExpression {
  const parts = pieces.flatMap((piece) => {
    const start = Math.max(low, piece.low);
    const end = Math.min(low + width, piece.low + piece.value.width);
    return end > start ? slice(piece.value, start - piece.low, end - start) : [];
  });
  return concat(parts.reverse());
}

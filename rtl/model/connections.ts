// The connections between ports, worked out from the bits that they share.
import { InputError, quote } from "../../circuit/io/input-error.js";
import { FIRST_NET_BIT, type NetBit, type RtlDesign, type Element, type RtlPort } from "./design.js";

/** A port of an element, or without one, a primary port. */
export interface ElementPort {
  readonly element?: Element;
  readonly port: RtlPort;
}

/** `width` adjacent bits that run from a driver to a reader. */
export interface Connection {
  readonly from: ElementPort;
  readonly fromOffset: number;
  readonly to: ElementPort;
  readonly toOffset: number;
  readonly width: number;
}

const UNDRIVEN = -1;

/** Knows which port drives each bit. Making one refuses a design in which a bit has two drivers. */
export class Drivers {
  /** The primary inputs, then the elements' outputs. */
  readonly terminals: readonly ElementPort[];
  private readonly terminalOf: Int32Array;
  private readonly offsetOf: Int32Array;

  constructor(design: RtlDesign) {
    this.terminals = [...design.inputs.map((port) => ({ port })), ...elementTerminals(design, "output")];
    this.terminalOf = new Int32Array(design.bitCount).fill(UNDRIVEN);
    this.offsetOf = new Int32Array(design.bitCount);
    this.terminals.forEach((terminal, index) =>
      terminal.port.bits.forEach((bit, offset) => {
        if (bit < FIRST_NET_BIT || this.terminalOf[bit] !== UNDRIVEN)
          throw conflict(design, bit, terminal, this.of(bit));
        this.terminalOf[bit] = index;
        this.offsetOf[bit] = offset;
      }),
    );
  }

  /** Nothing for a constant or an undriven bit. */
  of(bit: NetBit): ElementPort | undefined {
    return this.terminalOf[bit] === UNDRIVEN ? undefined : this.terminals[this.terminalOf[bit]];
  }

  /** The longest runs of `bits` that come from one port in order. Constants and undriven bits are in none. */
  runs(bits: readonly NetBit[]): Omit<Connection, "to">[] {
    const runs: Omit<Connection, "to">[] = [];
    for (let toOffset = 0, width; toOffset < bits.length; toOffset += width) {
      const from = this.of(bits[toOffset]);
      const fromOffset = this.offsetOf[bits[toOffset]];
      width = 1;
      if (!from) continue;
      while (toOffset + width < bits.length && bits[toOffset + width] === from.port.bits[fromOffset + width])
        width++;
      runs.push({ from, fromOffset, toOffset, width });
    }
    return runs;
  }
}

function elementTerminals(design: RtlDesign, direction: RtlPort["direction"]): ElementPort[] {
  return design.elements.flatMap((element) =>
    element.ports.filter((port) => port.direction === direction).map((port) => ({ element, port })),
  );
}

function conflict(
  design: RtlDesign,
  bit: NetBit,
  second: ElementPort,
  first: ElementPort | undefined,
): InputError {
  const describe = ({ element, port }: ElementPort): string =>
    element ? quote(element.name) : `input ${quote(port.name)}`;
  const signal = first && design.signals.find(({ bits }) => bits.includes(bit));
  return new InputError(
    `${signal ? quote(signal.name) : "a wire"} is driven by both ${first ? describe(first) : "a constant"} and ${describe(second)}`,
    "Give it one driver, with a multiplexer if need be",
    second.element?.at ?? { file: design.file },
  );
}

/** Every connection into an element's input or a primary output. One port is always the same ElementPort. */
export function connectionsOf(design: RtlDesign): Connection[] {
  const drivers = new Drivers(design);
  const readers: ElementPort[] = [
    ...elementTerminals(design, "input"),
    ...design.outputs.map((port) => ({ port })),
  ];
  return readers.flatMap((to) => drivers.runs(to.port.bits).map((run) => ({ ...run, to })));
}

/** For each port that drives any, the inputs of elements and the primary outputs that read it. */
export function readersOf(design: RtlDesign): Map<RtlPort, ElementPort[]> {
  const readers = new Map<RtlPort, ElementPort[]>();
  for (const { from, to } of connectionsOf(design))
    if (!readers.get(from.port)?.push(to)) readers.set(from.port, [to]);
  return readers;
}

/** Primary inputs with the role that their readers give them: clock or control if none of those takes data. */
export function withInputRoles(design: RtlDesign): RtlDesign {
  const roles = new Map<RtlPort, Set<RtlPort["role"]>>(design.inputs.map((port) => [port, new Set()]));
  for (const { from, to } of connectionsOf(design)) roles.get(from.port)?.add(to.port.role);
  const inputs = [...roles].map(([port, used]): RtlPort => {
    if (used.has("clock")) return { ...port, role: "clock" };
    return { ...port, role: used.has("control") && !used.has("data") ? "control" : "data" };
  });
  return { ...design, inputs };
}

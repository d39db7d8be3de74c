// The register-transfer-level model: elements, their ports, connections, primary inputs and primary outputs.
import type { SourceLocation } from "../../circuit/io/input-error.js";
import type { WordExpression } from "./expression.js";

/**
 * One wire: a constant, or a number from FIRST_NET_BIT up. Ports are connected where they list the same bit, so
 * slices and concatenations need no elements. A bit has at most one driver; one without reads as 0.
 */
export type NetBit = number;
export const ZERO: NetBit = 0;
export const ONE: NetBit = 1;
export const FIRST_NET_BIT: NetBit = 2;

export type PortRole = "data" | "control" | "clock";

export interface RtlPort {
  readonly name: string;
  /** As seen from the element; for a primary port, from the design. */
  readonly direction: "input" | "output";
  readonly role: PortRole;
  /** Least significant first. An element's outputs and the primary inputs hold no constants. */
  readonly bits: readonly NetBit[];
  /** What to show in place of the name. If it is empty, the port goes by its element's name alone. */
  readonly label?: string;
}

export type ElementKind = "register" | "scan-register" | "multiplexer" | "demultiplexer" | "memory" | "unit";

/** Beside its data ports, a scan register has these. `s_out` shows its most significant bit. */
export const SCAN_PORTS = { mode: "mode", in: "s_in", out: "s_out" } as const;

export interface Element {
  /** Unique in the design. */
  readonly name: string;
  /** The module or cell type, as the source spells it. */
  readonly type: string;
  readonly kind: ElementKind;
  readonly ports: readonly RtlPort[];
  /** Missing for a module that is known only by its name. */
  readonly behaviour?: Behaviour;
  readonly at?: SourceLocation;
  /** A unit that looks its outputs up by its inputs. */
  readonly isTable?: boolean;
  /** What Yosys calls it, by which users may name it too. */
  readonly cellName?: string;
  /** For a register, the variable that it is, or is a part of. */
  readonly variable?: string;
}

/** Expressions in a behaviour read the element's own ports, and are as wide as what they are assigned to. */
export type Behaviour = FunctionBehaviour | RegisterBehaviour | MemoryBehaviour;

export interface FunctionBehaviour {
  readonly kind: "function";
  /** By the name of the output port. */
  readonly outputs: ReadonlyMap<string, WordExpression>;
}

export interface Clock {
  readonly port: string;
  readonly rising: boolean;
}

/** In its expressions, the output port stands for the stored value. */
export interface RegisterBehaviour {
  readonly kind: "register";
  readonly output: string;
  /** What it stores in the next cycle. */
  readonly next: WordExpression;
  /** What the output shows within a cycle, if not always the stored value: an asynchronous reset, or a latch. */
  readonly asynchronous?: WordExpression;
  readonly initial: bigint;
  /** Missing where the design has one implied clock, and for a latch. */
  readonly clock?: Clock;
  /** What the designer calls the stored value, if not by the element's name. */
  readonly label?: string;
}

/** Shows the addressed cell within the cycle. Gives 0 while it is disabled, and outside the memory. */
export interface ReadPort {
  readonly address: WordExpression;
  readonly enable?: WordExpression;
  readonly output: string;
}

/** Takes effect in the next cycle. Of two that write one bit, the later wins. */
export interface WritePort {
  readonly address: WordExpression;
  readonly data: WordExpression;
  /** The bits of the cell that are written. */
  readonly mask: WordExpression;
  readonly clock?: Clock;
}

export interface MemoryBehaviour {
  readonly kind: "memory";
  readonly width: number;
  readonly firstAddress: bigint;
  readonly size: bigint;
  readonly reads: readonly ReadPort[];
  readonly writes: readonly WritePort[];
  /** By address. All other cells start at 0. */
  readonly initial: ReadonlyMap<bigint, bigint>;
}

/** A name that the designer gave to some bits. */
export interface Signal {
  readonly name: string;
  readonly bits: readonly NetBit[];
}

export interface RtlDesign {
  readonly name: string;
  readonly file: string;
  readonly elements: readonly Element[];
  readonly inputs: readonly RtlPort[];
  readonly outputs: readonly RtlPort[];
  /** The named wires, those of the primary ports among them. Several may share bits. */
  readonly signals: readonly Signal[];
  /** Every bit is less than this. */
  readonly bitCount: number;
}

export function portNamed(element: Element, name: string): RtlPort {
  const found = element.ports.find((port) => port.name === name);
  if (!found) throw new Error(`${element.name} has no port ${name}`);
  return found;
}

export const inputsOf = ({ ports }: Element): RtlPort[] =>
  ports.filter(({ direction }) => direction === "input");
export const outputsOf = ({ ports }: Element): RtlPort[] =>
  ports.filter(({ direction }) => direction === "output");

/** ELEMENT.PORT, as it is shown. */
export function portTitle({ name }: Pick<Element, "name">, port: RtlPort): string {
  return port.label === "" ? name : `${name}.${port.label ?? port.name}`;
}

/** The distinct bits of the ports that are not constant. */
export function freeBitsOf(ports: readonly RtlPort[]): NetBit[] {
  return [...new Set(ports.flatMap(({ bits }) => bits))].filter((bit) => bit >= FIRST_NET_BIT);
}

export function freePinsOf({ name, bits }: RtlPort): { port: string; offset: number }[] {
  return bits.flatMap((bit, offset) => (bit < FIRST_NET_BIT ? [] : [{ port: name, offset }]));
}

export function bitRange(first: NetBit, width: number): NetBit[] {
  return Array.from({ length: width }, (_, offset) => first + offset);
}

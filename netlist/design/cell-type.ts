import type { GateType } from "../../circuit/netlist.js";
import {
  combine,
  invertedIf,
  variable,
  type Bit,
  type Expression,
  type Operator,
} from "../../circuit/expression.js";

// In a cell's expressions a variable is the index of one of its pins, or one of these two.
export const STATE = -1;
export const INVERTED_STATE = -2;

export type Direction = "input" | "output" | "inout";

export interface Pin {
  readonly name: string;
  readonly direction: Direction;
  /** An output without one is unknown. */
  readonly function?: Expression;
  /** When a tri-state output lets go of its net. */
  readonly isOff?: Expression;
  /** The value that a power pin needs. */
  readonly supply?: Bit;
}

/** A flip-flop or a latch. */
export interface Storage {
  readonly isLatch: boolean;
  readonly next: Expression;
  readonly clock: number;
  /** Whether it takes `next` on the falling edge, or as a latch while the pin is low. */
  readonly isClockInverted: boolean;
  readonly clear?: Expression;
  readonly preset?: Expression;
  /** The state and the inverted state while both `clear` and `preset` hold. */
  readonly ifBoth?: readonly [Expression, Expression];
  /** In a scan flip-flop: the pin that chooses, the pins that it chooses from, and whether it stores the inverse. */
  readonly scan?: {
    readonly enable: number;
    readonly input: number;
    readonly data: number;
    readonly isInverted: boolean;
  };
}

/** A clock gate lets the pulses of its clock pin through to its output while `enable` holds. */
export interface ClockGate {
  readonly clock: number;
  readonly output: number;
  readonly enable: Expression;
  /** The pin that is meant to force it on during a test. */
  readonly testPin?: number;
}

/** One flip-flop or latch of a cell that has several. Its type has the whole cell's pins, of which it uses its own. */
export interface BankBit {
  readonly type: CellType;
  readonly own: ReadonlySet<number>;
}

export interface CellPort {
  readonly name: string;
  /** Least significant first. */
  readonly pins: readonly number[];
}

/**
 * Where a type comes from, which decides how its instances are named and written. The pins of a primitive (a
 * Verilog gate, a `.bench` gate, a plain flip-flop) and of a formula (an `assign`, a BLIF cover) have no names
 * in the user's file, so their faults go by nets.
 */
export type CellOrigin = "library" | "yosys" | "black box" | "primitive" | "formula";

export interface CellType {
  readonly name: string;
  readonly origin: CellOrigin;
  readonly pins: readonly Pin[];
  /** In the order of connection by position. */
  readonly ports: readonly CellPort[];
  readonly storage?: Storage;
  readonly clockGate?: ClockGate;
  readonly bits?: readonly BankBit[];
  /** A tap, filler, decap or antenna cell that no library describes. It has no part in the logic. */
  readonly isPhysical?: boolean;
  /** Verilog allows no other connections to a user-defined primitive. */
  readonly isByPosition?: boolean;
  /** The truth table of a `.bench` LUT. */
  readonly table?: bigint;
  /** Those that a black box was given, by name or by position. */
  readonly parameters?: ReadonlyMap<string | number, number>;
  readonly area?: number;
  /** Whether the library allows adding it to a design. */
  readonly isUsable?: boolean;
}

/** The types that may be added to a design, smallest first. Where no area is given, the fewest pins decide. */
export function usableCells(types: Iterable<CellType>): CellType[] {
  return [...types]
    .filter(({ isUsable }) => isUsable)
    .sort((a, b) => (a.area ?? a.pins.length) - (b.area ?? b.pins.length));
}

export type CellLibrary = ReadonlyMap<string, CellType>;

export function hasPinNames({ origin }: CellType): boolean {
  return origin !== "primitive" && origin !== "formula";
}

/** Whether some output's function is not known. */
export function isOpaque({ pins, origin, clockGate, isPhysical }: CellType): boolean {
  if (isPhysical) return false;
  return (
    origin === "black box" || (!clockGate && pins.some((pin) => pin.direction === "output" && !pin.function))
  );
}

/** The pins that are no supplies. An inout counts as an output. */
export function signalPinsOf({ pins }: CellType): { inputs: number[]; outputs: number[] } {
  const signals = [...pins.keys()].filter((pin) => pins[pin].supply === undefined);
  return {
    inputs: signals.filter((pin) => pins[pin].direction === "input"),
    outputs: signals.filter((pin) => pins[pin].direction !== "input"),
  };
}

/** A type whose ports are single pins. */
export function scalarType(parts: Omit<CellType, "ports">): CellType {
  return { ...parts, ports: parts.pins.map(({ name }, pin) => ({ name, pins: [pin] })) };
}

export function inputPins(names: readonly string[]): Pin[] {
  return names.map((name) => ({ name, direction: "input" }));
}

/** A type with pins for the variables from 0, and then one output. */
export function functionType(
  name: string,
  origin: CellOrigin,
  inputCount: number,
  output: Pick<Pin, "function" | "isOff">,
): CellType {
  const inputs = inputPins(Array.from({ length: inputCount }, (_, at) => `I${at}`));
  return scalarType({ name, origin, pins: [...inputs, { name: "O", direction: "output", ...output }] });
}

const GATE_FUNCTIONS: Record<GateType, [Operator, isInverted: boolean]> = {
  AND: ["and", false],
  NAND: ["and", true],
  OR: ["or", false],
  NOR: ["or", true],
  XOR: ["xor", false],
  XNOR: ["xor", true],
  BUF: ["and", false],
  NOT: ["and", true],
  ONE: ["and", false],
  ZERO: ["or", false],
};

const gateTypes = new Map<string, CellType>();

/** The primitive of this name, with its inputs first. */
export function gateType(gate: GateType, inputCount: number): CellType {
  const key = `${gate}${inputCount}`;
  let type = gateTypes.get(key);
  if (!type) {
    const [operator, isInverted] = GATE_FUNCTIONS[gate];
    const inputs = Array.from({ length: inputCount }, (_, at) => variable(at));
    const output = { function: invertedIf(isInverted, combine(operator, inputs)) };
    gateTypes.set(key, (type = functionType(gate, "primitive", inputCount, output)));
  }
  return type;
}

/** The gate that a primitive is, unless it is a flip-flop. */
export function gateOf({ origin, storage, name }: CellType): GateType | undefined {
  return origin === "primitive" && !storage ? (name as GateType) : undefined;
}

/** A plain flip-flop or latch, with the pins CK, Q and D in the order of the ISCAS'89 files. */
export function plainStorageType(isLatch: boolean, isClockInverted: boolean): CellType {
  const name = `${isLatch ? "dlatch" : "dff"}${isClockInverted ? "_n" : ""}`;
  const [clock, data] = inputPins(["CK", "D"]);
  return scalarType({
    name,
    origin: "primitive",
    pins: [clock, { name: "Q", direction: "output", function: variable(STATE) }, data],
    storage: { isLatch, next: variable(2), clock: 0, isClockInverted },
  });
}

export const FLIP_FLOP = plainStorageType(false, false);

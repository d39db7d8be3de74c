// Yosys's flip-flops and latches.
import type { NetBit, Element, RegisterBehaviour } from "../model/design.js";
import {
  bitwise,
  constant,
  invert,
  portValue,
  resize,
  select,
  type WordExpression,
} from "../model/expression.js";
import { bitsOf, ElementBuilder, parameter, type FlatCell } from "./cell.js";

const WORD_TYPES = /^\$(ff|sr|dff(sr)?e?|(a|al|s)dffe?|sdffce|a?dlatch|dlatchsr)$/;

/**
 * A one-bit cell spells its parameters in its type: $_SDFFE_PN0P_. By family and number of letters, these are the
 * word-level port that each letter stands for, and the cell's own name for it. V is the reset's value.
 */
const GATE_LETTERS: Record<string, string> = {
  FF0: "",
  SR2: "SET:S CLR:R",
  DFF1: "CLK:C",
  DFF3: "CLK:C ARST:R V",
  DFFE2: "CLK:C EN:E",
  DFFE4: "CLK:C ARST:R V EN:E",
  ALDFF2: "CLK:C ALOAD:L",
  ALDFFE3: "CLK:C ALOAD:L EN:E",
  DFFSR3: "CLK:C SET:S CLR:R",
  DFFSRE4: "CLK:C SET:S CLR:R EN:E",
  SDFF3: "CLK:C SRST:R V",
  SDFFE4: "CLK:C SRST:R V EN:E",
  SDFFCE4: "CLK:C SRST:R V EN:E",
  DLATCH1: "EN:E",
  DLATCH3: "EN:E ARST:R V",
  DLATCHSR3: "EN:E SET:S CLR:R",
};

/** A register's controls, under their word-level names. */
interface Controls {
  readonly pins: ReadonlyMap<string, { readonly port: string; readonly activeHigh: boolean }>;
  readonly resetValue: bigint;
}

function wordControls(cell: FlatCell): Controls {
  const ports = ["CLK", "EN", "SRST", "ARST", "ALOAD", "SET", "CLR"].filter((port) =>
    cell.connections.has(port),
  );
  const reset = ports.find((port) => port.endsWith("RST"));
  return {
    pins: new Map(
      ports.map((port) => [port, { port, activeHigh: parameter(cell, `${port}_POLARITY`) !== 0n }]),
    ),
    resetValue: reset ? parameter(cell, `${reset}_VALUE`) : 0n,
  };
}

function gateControls(type: string): Controls | undefined {
  const [, family, letters = ""] = /^\$_([A-Z]+)_(?:([NP01]+)_)?$/.exec(type) ?? [];
  const meanings = GATE_LETTERS[`${family}${letters.length}`]?.split(" ").map((pin) => pin.split(":"));
  if (!meanings) return undefined;
  const pins = meanings.map(([name, port], at) => [name, { port, activeHigh: letters[at] === "P" }] as const);
  return { pins: new Map(pins), resetValue: letters.includes("1") ? 1n : 0n };
}

export type StoredWord = Pick<RegisterBehaviour, "initial" | "label">;

/** Nothing if the cell is of another sort. `describe` tells what the nets say of the output's bits. */
export function registerElement(
  cell: FlatCell,
  describe: (bits: readonly NetBit[]) => StoredWord,
): Element | undefined {
  const { type } = cell.source;
  const controls = WORD_TYPES.test(type) ? wordControls(cell) : gateControls(type);
  if (!controls) return undefined;
  const builder = new ElementBuilder(cell);
  const width = bitsOf(cell, "Q").length;
  const stored = portValue("Q", width);
  const resetValue = constant(controls.resetValue, width);

  const active = (name: string): WordExpression | undefined => {
    const pin = controls.pins.get(name);
    const level = pin && builder.input(pin.port, "control");
    return level && (pin.activeHigh ? level : invert(level));
  };
  const when = (name: string, then: () => WordExpression, otherwise: WordExpression): WordExpression => {
    const condition = active(name);
    return condition ? select(condition, then(), otherwise) : otherwise;
  };
  const enabled = (value: WordExpression): WordExpression =>
    active("EN") ? when("EN", () => value, stored) : value;
  const reset = (value: WordExpression): WordExpression => when("SRST", () => resetValue, value);
  const overridden = (value: WordExpression): WordExpression => {
    const [set, clear] = [active("SET"), active("CLR")];
    if (set && clear) return bitwise("and", bitwise("or", value, set), invert(clear));
    return when(
      "ARST",
      () => resetValue,
      when("ALOAD", () => builder.input("AD"), value),
    );
  };

  const data = /^\$(sr|_SR_.*)$/.test(type) ? stored : builder.input("D");
  const loaded = /sdffce/i.test(type) ? enabled(reset(data)) : reset(enabled(data));
  const next = resize(overridden(loaded), width);
  const shown = /latch/i.test(type) ? next : resize(overridden(stored), width);
  const clock = controls.pins.get("CLK");
  if (clock) builder.input(clock.port, "clock");
  builder.output("Q");
  return builder.build("register", {
    kind: "register",
    output: "Q",
    next,
    asynchronous: shown === stored ? undefined : shown,
    clock: clock && { port: clock.port, rising: clock.activeHigh },
    ...describe(bitsOf(cell, "Q")),
  });
}

import { inputPins, scalarType, STATE, type CellType, type Pin } from "./cell-type.js";
import {
  and,
  choose,
  constant,
  invertedIf,
  not,
  or,
  variable,
  xor,
  type Expression,
} from "../../circuit/expression.js";

// Yosys's own one-bit cells, such as $_NAND_ and $_SDFFE_PN0P_.

type Formula = (...inputs: Expression[]) => Expression;

const GATES: Record<string, [pins: string, Formula]> = {
  BUF: ["A", (a) => a],
  NOT: ["A", not],
  AND: ["AB", and],
  NAND: ["AB", (a, b) => not(and(a, b))],
  OR: ["AB", or],
  NOR: ["AB", (a, b) => not(or(a, b))],
  XOR: ["AB", xor],
  XNOR: ["AB", (a, b) => not(xor(a, b))],
  ANDNOT: ["AB", (a, b) => and(a, not(b))],
  ORNOT: ["AB", (a, b) => or(a, not(b))],
  MUX: ["ABS", (a, b, s) => choose(s, b, a)],
  NMUX: ["ABS", (a, b, s) => not(choose(s, b, a))],
  MUX4: ["ABCDST", (...pins) => muxTree(pins, 2)],
  MUX8: ["ABCDEFGHSTU", (...pins) => muxTree(pins, 3)],
  MUX16: ["ABCDEFGHIJKLMNOPSTUV", (...pins) => muxTree(pins, 4)],
  AOI3: ["ABC", (a, b, c) => not(or(and(a, b), c))],
  OAI3: ["ABC", (a, b, c) => not(and(or(a, b), c))],
  AOI4: ["ABCD", (a, b, c, d) => not(or(and(a, b), and(c, d)))],
  OAI4: ["ABCD", (a, b, c, d) => not(and(or(a, b), or(c, d)))],
};

function muxTree(pins: Expression[], selectCount: number): Expression {
  let level = pins.slice(0, -selectCount);
  for (const select of pins.slice(-selectCount))
    level = level.flatMap((input, at, all) => (at % 2 ? [choose(select, input, all[at - 1])] : []));
  return level[0];
}

/**
 * For each family and length of suffix, what the suffix's letters stand for: the polarity of a pin (C, E, R, S), or
 * the value that R sets (v).
 */
const STORAGE_SUFFIXES: Record<string, string[]> = {
  DFF: ["C", "CRv"],
  DFFE: ["CE", "CRvE"],
  DFFSR: ["CSR"],
  DFFSRE: ["CSRE"],
  SDFF: ["CRv"],
  SDFFE: ["CRvE"],
  SDFFCE: ["CRvE"],
  DLATCH: ["E", "ERv"],
  DLATCHSR: ["ESR"],
};

const made = new Map<string, CellType>();

export function yosysCell(name: string): CellType | undefined {
  const [, family, suffix] = /^\$_([A-Z\d]+)_(?:([NP01]+)_)?$/.exec(name) ?? [];
  if (family === undefined) return undefined;
  const type = made.get(name) ?? (suffix ? storageCell(name, family, suffix) : gateCell(name, family));
  if (type) made.set(name, type);
  return type;
}

function gateCell(name: string, family: string): CellType | undefined {
  const withOutput = (inputs: string, output: Partial<Pin>): CellType =>
    scalarType({
      name,
      origin: "yosys",
      pins: [...inputPins([...inputs]), { name: "Y", direction: "output", ...output }],
    });
  if (family === "TBUF") return withOutput("AE", { function: variable(0), isOff: not(variable(1)) });
  if (!Object.hasOwn(GATES, family)) return undefined;
  const [inputs, formula] = GATES[family];
  return withOutput(inputs, { function: formula(...Array.from(inputs, (_, at) => variable(at))) });
}

function storageCell(name: string, family: string, suffix: string): CellType | undefined {
  const meaning = STORAGE_SUFFIXES[family]?.find(({ length }) => length === suffix.length);
  if (!meaning || [...meaning].some((letter, at) => (letter === "v") !== /\d/.test(suffix[at])))
    return undefined;
  const controls = [...meaning.replace("v", "")];
  const active = (pin: string): Expression | undefined =>
    controls.includes(pin)
      ? invertedIf(suffix[meaning.indexOf(pin)] === "N", variable(controls.indexOf(pin)))
      : undefined;
  const isLatch = family.startsWith("DLATCH");
  const isSynchronous = family.startsWith("S");
  const setsOne = suffix.includes("1");
  const [enable, reset] = [isLatch ? undefined : active("E"), active("R")];
  const enabled = (next: Expression): Expression => (enable ? choose(enable, next, variable(STATE)) : next);
  const resettable = (next: Expression): Expression =>
    reset && isSynchronous ? choose(reset, constant(setsOne ? 1 : 0), next) : next;
  const data = variable(controls.length);
  return scalarType({
    name,
    origin: "yosys",
    pins: [...inputPins([...controls, "D"]), { name: "Q", direction: "output", function: variable(STATE) }],
    storage: {
      isLatch,
      next: family === "SDFFCE" ? enabled(resettable(data)) : resettable(enabled(data)),
      clock: 0,
      isClockInverted: suffix[0] === "N",
      clear: isSynchronous || setsOne ? undefined : reset,
      preset: !isSynchronous && setsOne ? reset : active("S"),
      ifBoth: [constant(0), constant(1)],
    },
  });
}

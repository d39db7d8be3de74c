// Turns an expression into a closure. Operations that fit a machine word run on numbers, and all others by the
// model's own definition.
import { countOnes } from "../../circuit/data/bit-matrix.js";
import { apply } from "../model/evaluate.js";
import type { WordExpression, Operation, WordOperator, PortValue } from "../model/expression.js";
import { narrow } from "./narrowing.js";
import { SMALL_WIDTH, toValue, type Reader } from "./value.js";

export type PortReader = (port: PortValue) => Reader;
type SmallReader = () => number;

export function compileExpression(expression: WordExpression, readPort: PortReader): Reader {
  return compile(narrow(expression), readPort);
}

const isSmall = ({ width }: WordExpression): boolean => width <= SMALL_WIDTH;

function compile(expression: WordExpression, readPort: PortReader): Reader {
  if (expression.operator === "port") return readPort(expression);
  if (expression.operator === "constant") {
    const value = toValue(expression.value, expression.width);
    return () => value;
  }
  const operands = expression.operands.map((operand) => compile(operand, readPort));
  const small = isSmall(expression) && expression.operands.every(isSmall) && SMALL[expression.operator];
  if (small) return small(operands as SmallReader[], cutterOf(expression), expression);
  const values = operands.map(() => 0n);
  return () => {
    for (let at = 0; at < operands.length; at++) values[at] = BigInt(operands[at]());
    return toValue(apply(expression, values), expression.width);
  };
}

/** How many of a word's 32 bits are spare; complemented for a signed result. */
type Cutter = number;

function cutterOf({ width, signed }: WordExpression): Cutter {
  return signed ? ~(SMALL_WIDTH - width) : SMALL_WIDTH - width;
}

function cut(value: number, spare: Cutter): number {
  return spare >= 0 ? (value << spare) >>> spare : (value << ~spare) >> ~spare;
}

/** Whether a copy keeps every value of its operand. */
function isLossless({ width, signed, operands: [source] }: Operation): boolean {
  return source.signed === signed ? source.width <= width : signed && source.width < width;
}

function shiftRight(value: number, amount: number): number {
  if (value < 0) return value >> Math.min(amount, SMALL_WIDTH - 1);
  return amount < SMALL_WIDTH ? value >>> amount : 0;
}

function concatenation(parts: readonly SmallReader[], { operands }: Operation): SmallReader {
  const scales = operands.map(({ width }) => 2 ** width);
  return () => {
    let whole = 0;
    for (let at = 0; at < parts.length; at++) whole = whole * scales[at] + parts[at]();
    return whole >>> 0;
  };
}

type SmallOperator = (operands: readonly SmallReader[], spare: Cutter, operation: Operation) => SmallReader;

// Dividing by zero gives an infinity or NaN, which `cut` makes the 0 that the model asks for.
const SMALL: Partial<Record<WordOperator, SmallOperator>> = {
  copy: ([a], spare, copy) => (isLossless(copy) ? a : () => cut(a(), spare)),
  not:
    ([a], spare) =>
    () =>
      cut(~a(), spare),
  nonzero:
    ([a]) =>
    () =>
      a() === 0 ? 0 : 1,
  parity:
    ([a]) =>
    () =>
      countOnes(a()) & 1,
  add:
    ([a, b], spare) =>
    () =>
      cut(a() + b(), spare),
  subtract:
    ([a, b], spare) =>
    () =>
      cut(a() - b(), spare),
  multiply:
    ([a, b], spare) =>
    () =>
      cut(Math.imul(a(), b()), spare),
  divide:
    ([a, b], spare) =>
    () =>
      cut(a() / b(), spare),
  remainder:
    ([a, b], spare) =>
    () =>
      cut(a() % b(), spare),
  and:
    ([a, b], spare) =>
    () =>
      cut(a() & b(), spare),
  or:
    ([a, b], spare) =>
    () =>
      cut(a() | b(), spare),
  xor:
    ([a, b], spare) =>
    () =>
      cut(a() ^ b(), spare),
  shiftLeft:
    ([a, b], spare) =>
    () => {
      const amount = b();
      return amount < SMALL_WIDTH ? cut(a() << amount, spare) : 0;
    },
  shiftRight:
    ([a, b], spare) =>
    () =>
      cut(shiftRight(a(), b()), spare),
  equal:
    ([a, b]) =>
    () =>
      a() === b() ? 1 : 0,
  less:
    ([a, b]) =>
    () =>
      a() < b() ? 1 : 0,
  select:
    ([condition, then, otherwise], spare) =>
    () =>
      cut(condition() === 0 ? otherwise() : then(), spare),
  concat: (parts, _, operation) => concatenation(parts, operation),
};

// What the operators mean, on integers of any size.
import type { WordExpression, Operation, WordOperator, WordType } from "./expression.js";

export function wrap({ width, signed }: WordType, value: bigint): bigint {
  return signed ? BigInt.asIntN(width, value) : BigInt.asUintN(width, value);
}

/** `valueOf` gives a whole port's unsigned value. */
export function evaluate(expression: WordExpression, valueOf: (port: string) => bigint): bigint {
  if (expression.operator === "constant") return expression.value;
  if (expression.operator === "port")
    return wrap(expression, valueOf(expression.port) >> BigInt(expression.low));
  if (expression.operator === "select") {
    const [condition, then, otherwise] = expression.operands;
    return wrap(expression, evaluate(evaluate(condition, valueOf) === 0n ? otherwise : then, valueOf));
  }
  return apply(
    expression,
    expression.operands.map((operand) => evaluate(operand, valueOf)),
  );
}

export function apply(operation: Operation, values: readonly bigint[]): bigint {
  return wrap(operation, MEANINGS[operation.operator](values, operation));
}

const truth = (holds: boolean): bigint => (holds ? 1n : 0n);

/** The amount of a shift is unsigned. Division rounds towards zero; by zero, it and the remainder give 0. */
const MEANINGS: Record<WordOperator, (values: readonly bigint[], operation: Operation) => bigint> = {
  copy: ([a]) => a,
  not: ([a]) => ~a,
  nonzero: ([a]) => truth(a !== 0n),
  parity: ([a]) => BigInt(a.toString(2).replaceAll("0", "").length % 2),
  add: ([a, b]) => a + b,
  subtract: ([a, b]) => a - b,
  multiply: ([a, b]) => a * b,
  divide: ([a, b]) => (b === 0n ? 0n : a / b),
  remainder: ([a, b]) => (b === 0n ? 0n : a % b),
  power: ([a, b], { width }) => power(a, b, width),
  and: ([a, b]) => a & b,
  or: ([a, b]) => a | b,
  xor: ([a, b]) => a ^ b,
  shiftLeft: ([a, b], { width }) => (b < width ? a << b : 0n),
  shiftRight: ([a, b]) => a >> b,
  equal: ([a, b]) => truth(a === b),
  less: ([a, b]) => truth(a < b),
  select: ([condition, then, otherwise]) => (condition === 0n ? otherwise : then),
  concat: (parts, { operands }) =>
    parts.reduce((high, part, at) => (high << BigInt(operands[at].width)) | part, 0n),
};

/** The low `width` bits. A negative exponent rounds towards zero, as in Verilog. */
function power(base: bigint, exponent: bigint, width: number): bigint {
  if (exponent < 0n) return base === 1n || base === -1n ? power(base, -exponent, width) : 0n;
  let result = 1n;
  for (const digit of exponent.toString(2))
    result = BigInt.asUintN(width, result * result * (digit === "1" ? base : 1n));
  return result;
}

import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import type { VerilogExpression, VerilogRange } from "./syntax.js";

/** The parameters that are whole numbers. */
export type Parameters = ReadonlyMap<string, number>;

const OPERATIONS: Record<string, (a: number, b: number) => number> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => Math.trunc(a / b),
  "%": (a, b) => a % b,
  "**": (a, b) => a ** b,
  "<<": (a, b) => a * 2 ** b,
  ">>": (a, b) => Math.floor(a / 2 ** b),
};

/** Nothing if the expression is no whole number that is known beforehand. */
export function constantOf(expression: VerilogExpression, parameters: Parameters): number | undefined {
  const value = numberOf(expression, parameters);
  return Number.isSafeInteger(value) ? value : undefined;
}

function numberOf(expression: VerilogExpression, parameters: Parameters): number {
  if (expression.kind === "number") return Number(`0b${expression.bits}`);
  if (expression.kind === "name") return parameters.get(expression.name) ?? NaN;
  if (expression.kind === "unary")
    return (expression.operator === "-" ? -1 : NaN) * numberOf(expression.operand, parameters);
  if (expression.kind !== "binary" || !Object.hasOwn(OPERATIONS, expression.operator)) return NaN;
  return expression.operands
    .map((operand) => numberOf(operand, parameters))
    .reduce((a, b) => OPERATIONS[expression.operator](a, b));
}

export function requireConstant(
  expression: VerilogExpression,
  parameters: Parameters,
  at: SourceLocation,
): number {
  const value = constantOf(expression, parameters);
  if (value !== undefined) return value;
  const what = expression.kind === "name" ? quote(expression.name) : "an index or a count";
  throw new InputError(
    `${what} is not a constant`,
    "Write a number, or add --synth to have Yosys read the file",
    at,
  );
}

export function rangeOf(
  { left, right }: VerilogRange,
  parameters: Parameters,
  at: SourceLocation,
): [number, number] {
  const range: [number, number] = [
    requireConstant(left, parameters, at),
    requireConstant(right, parameters, at),
  ];
  requireWidth(Math.abs(range[0] - range[1]) + 1, at);
  return range;
}

export function requireWidth(width: number, at: SourceLocation): number {
  if (width >= 0 && width <= LIMITS.busWidth) return width;
  throw new InputError(`a bus is ${width} bits wide`, `Use at most ${LIMITS.busWidth}`, at);
}

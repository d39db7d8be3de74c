// Boolean functions of cells, as trees. They keep the form that their file gives them, because with unknown
// values two forms of one function can differ, and simulators go by the form.

export const X = 2;
export type Bit = 0 | 1;
export type Ternary = Bit | typeof X;
export type Operator = "and" | "or" | "xor";

export type Expression =
  | { readonly op: "constant"; readonly value: Ternary }
  | { readonly op: "variable"; readonly index: number }
  | { readonly op: "not"; readonly operand: Expression }
  | { readonly op: Operator; readonly operands: readonly Expression[] };

const CONSTANTS = ([0, 1, X] as const).map((value): Expression => ({ op: "constant", value }));

export function constant(value: Ternary): Expression {
  return CONSTANTS[value];
}

export function variable(index: number): Expression {
  return { op: "variable", index };
}

export function not(operand: Expression): Expression {
  if (operand.op === "constant") return operand.value === X ? operand : constant(operand.value ? 0 : 1);
  return operand.op === "not" ? operand.operand : { op: "not", operand };
}

export function invertedIf(isInverted: boolean, operand: Expression): Expression {
  return isInverted ? not(operand) : operand;
}

/** Joins operands, with constants folded in. */
export function combine(op: Operator, given: readonly Expression[]): Expression {
  const neutral = op === "and" ? 1 : 0;
  const operands: Expression[] = [];
  let isInverted = false;
  for (const operand of given) {
    if (operand.op !== "constant" || operand.value === X) operands.push(operand);
    else if (operand.value === neutral) continue;
    else if (op === "xor") isInverted = !isInverted;
    else return operand;
  }
  if (operands.length === 0) return invertedIf(isInverted, constant(neutral));
  const isUnknown = (operand: Expression): boolean => operand.op === "constant";
  if (op === "xor" ? operands.some(isUnknown) : operands.every(isUnknown)) return constant(X);
  return invertedIf(isInverted, operands.length === 1 ? operands[0] : { op, operands });
}

export const and = (...operands: Expression[]): Expression => combine("and", operands);
export const or = (...operands: Expression[]): Expression => combine("or", operands);
export const xor = (...operands: Expression[]): Expression => combine("xor", operands);

export function choose(condition: Expression, ifTrue: Expression, ifFalse: Expression): Expression {
  return or(and(condition, ifTrue), and(not(condition), ifFalse));
}

export function substitute(expression: Expression, replace: (index: number) => Expression): Expression {
  if (expression.op === "constant") return expression;
  if (expression.op === "variable") return replace(expression.index);
  if (expression.op === "not") return not(substitute(expression.operand, replace));
  return combine(
    expression.op,
    expression.operands.map((operand) => substitute(operand, replace)),
  );
}

export function evaluate(expression: Expression, valueOf: (index: number) => Ternary): Ternary {
  if (expression.op === "constant") return expression.value;
  if (expression.op === "variable") return valueOf(expression.index);
  if (expression.op === "not") {
    const value = evaluate(expression.operand, valueOf);
    return value === X ? X : value ? 0 : 1;
  }
  const { op, operands } = expression;
  let result: Ternary = op === "and" ? 1 : 0;
  for (const operand of operands) {
    const value = evaluate(operand, valueOf);
    if (value === X || result === X) result = X;
    else if (op === "xor") result = result === value ? 0 : 1;
    if (op !== "xor" && value === (op === "and" ? 0 : 1)) return value;
  }
  return result;
}

/** Every mention of a variable, in order. */
export function variablesOf(expression: Expression, found: number[] = []): number[] {
  if (expression.op === "variable") found.push(expression.index);
  else if (expression.op === "not") variablesOf(expression.operand, found);
  else if (expression.op !== "constant")
    for (const operand of expression.operands) variablesOf(operand, found);
  return found;
}

export function supportOf(expression: Expression): number[] {
  return [...new Set(variablesOf(expression))];
}

export interface Literal {
  readonly index: number;
  readonly isInverted: boolean;
}

/** The variable that the expression copies or inverts, if that is all that it does. */
export function literalOf(expression: Expression): Literal | undefined {
  const isInverted = expression.op === "not";
  const inner = expression.op === "not" ? expression.operand : expression;
  return inner.op === "variable" ? { index: inner.index, isInverted } : undefined;
}

/** Bit i is the value when the variables, first one lowest, spell i. Nothing if some value is unknown. */
export function truthTableOf(expression: Expression, variables: readonly number[]): bigint | undefined {
  let table = 0n;
  for (let row = 2 ** variables.length - 1; row >= 0; row--) {
    const value = evaluate(expression, (index) => ((row >> variables.indexOf(index)) & 1) as Bit);
    if (value === X) return undefined;
    table = 2n * table + BigInt(value);
  }
  return table;
}

/** The reverse of `truthTableOf`, over the variables from 0. */
export function expressionOfTable(table: bigint, variableCount: number): Expression {
  if (variableCount === 0) return constant(table ? 1 : 0);
  const half = BigInt(2 ** (variableCount - 1));
  const [low, high] = [table & ((1n << half) - 1n), table >> half];
  const ifFalse = expressionOfTable(low, variableCount - 1);
  if (low === high) return ifFalse;
  return choose(variable(variableCount - 1), expressionOfTable(high, variableCount - 1), ifFalse);
}

// Word-level expressions. A node takes its operands as integers, computes the exact result, and keeps the low
// `width` bits of that, which it reads as two's complement if it is `signed`. evaluate.ts defines each operator.
import { RTL_LIMITS } from "./limits.js";

export interface WordType {
  readonly width: number;
  readonly signed: boolean;
}

export type WordOperator =
  | "copy"
  | "not"
  | "nonzero"
  | "parity"
  | "add"
  | "subtract"
  | "multiply"
  | "divide"
  | "remainder"
  | "power"
  | "and"
  | "or"
  | "xor"
  | "shiftLeft"
  | "shiftRight"
  | "equal"
  | "less"
  /** Condition, then, else. */
  | "select"
  /** Any number of unsigned operands, the most significant first. */
  | "concat";

export interface Constant extends WordType {
  readonly operator: "constant";
  readonly value: bigint;
}

/** Bits `low` and up of a port. Always unsigned. */
export interface PortValue extends WordType {
  readonly operator: "port";
  readonly port: string;
  readonly low: number;
}

export interface Operation extends WordType {
  readonly operator: WordOperator;
  readonly operands: readonly WordExpression[];
}

export type WordExpression = Constant | PortValue | Operation;

export const unsignedType = (width: number): WordType => ({ width, signed: false });
export const BOOLEAN = unsignedType(1);

function bitLength(value: bigint): number {
  return value === 0n ? 0 : value.toString(2).length;
}

/** Without a width, as narrow as the value allows. */
export function constant(value: bigint, width?: number): Constant {
  if (width !== undefined)
    return { operator: "constant", value: BigInt.asUintN(width, value), width, signed: false };
  const signed = value < 0n;
  return {
    operator: "constant",
    value,
    signed,
    width: signed ? bitLength(~value) + 1 : bitLength(value) || 1,
  };
}

export function portValue(port: string, width: number, low = 0): PortValue {
  return { operator: "port", port, low, width, signed: false };
}

export function operation(operator: WordOperator, type: WordType, ...operands: WordExpression[]): Operation {
  const width = Math.min(type.width, RTL_LIMITS.intermediateWidth);
  return { operator, operands, width, signed: type.signed };
}

/** Cuts or extends. Extension follows the operand's own sign. */
export function resize(operand: WordExpression, width: number, signed = false): WordExpression {
  if (operand.width === width && operand.signed === signed) return operand;
  return operation("copy", { width, signed }, operand);
}

export const asSigned = (operand: WordExpression): WordExpression => resize(operand, operand.width, true);
export const asUnsigned = (operand: WordExpression): WordExpression => resize(operand, operand.width);

export function slice(operand: WordExpression, low: number, width: number): WordExpression {
  if (operand.operator === "port" && low + width <= operand.width)
    return portValue(operand.port, width, operand.low + low);
  if (low === 0) return resize(operand, width);
  return operation("shiftRight", unsignedType(width), operand, constant(BigInt(low)));
}

/** The most significant part first. */
export function concat(parts: readonly WordExpression[]): WordExpression {
  if (parts.length === 1) return asUnsigned(parts[0]);
  const width = parts.reduce((sum, part) => sum + part.width, 0);
  return { ...operation("concat", unsignedType(width)), operands: parts.map(asUnsigned) };
}

export const invert = (operand: WordExpression): WordExpression => operation("not", operand, operand);

export function isTrue(operand: WordExpression): WordExpression {
  return operand.width === 1 && !operand.signed ? operand : operation("nonzero", BOOLEAN, operand);
}

export const isFalse = (operand: WordExpression): WordExpression => invert(isTrue(operand));
export const allOnes = (operand: WordExpression): WordExpression => isFalse(invert(asUnsigned(operand)));
export const parity = (operand: WordExpression): WordExpression =>
  operation("parity", BOOLEAN, asUnsigned(operand));
export const equal = (a: WordExpression, b: WordExpression): WordExpression =>
  operation("equal", BOOLEAN, a, b);
export const less = (a: WordExpression, b: WordExpression): WordExpression =>
  operation("less", BOOLEAN, a, b);

/** The narrowest type that holds every value of both. */
export function commonType(a: WordType, b: WordType): WordType {
  const signed = a.signed || b.signed;
  const needed = (type: WordType): number => type.width + (signed && !type.signed ? 1 : 0);
  return { width: Math.max(needed(a), needed(b)), signed };
}

export function bitwise(
  operator: "and" | "or" | "xor",
  a: WordExpression,
  b: WordExpression,
): WordExpression {
  return operation(operator, commonType(a, b), a, b);
}

export function select(
  condition: WordExpression,
  then: WordExpression,
  otherwise: WordExpression,
): WordExpression {
  return operation("select", commonType(then, otherwise), isTrue(condition), then, otherwise);
}

/** `changed` where `mask` has ones, `kept` elsewhere. All three are equally wide. */
export function blend(mask: WordExpression, changed: WordExpression, kept: WordExpression): WordExpression {
  return bitwise("or", bitwise("and", mask, changed), bitwise("and", invert(mask), kept));
}

/** The names of the ports that an expression reads. */
export function portsRead(expression: WordExpression, found = new Set<string>()): Set<string> {
  if (expression.operator === "port") found.add(expression.port);
  else if (expression.operator !== "constant")
    for (const operand of expression.operands) portsRead(operand, found);
  return found;
}

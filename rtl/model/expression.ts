// Word-level expressions. A node takes its operands as integers, computes the exact result, and keeps the low
// `width` bits of that, which it reads as two's complement if it is `signed`. evaluate.ts defines each operator.
import { RTL_LIMITS } from "./limits.js";

export interface WordType {
  readonly width: number;
  readonly signed: boolean;
}

export type Operator =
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
  readonly operator: Operator;
  readonly operands: readonly Expression[];
}

export type Expression = Constant | PortValue | Operation;

export const unsignedType = (width: number): WordType => ({ width, signed: false });
export const BOOLEAN = unsignedType(1);

export function bitLength(value: bigint): number {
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

export function operation(operator: Operator, type: WordType, ...operands: Expression[]): Operation {
  const width = Math.min(type.width, RTL_LIMITS.intermediateWidth);
  return { operator, operands, width, signed: type.signed };
}

/** Cuts or extends. Extension follows the operand's own sign. */
export function resize(operand: Expression, width: number, signed = false): Expression {
  if (operand.width === width && operand.signed === signed) return operand;
  return operation("copy", { width, signed }, operand);
}

export const asSigned = (operand: Expression): Expression => resize(operand, operand.width, true);
export const asUnsigned = (operand: Expression): Expression => resize(operand, operand.width);

export function slice(operand: Expression, low: number, width: number): Expression {
  if (operand.operator === "port" && low + width <= operand.width)
    return portValue(operand.port, width, operand.low + low);
  if (low === 0) return resize(operand, width);
  return operation("shiftRight", unsignedType(width), operand, constant(BigInt(low)));
}

/** The most significant part first. */
export function concat(parts: readonly Expression[]): Expression {
  if (parts.length === 1) return asUnsigned(parts[0]);
  const width = parts.reduce((sum, part) => sum + part.width, 0);
  return { ...operation("concat", unsignedType(width)), operands: parts.map(asUnsigned) };
}

export const invert = (operand: Expression): Expression => operation("not", operand, operand);

export function isTrue(operand: Expression): Expression {
  return operand.width === 1 && !operand.signed ? operand : operation("nonzero", BOOLEAN, operand);
}

export const isFalse = (operand: Expression): Expression => invert(isTrue(operand));
export const allOnes = (operand: Expression): Expression => isFalse(invert(asUnsigned(operand)));
export const parity = (operand: Expression): Expression => operation("parity", BOOLEAN, asUnsigned(operand));
export const equal = (a: Expression, b: Expression): Expression => operation("equal", BOOLEAN, a, b);
export const less = (a: Expression, b: Expression): Expression => operation("less", BOOLEAN, a, b);

/** The narrowest type that holds every value of both. */
export function commonType(a: WordType, b: WordType): WordType {
  const signed = a.signed || b.signed;
  const needed = (type: WordType): number => type.width + (signed && !type.signed ? 1 : 0);
  return { width: Math.max(needed(a), needed(b)), signed };
}

export function bitwise(operator: "and" | "or" | "xor", a: Expression, b: Expression): Expression {
  return operation(operator, commonType(a, b), a, b);
}

export function select(condition: Expression, then: Expression, otherwise: Expression): Expression {
  return operation("select", commonType(then, otherwise), isTrue(condition), then, otherwise);
}

/** `changed` where `mask` has ones, `kept` elsewhere. All three are equally wide. */
export function blend(mask: Expression, changed: Expression, kept: Expression): Expression {
  return bitwise("or", bitwise("and", mask, changed), bitwise("and", invert(mask), kept));
}

/** The names of the ports that an expression reads. */
export function portsRead(expression: Expression, found = new Set<string>()): Set<string> {
  if (expression.operator === "port") found.add(expression.port);
  else if (expression.operator !== "constant")
    for (const operand of expression.operands) portsRead(operand, found);
  return found;
}

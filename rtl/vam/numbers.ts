import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { constant, type Constant } from "../model/expression.js";
import { RTL_LIMITS } from "../model/limits.js";

const BITS_PER_DIGIT: Record<string, number> = { "0b": 1, "0o": 3, "0x": 4 };

export const looksNumeric = (text: string): boolean => /^-?\d/.test(text);

/** Decimal, or with 0b, 0o or 0x. With a prefix it is as wide as its digits, and otherwise as its value needs. */
export function parseLiteral(text: string, at?: SourceLocation): Constant {
  const match = /^(-?)(0b[01]+|0o[0-7]+|0x[\da-f]+|\d+)$/.exec(text.toLowerCase().replace(/(?<=.)_/g, ""));
  if (!match)
    throw new InputError(`${quote(text)} is not a number`, "Write it as in 10, 0b1010, 0o12 or 0xA", at);
  const [, sign, digits] = match;
  const digitBits = BITS_PER_DIGIT[digits.slice(0, 2)] as number | undefined;
  if ((digits.length - 2) * (digitBits ?? Math.log2(10)) > RTL_LIMITS.width + 2)
    throw new InputError(`${quote(text)} has over ${RTL_LIMITS.width} bits`, "Give a smaller number", at);
  if (sign) return constant(-BigInt(digits));
  return constant(BigInt(digits), digitBits && digitBits * (digits.length - 2));
}

/** A whole number within bounds. `what` names it in the error. */
export function parseBounded(
  text: string,
  what: string,
  least: bigint,
  most: bigint,
  at?: SourceLocation,
): bigint {
  const value = looksNumeric(text) ? parseLiteral(text, at).value : undefined;
  if (value !== undefined && value >= least && value <= most) return value;
  throw new InputError(`${what} is ${quote(text)}`, `Give a whole number from ${least} to ${most}`, at);
}

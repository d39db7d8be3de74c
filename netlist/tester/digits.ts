import { X, type Ternary } from "../../circuit/expression.js";

/** By value, the characters that stand for bits in a tester's data. */
export const DIGITS = "01X";

export function ternaryOf(digit: string | undefined): Ternary {
  return digit === "0" ? 0 : digit === "1" ? 1 : X;
}

export function invertedValueIf(isInverted: boolean, value: Ternary): Ternary {
  return value === X || !isInverted ? value : value ? 0 : 1;
}

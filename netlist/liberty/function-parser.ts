import { combine, constant, not, type Expression, type Operator } from "../../circuit/expression.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";

const TOKEN = /[\w$.]+(?:\[\d+\])?|[^\s\\"]/g;
/** Loosest first. XOR binds more tightly than AND here, and two operands side by side are an AND. */
const LEVELS: [Operator, string[]][] = [
  ["or", ["+", "|"]],
  ["and", ["*", "&"]],
  ["xor", ["^"]],
];

/** Parses a Liberty function, such as `!(A B) + C'`. */
export function parseFunction(
  text: string,
  lookUp: (name: string) => Expression,
  at: SourceLocation,
): Expression {
  const tokens = (text.match(TOKEN) ?? ([] as string[])).reverse();
  const fail = (problem = "is malformed"): never => {
    throw new InputError(`the function ${quote(text)} ${problem}`, "Check its operators and brackets", at);
  };
  const accept = (...symbols: string[]): boolean =>
    symbols.includes(tokens.at(-1) ?? "") && tokens.pop() !== undefined;
  const startsOperand = (): boolean => /^[\w$(!]/.test(tokens.at(-1) ?? "");

  function parseLevel(level: number, depth: number): Expression {
    if (level === LEVELS.length) return parseOperand(depth);
    const [operator, symbols] = LEVELS[level];
    const operands: Expression[] = [];
    do operands.push(parseLevel(level + 1, depth));
    while (accept(...symbols) || (operator === "and" && startsOperand()));
    return combine(operator, operands);
  }

  function parseOperand(depth: number): Expression {
    if (depth > LIMITS.nesting) fail(`nests more than ${LIMITS.nesting} deep`);
    if (accept("!")) return not(parseOperand(depth + 1));
    const token = (startsOperand() && tokens.pop()) || fail();
    let operand: Expression;
    if (token === "(") operand = parseLevel(0, depth + 1);
    else operand = token === "0" || token === "1" ? constant(token === "1" ? 1 : 0) : lookUp(token);
    if (token === "(" && !accept(")")) fail();
    while (accept("'")) operand = not(operand);
    return operand;
  }

  const expression = parseLevel(0, 0);
  return tokens.length > 0 ? fail() : expression;
}

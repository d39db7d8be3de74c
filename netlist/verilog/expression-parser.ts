import { quote } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import { Behavioural } from "./behaviour.js";
import { UNSIZED_WIDTH, type VerilogExpression, type VerilogRange } from "./syntax.js";
import type { Tokens } from "./tokens.js";

const UNARY = new Set("~ ! & | ^ ~& ~| ~^ ^~ - +".split(" "));
/** Loosest first. */
const LEVELS = [
  "||",
  "&&",
  "|",
  "^ ~^ ^~",
  "&",
  "== != === !==",
  "< <= > >=",
  "<< >> <<< >>>",
  "+ -",
  "* / %",
  "**",
];
const PRECEDENCE = new Map(LEVELS.flatMap((level, at) => level.split(" ").map((operator) => [operator, at])));

const BITS_PER_DIGIT: Record<string, number> = { b: 1, o: 3, h: 4 };

export function parseExpression(tokens: Tokens, depth = 0): VerilogExpression {
  const condition = parseBinary(tokens, 0, depth);
  if (!tokens.accept("?")) return condition;
  const ifTrue = parseExpression(tokens, depth + 1);
  tokens.expect(":");
  return { kind: "choice", condition, ifTrue, ifFalse: parseExpression(tokens, depth + 1) };
}

export function parseRange(tokens: Tokens): VerilogRange | undefined {
  if (!tokens.accept("[")) return undefined;
  const left = parseExpression(tokens);
  tokens.expect(":");
  const right = parseExpression(tokens);
  tokens.expect("]");
  return { left, right };
}

function parseBinary(tokens: Tokens, loosest: number, depth: number): VerilogExpression {
  let left = parseOperand(tokens, depth);
  for (;;) {
    const operator = tokens.text;
    const precedence = tokens.kind === "symbol" ? PRECEDENCE.get(operator) : undefined;
    if (precedence === undefined || precedence < loosest) return left;
    const operands = [left];
    depth++;
    while (tokens.accept(operator)) operands.push(parseBinary(tokens, precedence + 1, depth));
    left = { kind: "binary", operator, operands };
  }
}

export function parseOperand(tokens: Tokens, depth = 0): VerilogExpression {
  if (depth > LIMITS.nesting)
    throw tokens.error(`an expression nests more than ${LIMITS.nesting} deep`, "Split it up");
  if (tokens.isName) return parseReference(tokens, depth);
  if (tokens.kind === "number") return parseNumber(tokens);
  if (tokens.kind === "text") return { kind: "text", text: tokens.take() };
  if (UNARY.has(tokens.text))
    return { kind: "unary", operator: tokens.take(), operand: parseOperand(tokens, depth + 1) };
  if (tokens.accept("{")) return parseConcatenation(tokens, depth + 1);
  if (tokens.is("'")) throw new Behavioural("a SystemVerilog literal");
  if (!tokens.accept("(")) throw tokens.unexpected("a net or a number");
  const inner = parseExpression(tokens, depth + 1);
  tokens.expect(")");
  return inner;
}

function parseReference(tokens: Tokens, depth: number): VerilogExpression {
  const name = tokens.name();
  if (tokens.is("(")) throw new Behavioural("a function call");
  if (!tokens.accept("[")) return { kind: "name", name };
  const left = parseExpression(tokens, depth + 1);
  const mode = ([":", "+:", "-:"] as const).find((symbol) => tokens.accept(symbol));
  const right = mode && parseExpression(tokens, depth + 1);
  tokens.expect("]");
  if (tokens.is("[")) throw new Behavioural("an array");
  return { kind: "select", name, left, mode, right };
}

function parseConcatenation(tokens: Tokens, depth: number): VerilogExpression {
  const parts = [parseExpression(tokens, depth)];
  const times = tokens.is("{") ? parts.splice(0, 1, parseOperand(tokens, depth))[0] : undefined;
  while (!times && tokens.accept(",")) parts.push(parseExpression(tokens, depth));
  tokens.expect("}");
  return { kind: "concat", parts, times };
}

function parseNumber(tokens: Tokens): VerilogExpression {
  const written = tokens.text.replace(/[\s_]/g, "").toLowerCase();
  const [, size, base = "d", digits] = /^(?:(\d*)'s?(.))?(.*)$/.exec(written) ?? [];
  if (size === undefined && /[.e]/.test(digits)) return { kind: "text", text: tokens.take() };
  const width = size ? Number(size) : UNSIZED_WIDTH;
  if (width < 1 || width > LIMITS.busWidth || digits.length > LIMITS.busWidth)
    throw tokens.error(
      `${quote(tokens.text)} is too wide or has no bits`,
      `Use 1 to ${LIMITS.busWidth} bits`,
    );
  const bits = bitsOfDigits(digits.replaceAll("?", "z"), base);
  if (!bits) throw tokens.error(`${quote(tokens.text)} is not a number`, "Check its base and digits");
  tokens.advance();
  return { kind: "number", bits: bits.slice(-width).padStart(width, bits[0] === "1" ? "0" : bits[0]) };
}

function bitsOfDigits(digits: string, base: string): string | undefined {
  if (base === "d") return /^\d+$/.test(digits) ? BigInt(digits).toString(2) : /^[xz]$/.exec(digits)?.[0];
  const width = BITS_PER_DIGIT[base];
  const groups = Array.from(digits, (digit) =>
    digit === "x" || digit === "z"
      ? digit.repeat(width)
      : parseInt(digit, 16).toString(2).padStart(width, "0"),
  );
  return groups.every((group) => group.length === width) ? groups.join("") : undefined;
}

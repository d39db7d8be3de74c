import { constant, type WordExpression, type Operation } from "../model/expression.js";

/**
 * An expression with the same low `demand` bits, whose nodes are no wider than those bits need. VAM widens every
 * intermediate result, and this keeps nearly all of them within a machine word.
 */
export function narrow(expression: WordExpression, demand = expression.width): WordExpression {
  const cut = demand < expression.width ? { width: demand, signed: false } : {};
  if (expression.operator === "constant")
    return demand < expression.width ? constant(expression.value, demand) : expression;
  if (expression.operator === "port") return { ...expression, ...cut };
  const narrowed = { ...expression, ...cut };
  return { ...narrowed, operands: narrowOperands(narrowed) };
}

function narrowOperands({ operator, operands, width }: Operation): WordExpression[] {
  const [a, b, c] = operands;
  switch (operator) {
    case "copy":
    case "not":
    case "add":
    case "subtract":
    case "multiply":
    case "and":
    case "or":
    case "xor":
      return operands.map((operand) => narrow(operand, width));
    case "shiftLeft":
      return [narrow(a, width), narrow(b)];
    case "shiftRight":
      return [narrow(a, b.operator === "constant" ? width + Number(b.value) : a.width), narrow(b)];
    case "select":
      return [narrow(a), narrow(b, width), narrow(c, width)];
    case "concat":
      return lowParts(operands, width);
    default:
      return operands.map((operand) => narrow(operand));
  }
}

function lowParts(parts: readonly WordExpression[], width: number): WordExpression[] {
  const kept: WordExpression[] = [];
  for (let at = parts.length - 1, left = width; at >= 0 && left > 0; left -= parts[at--].width)
    kept.push(narrow(parts[at], left));
  return kept.reverse();
}

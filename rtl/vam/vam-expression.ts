import { InputError, quote } from "../../circuit/io/input-error.js";
import type { WordExpression } from "../model/expression.js";
import { RTL_LIMITS } from "../model/limits.js";
import { looksNumeric, parseLiteral } from "./numbers.js";
import { VAM_OPERATORS } from "./operators.js";
import { isList, keywordOf, type Form, type Word } from "./s-expression.js";

/** Reads an expression in prefix notation. `resolve` gives what a name stands for. */
export function parseExpression(form: Form, resolve: (name: Word) => WordExpression): WordExpression {
  const { at } = form;
  if (!isList(form))
    return !form.quoted && looksNumeric(form.text) ? parseLiteral(form.text, at) : resolve(form);
  const name = keywordOf(form);
  const operator = VAM_OPERATORS.get(name ?? "");
  if (name === undefined || !operator) {
    const problem = name === undefined ? "an operator is missing" : `${quote(name)} is not an operator`;
    throw new InputError(
      problem,
      "Write the operator first, as in (+ a 1); docs/simulator.md lists them",
      at,
    );
  }
  const operands = form.items.slice(1).map((item) => parseExpression(item, resolve));
  const { least, most } = operator;
  if (operands.length < least || operands.length > most) {
    const wanted = least === most ? least : most === Infinity ? `at least ${least}` : `${least} or ${most}`;
    throw new InputError(`${quote(name)} is given ${operands.length} operands`, `Give it ${wanted}`, at);
  }
  return operator.build(operands, (position, smallest) => {
    const count = operands[position];
    if (count.operator === "constant" && count.value >= smallest && count.value <= RTL_LIMITS.width)
      return Number(count.value);
    const remedy = `Give a number from ${smallest} to ${RTL_LIMITS.width}`;
    throw new InputError(
      `operand ${position + 1} of ${quote(name)} is out of range or not a number`,
      remedy,
      at,
    );
  });
}

import { InputError, quote } from "../../circuit/io/input-error.js";
import type { Element, RtlPort } from "../model/design.js";
import { portsRead, portValue, resize, type WordExpression } from "../model/expression.js";
import { Declaration, type Ignore } from "./declaration.js";
import { isList, keywordOf, type List, type Word } from "./s-expression.js";
import type { SignalTable } from "./signal-table.js";
import { parseExpression } from "./vam-expression.js";

/** Its ports are named after their signals. */
export function readFunctionNode(list: List, signals: SignalTable, ignore: Ignore): Element {
  const node = new Declaration(
    list,
    "(fnode NAME (inputs ...) (outputs ...) (assign (:= SIGNAL EXPRESSION) ...))",
  );
  const { name, at } = node.expect(1, ["input", "output", "assign"], ignore);
  const inputs = new Map(node.wordsOf("input").map((word) => [word.text, signals.input(word.text, word)]));
  const outputs = new Map(
    node.wordsOf("output").map((word) => [word.text, signals.output(word.text, word, name)]),
  );
  const widthOf = (word: Word, ports: ReadonlyMap<string, RtlPort>, side: string): number => {
    const { bits } = signals.find(word);
    if (ports.has(word.text)) return bits.length;
    const problem = `${quote(word.text)} is not among the ${side} of ${quote(name)}`;
    throw new InputError(problem, `Add it to (${side} ...)`, word.at);
  };

  const assigned = new Map<string, WordExpression>();
  for (const form of node.contents("assign")) {
    const [, target, value, extra] = isList(form) ? form.items : [];
    if (keywordOf(form) !== ":=" || !value || extra || isList(target))
      throw new InputError("this is not an assignment", "Write (:= SIGNAL EXPRESSION)", form.at);
    if (assigned.has(target.text))
      throw new InputError(
        `signal ${quote(target.text)} is assigned twice`,
        "Give it one assignment",
        form.at,
      );
    const expression = parseExpression(value, (word) =>
      portValue(word.text, widthOf(word, inputs, "inputs")),
    );
    assigned.set(target.text, resize(expression, widthOf(target, outputs, "outputs")));
  }
  const missing = node.wordsOf("output").find((word) => !assigned.has(word.text));
  if (missing)
    throw new InputError(
      `output ${quote(missing.text)} is never assigned`,
      "Add (:= SIGNAL EXPRESSION)",
      missing.at,
    );

  const choices = [...assigned.values()].flatMap(choicesOf);
  const data = choices.reduce((found, choice) => portsRead(choice, found), new Set<string>());
  const isMultiplexer = assigned.size === 1 && choices.length > 1 && choices.every(isLeaf);
  const withRole = (port: RtlPort): RtlPort => (data.has(port.name) ? port : { ...port, role: "control" });
  return {
    name,
    type: "fnode",
    kind: isMultiplexer ? "multiplexer" : "unit",
    ports: [...[...inputs.values()].map(withRole), ...outputs.values()],
    behaviour: { kind: "function", outputs: assigned },
    at,
  };
}

const isLeaf = ({ operator }: WordExpression): boolean => operator === "port" || operator === "constant";

/** What an expression chooses among, without the conditions. */
function choicesOf(expression: WordExpression): WordExpression[] {
  if (expression.operator === "select") return expression.operands.slice(1).flatMap(choicesOf);
  return expression.operator === "copy" ? choicesOf(expression.operands[0]) : [expression];
}

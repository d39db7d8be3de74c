import type { Element, RtlPort } from "../model/design.js";
import { BOOLEAN, constant, operation, slice, type WordExpression } from "../model/expression.js";

/** The same function with an output port for each bit, which reads only what that bit depends on. */
export function splitIntoBits(element: Element): Element {
  const { behaviour } = element;
  if (behaviour?.kind !== "function") return element;
  const outputs = new Map<string, WordExpression>();
  const ports = element.ports.flatMap((port): RtlPort | RtlPort[] => {
    const value = port.direction === "output" && behaviour.outputs.get(port.name);
    if (!value) return port;
    return port.bits.map((bit, index) => {
      const name = `${port.name}\0${index}`;
      outputs.set(name, bitOf(value, index));
      return { ...port, name, bits: [bit] };
    });
  });
  return { ...element, ports, behaviour: { kind: "function", outputs } };
}

function bitOf(expression: WordExpression, index: number): WordExpression {
  if (index >= expression.width)
    return expression.signed ? bitOf(expression, expression.width - 1) : constant(0n);
  const bitsOf = (operands: readonly WordExpression[]): WordExpression[] =>
    operands.map((operand) => bitOf(operand, index));
  switch (expression.operator) {
    case "copy":
    case "not":
    case "and":
    case "or":
    case "xor":
      return operation(expression.operator, BOOLEAN, ...bitsOf(expression.operands));
    case "select":
      return operation("select", BOOLEAN, expression.operands[0], ...bitsOf(expression.operands.slice(1)));
    default:
      return slice(expression, index, 1);
  }
}

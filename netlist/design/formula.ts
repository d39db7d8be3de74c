import type { SourceLocation } from "../../circuit/io/input-error.js";
import { functionType, type CellType } from "./cell-type.js";
import type { Cell } from "./design.js";
import { substitute, variable, type Expression } from "../../circuit/expression.js";

/** Makes cells of expressions whose variables are nets. Cells of the same form share a type. */
export class FormulaCells {
  private readonly types = new Map<string, CellType>();

  /** With `isOff`, the cell is a tri-state driver. */
  make(output: number, value: Expression, at?: SourceLocation, isOff?: Expression): Cell {
    const pins = new Map<number, number>();
    const toPin = (net: number): Expression => {
      if (!pins.has(net)) pins.set(net, pins.size);
      return variable(pins.get(net) ?? 0);
    };
    const form = { function: substitute(value, toPin), isOff: isOff && substitute(isOff, toPin) };
    const key = `${pins.size} ${keyOf(form.function)} ${form.isOff ? keyOf(form.isOff) : ""}`;
    const type = this.types.get(key) ?? functionType("formula", "formula", pins.size, form);
    this.types.set(key, type);
    return { type, nets: [...pins.keys(), output], at };
  }
}

function keyOf(expression: Expression): string {
  if (expression.op === "constant") return `'${expression.value}`;
  if (expression.op === "variable") return `${expression.index}`;
  if (expression.op === "not") return `!${keyOf(expression.operand)}`;
  return `${expression.op}(${expression.operands.map(keyOf).join()})`;
}

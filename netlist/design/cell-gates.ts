import type { Role } from "../../circuit/circuit.js";
import { plainGateOf } from "../../circuit/gate-expansion.js";
import {
  CONSTANT_GATES,
  OPERATOR_GATES,
  type Driver,
  type GateType,
  type Netlist,
  type Origin,
} from "../../circuit/netlist.js";
import type { SourceLocation } from "../../circuit/io/input-error.js";
import { gateType } from "./cell-type.js";
import {
  substitute,
  supportOf,
  truthTableOf,
  variable,
  variablesOf,
  type Expression,
} from "../../circuit/expression.js";

/** What a variable of a cell's expressions reads. */
export interface Operand {
  readonly net: number;
  /** The cell pin by which it does. */
  readonly pinName?: string;
}

/** A net that a cell drives. */
export interface Result {
  readonly net: number;
  readonly value: Expression;
  readonly stemName?: string;
  readonly roles?: Role;
}

const MOST_TABLE_INPUTS = 6;

const plainForms = new WeakMap<Expression, Expression>();

/** A function that is a plain gate becomes that gate, so that its faults collapse like the gate's. */
export function plainFormOf(expression: Expression): Expression {
  let form = plainForms.get(expression);
  if (!form) {
    const support = supportOf(expression);
    const table = support.length <= MOST_TABLE_INPUTS ? truthTableOf(expression, support) : undefined;
    const gate = table === undefined ? undefined : plainGateOf(table, support.length);
    const plain = gate && gateType(gate, support.length).pins[support.length].function;
    form = plain ? substitute(plain, (at) => variable(support[at])) : expression;
    plainForms.set(expression, form);
  }
  return form;
}

/** Adds the gates of one cell. A pin that is read several times gets a buffer, so that it stays one fault site. */
export function addCellGates(
  netlist: Netlist,
  results: readonly Result[],
  operandOf: (index: number) => Operand,
  at: SourceLocation | undefined,
): void {
  const values = results.map(({ value }) => plainFormOf(value));
  const uses = new Map<number, number>();
  for (const index of values.flatMap((value) => variablesOf(value)))
    uses.set(index, (uses.get(index) ?? 0) + 1);
  const outer = new Map([...uses.keys()].map((index) => [index, operandOf(index)]));
  const buffers = new Map<number, Operand>();

  function drive(net: number, type: Driver["type"], operands: readonly Operand[], origin: Origin): Operand {
    const pinNames = operands.some(({ pinName }) => pinName)
      ? operands.map(({ pinName }) => pinName)
      : undefined;
    // Field by field: a spread would take four times the memory.
    const { isInner, stemName, roles, after } = origin;
    netlist.drive(net, {
      type,
      operands: operands.map((operand) => operand.net),
      origin: { isInner, stemName, roles, after, at, pinNames },
    });
    return { net };
  }

  function addInner(name: string, type: Driver["type"], operands: readonly Operand[]): Operand {
    return drive(netlist.addNet(name), type, operands, { isInner: true });
  }

  function read(expression: Expression, name: string): Operand {
    if (expression.op !== "variable") return addInner(name, ...gateOf(expression, name));
    const { index } = expression;
    const operand = outer.get(index) ?? operandOf(index);
    if (index < 0 || uses.get(index) === 1) return operand;
    const buffer = buffers.get(index) ?? addInner(name, "BUF", [operand]);
    buffers.set(index, buffer);
    return buffer;
  }

  function gateOf(expression: Expression, name: string): [GateType | "UNKNOWN", Operand[]] {
    const isInverted = expression.op === "not";
    const inner = expression.op === "not" ? expression.operand : expression;
    if (inner.op === "constant") return [CONSTANT_GATES[inner.value], []];
    if (inner.op === "variable" || inner.op === "not")
      return [isInverted ? "NOT" : "BUF", [read(inner, name)]];
    return [
      OPERATOR_GATES[inner.op][Number(isInverted)],
      inner.operands.map((operand) => read(operand, name)),
    ];
  }

  results.forEach(({ net, stemName, roles }, result) => {
    const netsBefore = netlist.names.length;
    const [type, operands] = gateOf(values[result], netlist.names[net]);
    const isComposite = netlist.names.length > netsBefore || buffers.size > 0;
    const after = isComposite
      ? supportOf(values[result]).map((index) => (outer.get(index) ?? operandOf(index)).net)
      : undefined;
    drive(net, type, operands, { stemName, roles, after });
  });
}

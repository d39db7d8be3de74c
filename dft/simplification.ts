import { OPERATOR_GATES, type GateType } from "../circuit/netlist.js";
import { gateOf, gateType, isOpaque } from "../netlist/design/cell-type.js";
import {
  addNet,
  bitNames,
  copyDesign,
  FIRST_NET,
  ONE,
  OPEN,
  type Cell,
  type Design,
} from "../netlist/design/design.js";
import {
  constant,
  substitute,
  supportOf,
  variable,
  type Expression,
  type Ternary,
} from "../circuit/expression.js";
import { FormulaCells } from "../netlist/design/formula.js";
import { Wiring } from "../netlist/design/wiring.js";
import { DesignEditor } from "./design-editor.js";

/** Carries constants through the logic, and drops the logic that nothing needs. Flip-flops and ports stay. */
export function simplify(original: Design): Design {
  const editor = new DesignEditor(original);
  const { design } = editor;
  const wiring = new Wiring(design);
  const formulas = new FormulaCells();
  /** For a net whose cell has become a wire or a constant: the net that stands for it. */
  const replacements = new Map<number, number>();
  const resolve = (net: number): number => {
    while (replacements.has(net)) net = replacements.get(net) ?? net;
    return net;
  };
  const due = new Set(design.cells);
  for (const cell of due) {
    due.delete(cell);
    const output = onlyOutputOf(cell);
    const net = cell.nets[output];
    if (output < 0 || replacements.has(net)) continue;
    cell.nets = cell.nets.map(resolve);
    const formula = cell.type.pins[output].function ?? constant(0);
    const ignoresPin = cell.type.origin === "formula" && supportOf(formula).length < cell.nets.length - 1;
    if (!ignoresPin && !cell.nets.some((input) => input !== OPEN && input < FIRST_NET)) continue;
    const value = substitute(formula, (pin) =>
      cell.nets[pin] < FIRST_NET
        ? constant(cell.nets[pin] === OPEN ? 2 : (cell.nets[pin] as Ternary))
        : variable(cell.nets[pin]),
    );
    if (value.op !== "constant" && value.op !== "variable") {
      shrink(cell, value, net, editor, formulas);
      continue;
    }
    replacements.set(net, value.op === "constant" ? value.value : value.index);
    for (const reader of wiring.readersOf(net)) due.add(reader.cell);
  }
  const cells = design.cells.filter((cell) => !replacements.has(cell.nets[onlyOutputOf(cell)]));
  for (const part of [...cells, ...design.ports])
    part.nets.forEach((net, at) => (part.nets[at] = resolve(net)));
  return withoutDeadLogic({ ...design, cells });
}

/** -1 unless the cell is plain logic with one connected output. */
function onlyOutputOf({ type, nets }: Cell): number {
  const outputs = [...type.pins.keys()].filter(
    (pin) => type.pins[pin].direction !== "input" && nets[pin] !== OPEN,
  );
  return outputs.length === 1 && isLogic({ type, nets }) && !type.pins[outputs[0]].isOff ? outputs[0] : -1;
}

function isLogic({ type }: Cell): boolean {
  return !type.storage && !type.clockGate && !isOpaque(type) && type.pins.some((pin) => pin.function);
}

/** A library cell that has no smaller counterpart keeps its constant pin. The value's variables are nets. */
function shrink(
  cell: Cell,
  value: Expression,
  output: number,
  editor: DesignEditor,
  formulas: FormulaCells,
): void {
  const inner = value.op === "not" ? value.operand : value;
  if (gateOf(cell.type)) {
    const inputs = "operands" in inner ? inner.operands.flatMap(supportOf) : supportOf(inner);
    const gate: GateType = "operands" in inner ? OPERATOR_GATES[inner.op][Number(inner !== value)] : "NOT";
    Object.assign(cell, { type: gateType(gate, inputs.length), nets: [...inputs, output] });
    return;
  }
  const inputs = supportOf(value);
  const hasPower = cell.type.pins.some(({ supply }, pin) => supply !== undefined && cell.nets[pin] !== OPEN);
  if (cell.type.origin !== "library") Object.assign(cell, formulas.make(output, value, cell.at));
  else if (!hasPower)
    editor.remap(
      cell,
      substitute(value, (net) => variable(inputs.indexOf(net))),
      inputs,
      output,
    );
}

function withoutDeadLogic(design: Design): Design {
  const wiring = new Wiring(design);
  const live = new Set(design.cells.filter((cell) => !isLogic(cell)));
  for (const { net } of wiring.outputs) for (const { cell } of wiring.driversOf(net)) live.add(cell);
  for (const { nets } of live)
    for (const net of nets) for (const { cell } of wiring.driversOf(net)) live.add(cell);
  return { ...design, cells: design.cells.filter((cell) => live.has(cell)) };
}

/** Plain `.bench` has no constants, so a constant output becomes the parity of an input with itself. */
export function withoutConstantOutputs(original: Design): Design {
  const design = copyDesign(original);
  const input = design.ports.find(({ direction, isImplicit }) => direction === "input" && !isImplicit)
    ?.nets[0];
  for (const { name, range, nets } of design.ports) {
    bitNames(name, range).forEach((bitName, at) => {
      if (input === undefined || nets[at] > ONE) return;
      const type = gateType(nets[at] ? "XNOR" : "XOR", 2);
      design.cells.push({ type, nets: [input, input, (nets[at] = addNet(design, bitName))] });
    });
  }
  return design;
}

import type { Cell } from "../design/design.js";
import {
  constant,
  evaluate,
  or,
  supportOf,
  variable,
  X,
  type Bit,
  type Expression,
} from "../../circuit/expression.js";
import { pinAt, type Wiring } from "../design/wiring.js";
import { enablesOf } from "./buses.js";
import type { SteadyState } from "./steady-state.js";

// The input values under which the flip-flops shift.

/** The logic between a control input and the pins that it controls is small. */
const MOST_CONTROL_GATES = 32;

export function forcingOf({ type: { storage } }: Cell): Expression {
  return or(storage?.clear ?? constant(0), storage?.preset ?? constant(0));
}

/** An expression over a cell's pins as one over the design's inputs, if nothing else has a say in it. */
export function inTermsOfInputs(
  state: SteadyState,
  cell: Cell,
  expression: Expression,
): Expression | undefined {
  const expanded = state.expand(state.fold(cell, expression), MOST_CONTROL_GATES);
  return expanded && supportOf(expanded).every((net) => state.wiring.inputIndexOf(net) !== undefined)
    ? expanded
    : undefined;
}

/** Gives inputs that have no value yet those that make the expression take this one. */
function justify(expression: Expression, value: Bit, values: Map<number, Bit>, wiring: Wiring): void {
  if (expression.op === "not") return justify(expression.operand, value ? 0 : 1, values, wiring);
  if (expression.op === "variable") {
    if (wiring.inputIndexOf(expression.index) !== undefined && !values.has(expression.index))
      values.set(expression.index, value);
  } else if (expression.op === "and" || expression.op === "or") {
    const needsAll = value === (expression.op === "and" ? 1 : 0);
    const isOfInputs = (operand: Expression): boolean =>
      supportOf(operand).every((net) => wiring.inputIndexOf(net) !== undefined);
    const operands = needsAll ? expression.operands : expression.operands.filter(isOfInputs).slice(0, 1);
    for (const operand of operands) justify(operand, value, values, wiring);
  }
}

function justifyAll(
  state: SteadyState,
  cells: readonly Cell[],
  goal: (cell: Cell) => Expression,
  value: Bit,
): Map<number, Bit> {
  const values = new Map<number, Bit>();
  for (const cell of cells) {
    const expanded = state.expand(state.fold(cell, goal(cell)), MOST_CONTROL_GATES);
    if (expanded) justify(expanded, value, values, state.wiring);
  }
  return values;
}

/** The input values that make the library's scan flip-flops take their scan inputs. */
export function findScanEnables(state: SteadyState, flipFlops: readonly Cell[]): Map<number, Bit> {
  const enableOf = ({ type: { storage } }: Cell): Expression =>
    storage?.scan ? variable(storage.scan.enable) : constant(X);
  return justifyAll(state, flipFlops, enableOf, 1);
}

/** The input values that keep sets and resets off. Their other inputs get values too, as far from on as can be. */
export function findInactiveResets(state: SteadyState, flipFlops: readonly Cell[]): Map<number, Bit> {
  const values = justifyAll(state, flipFlops, forcingOf, 0);
  for (const cell of flipFlops) {
    for (const control of controlsOf(cell))
      for (const [net, value] of objectivesOf(inTermsOfInputs(state, cell, control) ?? constant(0), 0))
        if (!values.has(net)) values.set(net, value);
  }
  return values;
}

export function controlsOf({ type: { storage } }: Pick<Cell, "type">): Expression[] {
  return [storage?.clear, storage?.preset].filter((control) => control !== undefined);
}

/** The values by which the variables push the expression towards this one. In a parity, both do. */
export function objectivesOf(expression: Expression, value: Bit): [number, Bit][] {
  if (expression.op === "constant") return [];
  if (expression.op === "variable") return [[expression.index, value]];
  if (expression.op === "not") return objectivesOf(expression.operand, value ? 0 : 1);
  if (expression.op === "xor")
    return supportOf(expression).flatMap((net): [number, Bit][] => [
      [net, 0],
      [net, 1],
    ]);
  return expression.operands.flatMap((operand) => objectivesOf(operand, value));
}

/**
 * Whether a set or reset cannot glitch as the inputs change between shifting and capturing. That is so if it
 * depends only on inputs, and each of them can only move it towards on.
 */
export function cannotGlitch(
  capture: SteadyState,
  shift: SteadyState,
  cell: Cell,
  control: Expression,
): boolean {
  const expanded = inTermsOfInputs(capture, cell, control);
  return (
    expanded !== undefined && objectivesOf(expanded, 0).every(([net, off]) => shift.valueOf(net) === off)
  );
}

export function inputsNamed({ inputs }: Wiring, pattern: RegExp): [number, Bit][] {
  return inputs.filter(({ name }) => pattern.test(name)).map(({ net }) => [net, 1]);
}

/** Adds input values that give an expression over nets this value. If there are none, it adds nothing and says so. */
export function inputsFor(
  state: SteadyState,
  goal: Expression,
  value: Bit,
  values: Map<number, Bit>,
): boolean {
  const expanded = state.expand(goal, MOST_CONTROL_GATES);
  const tried = new Map(values);
  if (expanded) justify(expanded, value, tried, state.wiring);
  if (!expanded || evaluate(expanded, (net) => tried.get(net) ?? X) !== value) return false;
  for (const entry of tried) values.set(...entry);
  return true;
}

/** Values for free inputs that turn as many drivers of the buses off as they can. */
export function findReleasedBuses(state: SteadyState): Map<number, Bit> {
  const values = new Map<number, Bit>();
  for (const net of state.wiring.buses)
    for (const enable of enablesOf(state, net)) inputsFor(state, enable, 0, values);
  return values;
}

/** The inputs that reach a clock, set or reset pin, or a bus driver's enable. The enables of clock gates do not count. */
export function controllingInputs(wiring: Wiring, cells: readonly Cell[]): Set<number> {
  const nets = new Set(
    cells.flatMap((cell) =>
      [cell.type.storage?.clock ?? 0, ...supportOf(forcingOf(cell))].map((pin) => cell.nets[pin]),
    ),
  );
  for (const driver of wiring.buses.flatMap((bus) => wiring.driversOf(bus)))
    for (const pin of supportOf(pinAt(driver).isOff ?? constant(0))) nets.add(driver.cell.nets[pin]);
  for (const net of nets) {
    for (const { cell } of wiring.driversOf(net)) {
      const { storage, clockGate, pins } = cell.type;
      const read = clockGate
        ? [cell.nets[clockGate.clock]]
        : cell.nets.filter((_, pin) => pins[pin].direction !== "output");
      if (!storage) for (const input of read) nets.add(input);
    }
  }
  return new Set([...nets].filter((net) => wiring.inputIndexOf(net) !== undefined));
}

import { BddLimitError, BddManager, FALSE, TRUE, type Bdd } from "../../circuit/bdd/manager.js";
import { constant, not, supportOf, type Expression } from "../../circuit/expression.js";
import { FIRST_NET } from "../design/design.js";
import { pinAt, type PortBit, type Wiring } from "../design/wiring.js";
import type { SteadyState } from "./steady-state.js";

// Nets with tri-state drivers.

const BDD_LIMITS = { nodes: 20_000, steps: 500_000 };
/** How many gates back from the enables the proof looks, try by try. */
const GATES_TRIED = [64, 2048];

/** The inout ports that the design can let go of, so that the tester can drive them. */
export function padsOf(wiring: Wiring): PortBit[] {
  const isPad = ({ port, net }: PortBit): boolean =>
    port.direction === "inout" &&
    net >= FIRST_NET &&
    wiring.driversOf(net).some((driver) => pinAt(driver).isOff);
  return [
    ...new Map(
      wiring.outputs
        .filter(isPad)
        .toReversed()
        .map((bit) => [bit.net, bit]),
    ).values(),
  ].reverse();
}

/** For each driver of the net, when it is on, over nets. */
export function enablesOf(state: SteadyState, net: number): Expression[] {
  return state.wiring
    .driversOf(net)
    .map((driver) => not(state.fold(driver.cell, pinAt(driver).isOff ?? constant(0))));
}

/** Whether it can be shown that no two drivers are on at once. Those side by side, with the same inputs, are one. */
export function isExclusive(state: SteadyState, net: number): boolean {
  const keys = state.wiring
    .driversOf(net)
    .map(({ cell, pin }) => JSON.stringify(state.fold(cell, cell.type.pins[pin].function ?? constant(0))));
  const distinct = new Map(
    enablesOf(state, net).map((enable, at) => [keys[at] + JSON.stringify(enable), enable]),
  );
  return GATES_TRIED.some((gates) => {
    try {
      return areExclusive(state, [...distinct.values()], gates);
    } catch (error) {
      if (error instanceof BddLimitError) return false;
      throw error;
    }
  });
}

function areExclusive(state: SteadyState, enables: readonly Expression[], mostGates: number): boolean {
  const cone = new Set(enables.flatMap(supportOf));
  const steps = new Map<number, Expression>();
  for (const net of cone) {
    const step = steps.size < mostGates + enables.length ? state.stepBack(net) : undefined;
    if (step) for (const input of supportOf(steps.set(net, step).get(net) ?? step)) cone.add(input);
  }
  const manager = new BddManager(cone.size, BDD_LIMITS);
  const known = new Map([...cone].map((net, at) => [net, manager.variable(at)]));
  const functionOf = (expression: Expression): Bdd => {
    if (expression.op === "constant") return expression.value ? TRUE : FALSE;
    if (expression.op === "not") return manager.not(functionOf(expression.operand));
    if (expression.op !== "variable")
      return expression.operands.map(functionOf).reduce((a, b) => manager[expression.op](a, b));
    // Taken out first, so that a loop ends at the net's own variable.
    const step = steps.get(expression.index);
    if (steps.delete(expression.index) && step) known.set(expression.index, functionOf(step));
    return known.get(expression.index) ?? FALSE;
  };
  let isAnyOn = FALSE;
  return enables.map(functionOf).every((enable) => {
    const isAlone = manager.and(isAnyOn, enable) === FALSE;
    isAnyOn = manager.or(isAnyOn, enable);
    return isAlone;
  });
}

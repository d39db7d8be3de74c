import {
  constant,
  literalOf,
  substitute,
  supportOf,
  variable,
  type Bit,
  type Expression,
} from "../../circuit/expression.js";
import { OPEN, type Cell } from "../design/design.js";
import { inputsFor } from "./shift-mode.js";
import { isPlainLogic, outputNetsOf } from "./signal-flow.js";
import type { SteadyState } from "./steady-state.js";

// A chain may pass gates that other inputs must open, such as the enable of an output that it shares.

const MOST_SIDE_NETS = 3;
const MOST_NETS_TRIED = 256;

type Values = ReadonlyMap<number, Bit>;

/** Values for free inputs that carry a flip-flop's bit on to an output, or to one of the `stranded` flip-flops. */
export function findOpening(shift: SteadyState, tail: Cell, stranded: ReadonlySet<Cell>): Values | undefined {
  const { wiring } = shift;
  const outputs = new Set(wiring.outputs.map(({ net }) => net));
  const reached = new Map<number, Values>(outputNetsOf(tail).map((net) => [net, new Map()]));
  let toOutput: Values | undefined;
  for (const [net, values] of reached) {
    if (outputs.has(net)) toOutput ??= values;
    for (const { cell } of wiring.readersOf(net)) {
      if (stranded.has(cell) && literalOf(shift.fold(cell, shift.dataOf(cell)))?.index === net) return values;
      if (!isPlainLogic(cell) || reached.size > MOST_NETS_TRIED) continue;
      cell.type.pins.forEach(({ function: value, isOff = constant(0) }, pin) => {
        if (!value || cell.nets[pin] === OPEN || reached.has(cell.nets[pin])) return;
        const opened = sensitize(shift, net, [shift.fold(cell, value), shift.fold(cell, isOff)], values);
        if (opened) reached.set(cell.nets[pin], opened);
      });
    }
  }
  return toOutput;
}

/** More input values, under which an output is on and copies or inverts the net. */
function sensitize(
  shift: SteadyState,
  net: number,
  output: [Expression, Expression],
  given: Values,
): Values | undefined {
  const sides = [...new Set(output.flatMap(supportOf))].filter((side) => side !== net);
  for (let row = 0; sides.length <= MOST_SIDE_NETS && row < 2 ** sides.length; row++) {
    const wanted = new Map(sides.map((side, at) => [side, ((row >> at) & 1) as Bit]));
    const [value, isOff] = output.map((expression) =>
      substitute(expression, (index) =>
        wanted.has(index) ? constant(wanted.get(index) ?? 0) : variable(index),
      ),
    );
    if (literalOf(value)?.index !== net || isOff !== constant(0)) continue;
    const values = new Map(given);
    if ([...wanted].every(([side, bit]) => inputsFor(shift, variable(side), bit, values))) return values;
  }
  return undefined;
}

import { literalOf, supportOf } from "../../circuit/expression.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { bankNameOf } from "../design/banks.js";
import { STATE } from "../design/cell-type.js";
import { labelOf, OPEN, type Cell, type Design } from "../design/design.js";
import type { SteadyState } from "../scan/steady-state.js";
import { identifier } from "../verilog/identifiers.js";

/** A pin by its hierarchical name in the testbench, and whether it has the inverse of the flip-flop's state. */
export interface Probe {
  readonly path: string;
  readonly isInverted: boolean;
}

/** The pin that a flip-flop takes its bit from while the chains shift, and a pin that shows its state. */
export function probesOf(shift: SteadyState, cell: Cell): { input: Probe; output: Probe } {
  const { design } = shift.wiring;
  const { pins } = cell.type;
  const data = shift.dataOf(cell);
  const taken = literalOf(shift.fold(cell, data));
  const input = supportOf(data).find((pin) => cell.nets[pin] === taken?.index);
  const shown = pins.map(({ function: value, isOff }) =>
    value && !isOff ? literalOf(shift.fold(cell, value)) : undefined,
  );
  const output = shown.findIndex((literal, pin) => literal?.index === STATE && cell.nets[pin] !== OPEN);
  if (input === undefined || output < 0)
    throw new InputError(
      `${quote(labelOf(design, cell))} has no single pin to load it by`,
      "Leave --parallel-load out",
      cell.at,
    );
  const pathTo = (pin: number): string => {
    const [, port, index = ""] = /^(.*?)(\[\d+\])?$/s.exec(pins[pin].name) ?? [];
    return ["dut", ...[...instancePathOf(design, cell), port].map(identifier)].join(".") + index;
  };
  return {
    input: { path: pathTo(input), isInverted: taken?.isInverted ?? false },
    output: { path: pathTo(output), isInverted: shown[output]?.isInverted ?? false },
  };
}

/** A flip-flop without a name, as in `.bench`, has the one that it gets when it is written as Verilog. */
function instancePathOf(design: Design, cell: Cell): string[] {
  const { scope = [] } = cell;
  const name = cell.bank ? bankNameOf(cell) : (cell.name ?? `${labelOf(design, cell)}_reg`);
  return [...scope, name.slice(scope.reduce((length, level) => length + level.length + 1, 0))];
}

import {
  and,
  combine,
  constant,
  expressionOfTable,
  invertedIf,
  not,
  or,
  substitute,
  variable,
  X,
  type Bit,
  type Expression,
  type Ternary,
} from "../../circuit/expression.js";
import { plainFormOf } from "../design/cell-gates.js";
import { scalarType, STATE, type CellType, type Pin, type Storage } from "../design/cell-type.js";
import { supplyOf } from "../design/supplies.js";
import { allows, PrimitiveTable } from "./primitive-table.js";
import type { VerilogModule } from "./syntax.js";

/** Every combination of a table's inputs is tried. IEEE 1364 asks simulators for 10. */
const MOST_INPUTS = 10;
const BITS = [0, 1] as const;

/** A table as a gate, a flip-flop or a latch. One that is none of these is a black box. */
export function primitiveType({ name, ports, file, line }: VerilogModule, rows: readonly string[]): CellType {
  const [output, ...inputs] = ports;
  const table = new PrimitiveTable(rows, inputs.length, { file, line });
  const fixed = inputs.map((input, at) => supplyOf(input) ?? (isNotifier(table, at) ? X : undefined));
  const reader =
    fixed.filter((value) => value === undefined).length <= MOST_INPUTS
      ? new TableReader(table, fixed)
      : undefined;
  const storage = table.isSequential ? reader?.storage() : undefined;
  const value = table.isSequential ? storage && variable(STATE) : reader?.logic();
  const pins: Pin[] = [
    { name: output, direction: "output", function: value },
    ...inputs.map((input): Pin => ({ name: input, direction: "input", supply: supplyOf(input) })),
  ];
  return scalarType({ name, origin: "library", pins, storage, isByPosition: true });
}

/** An input by which a timing check makes the state unknown. It never changes in a good chip. */
function isNotifier({ rows }: PrimitiveTable, input: number): boolean {
  return rows.every(
    ({ inputs, edge, output }) => inputs[input] === "?" || (edge === input && output === "x"),
  );
}

/** The table's input i is pin i + 1. */
const pinOf = (input: number): Expression => variable(input + 1);
const literal = (input: number, value: Ternary): Expression => invertedIf(value === 0, pinOf(input));

class TableReader {
  private readonly free: number[];
  /** All combinations of the free inputs, with the fixed ones at their values. */
  private readonly all: Ternary[][];

  constructor(
    private readonly table: PrimitiveTable,
    private readonly fixed: readonly (Ternary | undefined)[],
  ) {
    const free = (this.free = [...fixed.keys()].filter((input) => fixed[input] === undefined));
    this.all = Array.from({ length: 2 ** free.length }, (_, row) =>
      fixed.map((value, input) => value ?? (((row >> free.indexOf(input)) & 1) as Bit)),
    );
  }

  /** Row by row, so that an unknown input has the effect that it has in a simulator. */
  logic(): Expression {
    const { table, fixed, free } = this;
    const [zero, one] = BITS.map((bit) => {
      const rows = table.rows.filter(
        ({ inputs, output }) =>
          output === `${bit}` &&
          inputs.every((symbol, input) =>
            fixed[input] === undefined ? symbol !== "x" : allows(symbol, fixed[input]),
          ),
      );
      const termOf = (symbols: readonly string[]): Expression =>
        and(
          ...free
            .filter((input) => /[01]/.test(symbols[input]))
            .map((input) => literal(input, Number(symbols[input]) as Bit)),
        );
      return or(...rows.map(({ inputs }) => termOf(inputs)));
    });
    const isComplete = this.all.every((values) => (table.atLevel(values, X) ?? X) !== X);
    return isComplete ? one : or(one, and(constant(X), not(zero)));
  }

  /** At rest the state is kept. The inputs that have one value in all of rest are a latch's gate, the set and the reset. */
  storage(): Storage | undefined {
    const { table, free, all } = this;
    const resting = all.filter((values) =>
      BITS.every((state) => (this.settled(values, state) ?? state) === state),
    );
    if (resting.length === 0) return undefined;
    const controls = free.filter((input) => resting.every((values) => values[input] === resting[0][input]));
    const activeOf = (input: number): Expression => not(literal(input, resting[0][input]));
    const withOn = (...on: number[]): Ternary[][] =>
      all.filter((values) =>
        controls.every((input) => (values[input] !== resting[0][input]) === on.includes(input)),
      );
    const forcedBy = (...on: number[]): Ternary => {
      const results = new Set(
        withOn(...on).flatMap((values) => BITS.map((state) => this.settled(values, state) ?? X)),
      );
      return results.size === 1 ? [...results][0] : X;
    };
    const [clears, presets, gates] = [0, 1, X].map((value) =>
      controls.filter((input) => forcedBy(input) === value),
    );
    const edges = free
      .flatMap((input) => BITS.map((to) => ({ input, to })))
      .filter(({ input, to }) =>
        resting.some(
          (values) =>
            values[input] === to && BITS.some((state) => table.afterEdge(values, input, state) === 1 - state),
        ),
      );
    if (gates.length + edges.length !== 1) return undefined;
    const isLatch = gates.length === 1;
    const { input: clock, to } = isLatch ? { input: gates[0], to: 1 - resting[0][gates[0]] } : edges[0];
    const taking = isLatch ? withOn(clock) : resting.filter((values) => values[clock] === to);
    const next = this.functionOf(
      taking,
      free.filter((input) => input !== clock && !controls.includes(input)),
      clock,
    );
    const ifBoth = clears.length > 0 && presets.length > 0 ? forcedBy(clears[0], presets[0]) : X;
    const [clear, preset] = [clears, presets].map((inputs) =>
      inputs.length > 0 ? combine("or", inputs.map(activeOf)) : undefined,
    );
    return (
      next && {
        isLatch,
        next,
        clock: clock + 1,
        isClockInverted: to === 0,
        clear,
        preset,
        ifBoth: [constant(ifBoth), not(constant(ifBoth))],
      }
    );
  }

  /** The state that these inputs force, if any. Some tables say so edge by edge, with no row for the levels. */
  private settled(values: readonly Ternary[], state: Bit): Ternary | undefined {
    const { table, free } = this;
    const results = free.flatMap((input) => BITS.map((before) => table.afterEdge(values, input, before)));
    const known = results.filter((result) => result !== X);
    const isForced = known.length > BITS.length && new Set(known).size === 1;
    return table.atLevel(values, state) ?? (isForced ? known[0] : undefined);
  }

  /** The next state over the data inputs and the state. `taking` counts through the data inputs, first one lowest. */
  private functionOf(
    taking: readonly Ternary[][],
    data: readonly number[],
    clock: number,
  ): Expression | undefined {
    const results = BITS.flatMap((state) =>
      taking.map((values) => this.table.afterEdge(values, clock, state)),
    );
    if (results.includes(X) || taking.length !== 2 ** data.length) return undefined;
    const truth = BigInt(`0b${results.toReversed().join("")}`);
    const value = expressionOfTable(truth, data.length + 1);
    return plainFormOf(substitute(value, (at) => (at < data.length ? pinOf(data[at]) : variable(STATE))));
  }
}

import type { Cell } from "../design/design.js";
import { constant, literalOf, X, type Bit, type Ternary } from "../../circuit/expression.js";
import type { SteadyState } from "./steady-state.js";

export interface ClockPath {
  /** The input whose pulses arrive. */
  readonly input: number;
  readonly isInverted: boolean;
  /** The last clock gate on their way. */
  readonly gate?: Cell;
}

/** Follows clock pins back to inputs, through clock gates and whatever the steady state turns into a wire. */
export class ClockTree {
  private readonly paths = new Map<number, ClockPath | undefined>();

  constructor(readonly state: SteadyState) {}

  /** Nothing if the cell's clock is made inside the design. */
  pathTo({ type, nets }: Cell): ClockPath | undefined {
    const pin = (type.storage ?? type.clockGate)?.clock;
    return pin === undefined ? undefined : this.trace(nets[pin]);
  }

  /** The value that the input rests at, if the flip-flop is to capture on a pulse's first edge. */
  restingValueFor(cell: Cell): Bit {
    return this.pathTo(cell)?.isInverted === cell.type.storage?.isClockInverted ? 0 : 1;
  }

  /** The nets that `pathTo` has found between these inputs and clock pins. */
  netsFrom(inputs: ReadonlyMap<number, unknown>): Set<number> {
    return new Set([...this.paths].flatMap(([net, path]) => (path && inputs.has(path.input) ? [net] : [])));
  }

  /** A clock net's value between the pulses. Behind a clock gate it is not known. */
  restingValueOn(net: number, clocks: ReadonlyMap<number, Bit>): Ternary {
    const path = this.trace(net);
    const value = path && !path.gate ? clocks.get(path.input) : undefined;
    return value === undefined ? X : Boolean(value) === path?.isInverted ? 0 : 1;
  }

  private trace(net: number): ClockPath | undefined {
    const { state, paths } = this;
    const steps: { net: number; isInverted: boolean; gate?: Cell }[] = [];
    while (!paths.has(net)) {
      const isFreeInput = state.wiring.inputIndexOf(net) !== undefined && state.valueOf(net) === X;
      paths.set(net, isFreeInput ? { input: net, isInverted: false } : undefined);
      const [driver] = state.wiring.driversOf(net);
      const gate = driver?.cell.type.clockGate;
      const step =
        gate?.output === driver?.pin && gate
          ? { index: driver.cell.nets[gate.clock], isInverted: false }
          : literalOf(state.stepBack(net) ?? constant(X));
      if (!step || driver.cell.type.storage) break;
      steps.push({ net, isInverted: step.isInverted, gate: gate && driver.cell });
      net = step.index;
    }
    let path = paths.get(net);
    for (const step of steps.reverse()) {
      path &&= {
        input: path.input,
        isInverted: path.isInverted !== step.isInverted,
        gate: step.gate ?? path.gate,
      };
      paths.set(step.net, path);
    }
    return path;
  }
}

/** A clock rests low, unless all its flip-flops capture as it falls. */
export function restingValues(tree: ClockTree, cells: readonly Cell[]): Map<number, Bit> {
  const values = new Map<number, Bit>();
  for (const cell of cells) {
    const input = tree.pathTo(cell)?.input;
    if (input !== undefined && values.get(input) !== 0) values.set(input, tree.restingValueFor(cell));
  }
  return values;
}

import { literalOf, constant } from "../circuit/expression.js";
import { signalPinsOf } from "../netlist/design/cell-type.js";
import type { Cell } from "../netlist/design/design.js";
import type { Terminal, Wiring } from "../netlist/design/wiring.js";
import { isPlainLogic, netsAfter, outputNetsOf } from "../netlist/scan/signal-flow.js";
import { plainFormOf } from "../netlist/design/cell-gates.js";
import { isReadAsData } from "./test-ports.js";

/** A pin through which a clock comes, and whether it is inverted from there to the flip-flop. */
export interface ClockRoot extends Terminal {
  readonly isInverted: boolean;
}

/** A buffer's or an inverter's input. */
function inputOfBuffer(cell: Cell): ClockRoot | undefined {
  const { inputs, outputs } = signalPinsOf(cell.type);
  if (!isPlainLogic(cell) || inputs.length !== 1 || outputs.length !== 1) return undefined;
  const literal = literalOf(plainFormOf(cell.type.pins[outputs[0]].function ?? constant(0)));
  return literal && { cell, pin: literal.index, isInverted: literal.isInverted };
}

/** Finds where the tree of buffers before a clock pin begins, so that one gate there switches all of it. */
export class ClockRoots {
  private readonly outputs: ReadonlySet<number>;
  private readonly onlyClocks = new Map<number, boolean>();

  constructor(private readonly wiring: Wiring) {
    this.outputs = new Set(wiring.outputs.map(({ net }) => net));
  }

  rootOf(flipFlop: Cell): ClockRoot {
    let root = { cell: flipFlop, pin: flipFlop.type.storage?.clock ?? 0, isInverted: false };
    for (const seen = new Set<Cell>(); !seen.has(root.cell);) {
      seen.add(root.cell);
      const net = root.cell.nets[root.pin];
      const [driver, another] = this.wiring.driversOf(net);
      const input = driver && !another ? inputOfBuffer(driver.cell) : undefined;
      if (input && this.isOnlyClock(net))
        root = { ...input, isInverted: input.isInverted !== root.isInverted };
    }
    return root;
  }

  /** Whether gates take an input's value on to flip-flops' data or to outputs. Pulsing it would make those unknown. */
  isAlsoData(input: number): boolean {
    const gates = this.readersBehindBuffers(input).filter(({ cell }) => isPlainLogic(cell));
    const isSampled = ({ cell, pin }: Terminal): boolean =>
      cell.type.storage?.next.op === "variable" && cell.type.storage.next.index === pin;
    return (
      this.readersBehindBuffers(input).some(isSampled) ||
      isReadAsData(this.wiring, ...gates.flatMap(({ cell }) => outputNetsOf(cell)))
    );
  }

  private treeOf(net: number): number[] {
    return [...netsAfter(this.wiring, [net], ({ cell }) => inputOfBuffer(cell) !== undefined)];
  }

  private readersBehindBuffers(net: number): Terminal[] {
    return this.treeOf(net).flatMap((inner) =>
      this.wiring.readersOf(inner).filter(({ cell }) => !inputOfBuffer(cell)),
    );
  }

  private isOnlyClock(net: number): boolean {
    const isHarmless = ({ cell, pin }: Terminal): boolean =>
      cell.type.storage
        ? !cell.type.storage.isLatch && pin === cell.type.storage.clock
        : signalPinsOf(cell.type).outputs.length === 0;
    const isOnlyClock =
      this.onlyClocks.get(net) ??
      (!this.treeOf(net).some((inner) => this.outputs.has(inner)) &&
        this.readersBehindBuffers(net).every(isHarmless));
    this.onlyClocks.set(net, isOnlyClock);
    return isOnlyClock;
  }
}

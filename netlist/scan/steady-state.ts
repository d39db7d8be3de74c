import { plainFormOf } from "../design/cell-gates.js";
import { INVERTED_STATE, STATE } from "../design/cell-type.js";
import { FIRST_NET, OPEN, type Cell } from "../design/design.js";
import {
  constant,
  evaluate,
  invertedIf,
  literalOf,
  substitute,
  supportOf,
  variable,
  X,
  type Bit,
  type Expression,
  type Literal,
  type Ternary,
} from "../../circuit/expression.js";
import { dataOf, outputOf } from "../design/storage-logic.js";
import { pinAt, type Wiring } from "../design/wiring.js";

const MOST_DEPTH = 32;

/** A design while some of its inputs are steady: which nets are then constant, and which just copy another. */
export class SteadyState {
  private readonly values: Uint8Array;
  private readonly sources = new Map<number, Literal>();

  constructor(
    readonly wiring: Wiring,
    readonly inputs: ReadonlyMap<number, Bit>,
  ) {
    const { netNames, cells } = wiring.design;
    this.values = new Uint8Array(netNames.length).fill(X);
    for (const [net, value] of [[0, 0], [1, 1], ...inputs]) this.values[net] = value;
    const due = new Set(cells);
    for (const cell of due) {
      due.delete(cell);
      for (const net of this.settle(cell)) for (const reader of wiring.readersOf(net)) due.add(reader.cell);
    }
  }

  /** Returns the cell's outputs that have become constant. */
  private settle(cell: Cell): number[] {
    return cell.nets.filter((net, pin) => {
      const value = this.valueOf(net) === X && net >= FIRST_NET ? this.functionOf(cell, pin) : undefined;
      if (value) this.values[net] = this.valueIn(cell, value);
      return value && this.values[net] !== X;
    });
  }

  valueOf(net: number): Ternary {
    return net === OPEN ? X : (this.values[net] as Ternary);
  }

  isConstant(net: number): boolean {
    return this.valueOf(net) !== X;
  }

  /** Of an expression over the cell's pins. */
  valueIn({ nets }: Cell, expression: Expression): Ternary {
    return evaluate(expression, (pin) => (pin < 0 ? X : this.valueOf(nets[pin])));
  }

  /** What a flip-flop takes, over its pins. A library may write a scan cell's choice in a form that no constant reduces. */
  dataOf({ type: { storage }, nets }: Cell): Expression {
    const scan = storage?.scan;
    if (scan && this.valueOf(nets[scan.enable]) === 1)
      return invertedIf(scan.isInverted, variable(scan.input));
    return storage ? dataOf(storage) : constant(X);
  }

  isTransparent(cell: Cell): boolean {
    const { storage } = cell.type;
    return (
      storage?.isLatch === true &&
      this.valueOf(cell.nets[storage.clock]) === (storage.isClockInverted ? 0 : 1)
    );
  }

  /** Over the cell's pins and its state. Nothing for an input pin, or an output that does not surely drive its net. */
  private functionOf(cell: Cell, pin: number): Expression | undefined {
    const { function: value, isOff } = cell.type.pins[pin];
    const { storage } = cell.type;
    if (
      !value ||
      (isOff && (this.valueIn(cell, isOff) !== 0 || this.wiring.driversOf(cell.nets[pin]).length > 1))
    )
      return undefined;
    return storage && this.isTransparent(cell)
      ? outputOf(value, storage, dataOf(storage), false)
      : plainFormOf(value);
  }

  /** An expression over a cell's pins as one over nets, without those that are constant. The state stays a variable. */
  fold({ nets }: Cell, expression: Expression): Expression {
    return substitute(expression, (pin) => {
      if (pin < 0) return invertedIf(pin === INVERTED_STATE, variable(STATE));
      const value = this.valueOf(nets[pin]);
      return value === X && nets[pin] >= FIRST_NET ? variable(nets[pin]) : constant(value);
    });
  }

  /** What its driver makes of other nets. Nothing for an input, a stored bit or an unknown one. */
  stepBack(net: number): Expression | undefined {
    const [driver] = this.wiring.driversOf(net);
    if (!driver || (driver.cell.type.storage && !this.isTransparent(driver.cell))) return undefined;
    const value = this.functionOf(driver.cell, driver.pin);
    const folded = value && this.fold(driver.cell, value);
    // A gate with all its inputs on one net is a buffer or an inverter.
    return folded && !literalOf(folded) && supportOf(folded).length === 1 ? plainFormOf(folded) : folded;
  }

  /** The furthest net back that this one copies or inverts. */
  sourceOf(net: number): Literal {
    const path: Literal[] = [];
    let source = this.sources.get(net);
    while (!source) {
      // Entered before the walk goes on, so that a ring of buffers ends it.
      this.sources.set(net, { index: net, isInverted: false });
      const step = literalOf(this.stepBack(net) ?? constant(X));
      if (step && step.index >= 0) {
        path.push({ index: net, isInverted: step.isInverted });
        net = step.index;
      }
      source = this.sources.get(net);
    }
    for (const { index, isInverted } of path.reverse()) {
      source = { index: source.index, isInverted: source.isInverted !== isInverted };
      this.sources.set(index, source);
    }
    return source;
  }

  /** The flip-flop or latch whose state the net is. */
  storedBitOf(net: number): { cell: Cell; isInverted: boolean } | undefined {
    const [driver] = this.wiring.driversOf(net);
    const value = driver?.cell.type.storage && pinAt(driver).function;
    const literal = value && literalOf(this.fold(driver.cell, value));
    return literal?.index === STATE ? { cell: driver.cell, isInverted: literal.isInverted } : undefined;
  }

  /** An expression over nets as one over inputs and stored bits, unless that takes more than so many gates. */
  expand(expression: Expression, mostGates: number): Expression | undefined {
    let gates = 0;
    const expandNet = (net: number, depth: number): Expression => {
      if (net < 0) return variable(net);
      const { index, isInverted } = this.sourceOf(net);
      const step = this.stepBack(index);
      if (step) gates += depth < MOST_DEPTH ? 1 : Infinity;
      const value =
        step && gates <= mostGates
          ? substitute(step, (input) => expandNet(input, depth + 1))
          : variable(index);
      return invertedIf(isInverted, value);
    };
    const expanded = substitute(expression, (net) => expandNet(net, 0));
    return gates <= mostGates ? expanded : undefined;
  }
}

import { addNet, bitNames, type Port } from "../design/design.js";
import type { ModuleBody } from "../design/hierarchy.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import { rangeOf, requireConstant, requireWidth, type Parameters } from "./constants.js";
import type { VerilogExpression, VerilogNet } from "./syntax.js";

export interface Signal extends Pick<Port, "range" | "nets"> {
  direction?: Port["direction"];
  isSigned?: boolean;
}

/** Counts the bits made in all modules of a file, so that a few lines cannot ask for gigabytes. */
export class BitBudget {
  private nets = 0;
  private operations = 0;

  spendOnNets(count: number, at: SourceLocation): void {
    if ((this.nets += count) > LIMITS.nets) throw tooLarge(`${LIMITS.nets} nets`, at);
  }

  spendOnOperations(count: number, at: SourceLocation): void {
    if ((this.operations += count) > LIMITS.pins) throw tooLarge(`${LIMITS.pins} pins`, at);
  }
}

function tooLarge(limit: string, at: SourceLocation): InputError {
  return new InputError(`the design has more than ${limit}`, "Test its blocks one by one", at);
}

/** The names of one module. */
export class Scope {
  private readonly signals = new Map<string, Signal>();

  constructor(
    readonly body: ModuleBody,
    readonly parameters: Parameters,
    readonly budget: BitBudget,
  ) {}

  find(name: string): Signal | undefined {
    return this.signals.get(name);
  }

  declare(net: VerilogNet, at: SourceLocation): void {
    const { name, direction, isSigned } = net;
    const range = net.range && rangeOf(net.range, this.parameters, at);
    const signal = this.signals.get(name) ?? this.add(name, range, at);
    if ((range && range.join() !== signal.range?.join()) || (direction && signal.direction))
      throw new InputError(`${quote(name)} is declared twice, in different ways`, "Remove one", at);
    signal.direction ??= direction;
    signal.isSigned ||= isSigned;
  }

  private add(name: string, range: Port["range"], at: SourceLocation): Signal {
    const names = bitNames(name, range);
    this.budget.spendOnNets(names.length, at);
    const signal = { range, nets: names.map((bitName) => addNet(this.body, bitName)) };
    this.signals.set(name, signal);
    return signal;
  }

  /** The nets that a name or a select stands for, least significant first. An undeclared name is a wire. */
  netsOf(reference: Extract<VerilogExpression, { name: string }>, at: SourceLocation): number[] {
    const { name } = reference;
    const signal = this.signals.get(name);
    if (reference.kind === "name") return (signal ?? this.add(name, undefined, at)).nets.toReversed();
    if (!signal) throw new InputError(`bus ${quote(name)} is not declared`, "Declare it with its range", at);
    const [left, right] = signal.range ?? [0, 0];
    const [low, high] = this.boundsOf(reference, at);
    if (low < Math.min(left, right) || high > Math.max(left, right)) {
      const index = low < Math.min(left, right) ? low : high;
      throw new InputError(`${quote(name)} has no bit ${index}`, `Select within [${left}:${right}]`, at);
    }
    const first = left > right ? left - high : low - left;
    return signal.nets.slice(first, first + high - low + 1).reverse();
  }

  private boundsOf(
    { left, mode, right }: Extract<VerilogExpression, { kind: "select" }>,
    at: SourceLocation,
  ): [number, number] {
    const a = requireConstant(left, this.parameters, at);
    const b = right ? requireConstant(right, this.parameters, at) : a;
    if (mode === "+:") return [a, a + requireWidth(b, at) - 1];
    return mode === "-:" ? [a - requireWidth(b, at) + 1, a] : [Math.min(a, b), Math.max(a, b)];
  }
}

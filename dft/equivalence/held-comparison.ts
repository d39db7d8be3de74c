import {
  constant,
  invertedIf,
  not,
  substitute,
  variable,
  type Bit,
  type Expression,
} from "../../circuit/expression.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { SCAN_ENABLE_NAME, TEST_MODE_NAME } from "../../circuit/scan-access.js";
import { INVERTED_STATE, signalPinsOf, STATE } from "../../netlist/design/cell-type.js";
import {
  addNet,
  FIRST_NET,
  labelOf,
  OPEN,
  UNKNOWN,
  ZERO,
  type Cell,
  type Design,
  type Port,
} from "../../netlist/design/design.js";
import { FormulaCells } from "../../netlist/design/formula.js";
import { UniqueNames } from "../../netlist/design/unique-names.js";
import { Wiring } from "../../netlist/design/wiring.js";
import { findLoopCuts } from "../../netlist/scan/loops.js";
import { isPlainLogic } from "../../netlist/scan/signal-flow.js";
import { SteadyState } from "../../netlist/scan/steady-state.js";
import { valuesOfNames, type TestOptions } from "../../netlist/scan/test-setup.js";

// Comparing a design with what scan insertion has made of it. Clocks, sets and resets have been changed too, so
// each is compared like an output, and so are the pins of all cells that are not plain logic.

type Held = Readonly<Record<string, Bit>>;

/** The inputs that are asked to be held. If one design has more inputs, those named as test inputs are held off too. */
export function inputsToHold(
  designs: readonly Design[],
  { constraints, scanEnables = {} }: TestOptions,
): Held {
  const [ours, theirs] = designs.map((design) => new Wiring(design).inputs);
  const names = ours.length === theirs.length ? [] : [...ours, ...theirs].map(({ name }) => name);
  const isTestInput = (name: string): boolean => SCAN_ENABLE_NAME.test(name) || TEST_MODE_NAME.test(name);
  return {
    ...Object.fromEntries(names.filter(isTestInput).map((name) => [name, 0])),
    ...Object.fromEntries(Object.entries(scanEnables).map(([name, value]) => [name, value ? 0 : 1])),
    ...constraints,
  };
}

/** Two designs of plain logic with the same ports. What only one of them has is free if an input, and else ignored. */
export function withInputsHeld(designs: readonly [Design, Design], held: Held): [Design, Design] {
  const wirings = designs.map((design) => new Wiring(design));
  const has = ({ inputs }: Wiring, name: string): boolean =>
    inputs.some((bit) => bit.name === name || bit.port.name === name);
  const [first, second] = wirings.map((wiring, at) => {
    const own = Object.entries(held).filter(
      ([name]) => has(wiring, name) || (at === 1 && !has(wirings[0], name)),
    );
    return new Opener(wiring, valuesOfNames(wiring, Object.fromEntries(own))).open();
  });
  const namesOf = ({ ports }: Design, wanted: Port["direction"]): string[] =>
    ports.filter(({ direction }) => direction === wanted).map(({ name }) => name);
  const [fewer, more] = [first, second].sort(
    (a, b) => namesOf(a, "output").length - namesOf(b, "output").length,
  );
  const outputs = new Set(namesOf(fewer, "output"));
  const present = new Set(namesOf(more, "output"));
  const missing = [...outputs].find((name) => !present.has(name));
  if (missing !== undefined)
    throw new InputError(
      `nothing here is named ${quote(missing)}`,
      "Held inputs need the same names of ports and flip-flops",
      {
        file: more.file,
      },
    );
  const inputs = new Set([first, second].flatMap((design) => namesOf(design, "input")));
  const aligned = (design: Design): Design => {
    const own = new Set(namesOf(design, "input"));
    const added = [...inputs]
      .filter((name) => !own.has(name))
      .map((name): Port => ({ name, direction: "input", nets: [addNet(design, name)] }));
    return {
      ...design,
      ports: [
        ...design.ports.filter(({ name, direction }) => direction === "input" || outputs.has(name)),
        ...added,
      ],
    };
  };
  return [aligned(first), aligned(second)];
}

/** Keeps a design's plain logic, and turns the pins of all else into ports. An open pin counts as 0. */
class Opener {
  private readonly design: Design;
  private readonly formulas = new FormulaCells();
  private readonly names = { input: new UniqueNames(), output: new UniqueNames() };
  private readonly driven = new Set<number>();

  constructor(
    private readonly wiring: Wiring,
    private readonly held: ReadonlyMap<number, Bit>,
  ) {
    const { design } = wiring;
    this.design = { ...design, netNames: [...design.netNames], ports: [], cells: [], library: new Map() };
  }

  open(): Design {
    const { wiring, design } = this;
    for (const { name, net } of wiring.inputs) if (!this.held.has(net)) this.addInput(name, net);
    for (const { name, net } of wiring.outputs) this.addOutput(name, variable(this.netOf(net)));
    for (const cell of wiring.design.cells) {
      const nets = cell.nets.map((net, pin) =>
        cell.type.pins[pin].direction === "input" ? this.netOf(net) : net,
      );
      this.addCell({ ...cell, nets }, labelOf(wiring.design, cell));
    }
    wiring.design.netNames.forEach((name, net) => {
      if (wiring.driversOf(net).length === 0 && !this.held.has(net)) this.addInput(name, net);
    });
    for (const { cell, pin } of findLoopCuts(new SteadyState(new Wiring(design), new Map()), () => false)) {
      const name = `${labelOf(design, cell)}/${cell.type.pins[pin].name}`;
      this.addOutput(name, variable(cell.nets[pin]));
      cell.nets[pin] = this.addInput(name, addNet(design, name));
    }
    return design;
  }

  private netOf(net: number): number {
    return net === OPEN || net === UNKNOWN ? ZERO : (this.held.get(net) ?? net);
  }

  private addInput(name: string, net: number): number {
    if (net >= FIRST_NET && this.driven.size < this.driven.add(net).size)
      this.design.ports.push({ name: this.names.input.claim(name), direction: "input", nets: [net] });
    return net;
  }

  private addOutput(name: string, value: Expression): void {
    const net = addNet(this.design, name);
    this.design.cells.push(this.formulas.make(net, value));
    this.design.ports.push({ name: this.names.output.claim(name), direction: "output", nets: [net] });
  }

  private addCell(cell: Cell, label: string): void {
    const { type, nets } = cell;
    const { storage, pins } = type;
    const { inputs, outputs } = signalPinsOf(type);
    const isTristate = pins.some(({ isOff }) => isOff);
    if (isPlainLogic(cell) && !isTristate) {
      // Without its supplies, whose ports would not count as inputs.
      this.design.cells.push({
        ...cell,
        nets: nets.map((net, pin) => (pins[pin].supply === undefined ? net : OPEN)),
      });
    } else if (storage && !isTristate) {
      const state = variable(this.addInput(label, addNet(this.design, label)));
      const onNets = (value: Expression = constant(0)): Expression =>
        substitute(value, (pin) =>
          pin === STATE ? state : pin === INVERTED_STATE ? not(state) : variable(nets[pin]),
        );
      const clock = invertedIf(storage.isClockInverted, variable(storage.clock));
      const points = {
        data: storage.next,
        [storage.isLatch ? "gate" : "clock"]: clock,
        reset: storage.clear,
        set: storage.preset,
      };
      for (const [role, value] of Object.entries(points)) this.addOutput(`${label}/${role}`, onNets(value));
      for (const pin of outputs.filter((at) => nets[at] !== OPEN))
        this.design.cells.push(this.formulas.make(nets[pin], onNets(pins[pin].function)));
    } else if (!type.isPhysical) {
      const read = [...inputs, ...outputs.filter((pin) => pins[pin].direction === "inout")];
      for (const pin of read) this.addOutput(`${label}/${pins[pin].name}`, variable(this.netOf(nets[pin])));
      for (const pin of outputs.filter((at) => pins[at].direction === "output" || pins[at].function))
        this.addInput(`${label}/${pins[pin].name}`, nets[pin]);
    }
  }
}

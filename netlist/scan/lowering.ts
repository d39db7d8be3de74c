import { Role } from "../../circuit/circuit.js";
import type { Restriction, RestrictionCause } from "../../circuit/causes.js";
import { CONSTANT_GATES, Netlist } from "../../circuit/netlist.js";
import { bankNameOf } from "../design/banks.js";
import { addCellGates, type Operand, type Result } from "../design/cell-gates.js";
import { hasPinNames, isOpaque, STATE, type Storage } from "../design/cell-type.js";
import { CONSTANT_NAMES, FIRST_NET, labelOf, OPEN, UNKNOWN, type Cell } from "../design/design.js";
import {
  and,
  choose,
  constant,
  invertedIf,
  literalOf,
  not,
  or,
  substitute,
  supportOf,
  variable,
  X,
  xor,
  type Bit,
  type Expression,
} from "../../circuit/expression.js";
import { dataOf, nextStateOf, outputOf } from "../design/storage-logic.js";
import type { Terminal } from "../design/wiring.js";
import { CaptureGuards, type BusDriver, type TesterBits } from "./capture-guards.js";
import { findClockNetwork } from "./clock-network.js";
import { lowerInputs } from "./input-lowering.js";
import type { LoopCut } from "./loops.js";
import { NetMaker, signal } from "./net-maker.js";
import { outputNetsOf } from "./signal-flow.js";
import { isInChain, isOpenLatch } from "./storage-use.js";
import type { TestSetup } from "./test-setup.js";

export interface Lowered {
  readonly netlist: Netlist;
  /** By place among the inputs. */
  readonly heldInputs: Map<number, Bit>;
  /** The netlist's net for each of the design's that it has. */
  readonly nets: ReadonlyMap<number, number>;
  /** By the netlist's nets. */
  readonly restrictions: ReadonlyMap<number, Restriction>;
  readonly testerBits?: TesterBits;
  /** The net that is unknown while drivers fight. */
  readonly fightMask?: number;
  /** As a circuit has them, but over the netlist's nets. */
  readonly unclockedStates: ReadonlyMap<number, Expression>;
}

// In a cell's expressions: whether a clock pulse gets through the gate before it, and whether the tester skips it.
const IS_CLOCKED = -3;
const IS_SKIPPED = -4;

/**
 * One capture cycle of a design, as plain gates and flip-flops. With `isForTest`, what could differ from chip to chip
 * is unknown; without, it is as the library says.
 */
export function lowerDesign(setup: TestSetup, isForTest: boolean, cuts: readonly LoopCut[] = []): Lowered {
  return new Lowering(setup, isForTest, cuts).lower();
}

class Lowering {
  private readonly netlist: Netlist;
  private readonly maker: NetMaker;
  private readonly nets = new Map<number, number>();
  private readonly pulses = new Map<Cell, number>();
  private readonly buses = new Map<number, BusDriver[]>();
  /** For each cell on a loop, its pins that are cut, with the causes. */
  private readonly cuts = new Map<Cell, Map<number, RestrictionCause>>();
  private readonly heldInputs: Map<number, Bit>;
  private readonly unclockedStates = new Map<number, Expression>();
  private readonly clockNets: ReadonlySet<number>;
  private readonly clockOnly: ReadonlySet<number>;
  private readonly guards?: CaptureGuards;
  /** The pattern bit that drops test mode. */
  private readonly dropNet?: number;

  constructor(
    private readonly setup: TestSetup,
    private readonly isForTest: boolean,
    cuts: readonly LoopCut[],
  ) {
    this.netlist = new Netlist(setup.wiring.design.name, setup.wiring.design.file);
    this.maker = new NetMaker(this.netlist);
    ({ nets: this.clockNets, clockOnly: this.clockOnly } = findClockNetwork(setup));
    for (const { cell, pin, isShut } of cuts)
      this.cuts.set(cell, new Map(this.cuts.get(cell)).set(pin, isShut ? "test-mode" : "loop"));
    const { switches, wiring } = setup;
    if (switches?.beforeDrop)
      this.dropNet = this.maker.newNet(`${wiring.design.netNames[switches.input]}/drop`);
    const { maker, nets, clockOnly, dropNet } = this;
    this.heldInputs = lowerInputs(setup, {
      maker,
      nets,
      netOf: (net) => this.netOf(net),
      clockOnly,
      dropNet,
    });
    const isCut = (cell: Cell, net: number): boolean =>
      this.cuts.get(cell)?.has(cell.nets.indexOf(net)) ?? false;
    if (isForTest) this.guards = new CaptureGuards(setup, maker, isCut, dropNet);
  }

  lower(): Lowered {
    const { netlist, maker, guards, heldInputs, nets, unclockedStates } = this;
    const { wiring } = this.setup;
    for (const cell of wiring.design.cells) this.addCell(cell);
    for (const [cell, pins] of this.cuts)
      for (const [pin, cause] of pins) this.block(cell, [pin], cause, true);
    for (const [net, drivers] of this.buses) this.addBus(net, drivers);
    guards?.finish();
    for (const { name, net } of wiring.outputs) {
      const masks = guards?.outputMasksOf(net, name) ?? [];
      netlist.addOutput(this.masked({ net: this.netOf(net) }, masks, `${name}_PO`).net, name);
    }
    for (const net of nets.values())
      if (!netlist.drivers[net]) maker.blame(maker.drive(net, "UNKNOWN"), "undriven");
    const { restrictions } = maker;
    return {
      netlist,
      heldInputs,
      nets,
      restrictions,
      testerBits: guards,
      fightMask: guards?.fightMask,
      unclockedStates,
    };
  }

  /** Each pin that is open or tied to X has an unknown value of its own. */
  private netOf(net: number): number {
    const { maker } = this;
    if (net === OPEN || net === UNKNOWN)
      return maker.unknown(CONSTANT_NAMES[UNKNOWN], "undriven", Role.Literal);
    let lowered = this.nets.get(net);
    if (lowered === undefined) {
      const name =
        net < FIRST_NET && !this.isForTest ? `const${net}` : this.setup.wiring.design.netNames[net];
      this.nets.set(net, (lowered = maker.newNet(name)));
      if (net < FIRST_NET) maker.drive(lowered, CONSTANT_GATES[net], { roles: Role.Literal });
    }
    return lowered;
  }

  /** A pin that the bits of a bank share goes by each bit's name. */
  private pinName({ cell, pin }: Terminal): string | undefined {
    const owner = cell.bank?.owners[pin] === 1 ? bankNameOf(cell) : cell.name;
    return hasPinNames(cell.type) ? `${owner}/${cell.type.pins[pin].name}` : undefined;
  }

  private read(cell: Cell, pin: number): Operand {
    const cause = this.cuts.get(cell)?.get(pin);
    if (cause) return { net: this.maker.unknown(`${this.labelOf(cell)}/cut`, cause) };
    if (this.entersSwitch(cell, cell.nets[pin])) return { net: this.restingClock(cell.nets[pin]) };
    return { net: this.netOf(cell.nets[pin]), pinName: this.pinName({ cell, pin }) };
  }

  private entersSwitch(cell: Cell, net: number): boolean {
    const switched = this.setup.switches?.nets;
    return (
      switched !== undefined &&
      this.clockNets.has(net) &&
      !switched.has(net) &&
      outputNetsOf(cell).some((output) => switched.has(output))
    );
  }

  private restingClock(net: number): number {
    const { maker } = this;
    const { wiring, clockTree, clocks } = this.setup;
    const value = CONSTANT_GATES[clockTree.restingValueOn(net, clocks)];
    const own = maker.newNet(`${wiring.design.netNames[net]}/at rest`);
    return maker.blame(maker.drive(own, value, { roles: Role.Hidden }), "clock-as-data");
  }

  private masked(response: Operand, masks: readonly number[], name: string): Operand {
    if (masks.length === 0) return response;
    const origin = { roles: Role.Hidden, pinNames: [response.pinName] };
    return { net: this.maker.drive(this.netlist.addNet(name), "XOR", origin, [response.net, ...masks]) };
  }

  private addCell(cell: Cell): void {
    const { type, nets } = cell;
    const use = this.setup.uses.get(cell);
    const outputs = nets.filter((net, pin) => net !== OPEN && type.pins[pin].direction === "output");
    if (type.clockGate) this.addClockGate(cell, type.clockGate.enable);
    else if (type.storage && (use === "scanned" || use === "late")) this.addScanCell(cell, type.storage);
    else if (type.storage && isOpenLatch(use)) this.addOpenLatch(cell, type.storage, use === "gated");
    else if (type.storage || isOpaque(type)) this.addOpaque(cell);
    else if (outputs.length > 0 && outputs.every((net) => this.clockOnly.has(net)))
      this.block(cell, nets.keys(), "test-mode");
    else if (type.table !== undefined) this.addLut(cell, type.table);
    else
      this.addGates(
        cell,
        this.outputsOf(cell, (value) => value),
      );
  }

  private addLut(cell: Cell, table: bigint): void {
    const operands = cell.nets.map((_, pin) => this.read(cell, pin).net);
    this.netlist.drive(operands[operands.length - 1], {
      type: "LUT",
      operands: operands.slice(0, -1),
      table,
    });
  }

  private addGates(cell: Cell, results: readonly Result[], state = OPEN): void {
    const operandOf = (index: number): Operand => {
      if (index === IS_CLOCKED) return { net: this.pulseOf(this.setup.clockTree.pathTo(cell)?.gate ?? cell) };
      if (index === IS_SKIPPED) return { net: this.guards?.skipNetOf(cell) ?? OPEN };
      return index < 0 ? { net: state } : this.read(cell, index);
    };
    addCellGates(this.netlist, results, operandOf, cell.at);
    const { storage } = cell.type;
    if (storage) for (const { net } of results) this.maker.blame(net, storage.isLatch ? "latch" : "reset");
  }

  /** The connected outputs. `resolve` puts plain logic in the place of a function's state variables. */
  private outputsOf(cell: Cell, resolve: (value: Expression) => Expression): Result[] {
    const { maker } = this;
    return cell.type.pins.flatMap(({ function: given, isOff }, pin): Result[] => {
      const net = cell.nets[pin];
      if (!given || net === OPEN || this.clockOnly.has(net)) return [];
      const value = resolve(given);
      const stemName = this.pinName({ cell, pin });
      if (!isOff) return [{ net: this.netOf(net), value, stemName }];
      if (this.setup.wiring.driversOf(net).length === 1 && !this.guards?.pads.has(net))
        return [
          {
            net: maker.blame(this.netOf(net), "tri-state"),
            value: choose(resolve(isOff), constant(X), value),
            stemName,
          },
        ];
      const results = [not(value), value, constant(1)].map((driven, at) => ({
        net: maker.newNet(`${cell.name ?? this.labelOf(cell)}/${at < 2 ? `drives${at}` : "on"}`),
        value: and(not(resolve(isOff)), driven),
        roles: Role.Hidden,
      }));
      const [zero, one, isOn] = results.map((result) => signal(result.net));
      this.buses.set(net, [...(this.buses.get(net) ?? []), { isOn, drives: [zero, one] }]);
      return results;
    });
  }

  /** A bus is unknown while it floats, and while its drivers disagree. */
  private addBus(net: number, drivers: readonly BusDriver[]): void {
    const [zero, one] =
      this.guards?.addBus(net, drivers) ??
      [0, 1].map((bit) => or(...drivers.map(({ drives }) => drives[bit])));
    const value = or(and(one, not(zero)), and(constant(X), or(one, not(zero))));
    this.maker.blame(this.maker.driveWith(this.netOf(net), value, {}), "tri-state");
  }

  private labelOf(cell: Cell): string {
    return labelOf(this.setup.wiring.design, cell);
  }

  /** Gives those of the pins that read logic a reader that no test can observe, so that they have faults. */
  private block(cell: Cell, pins: Iterable<number>, cause: RestrictionCause, areCut = false): void {
    if (!this.isForTest) return;
    const { maker } = this;
    const clock = (cell.type.storage ?? cell.type.clockGate)?.clock;
    for (const pin of pins) {
      const { direction, supply, name } = cell.type.pins[pin];
      const net = cell.nets[pin];
      const takesClock =
        this.clockNets.has(net) && (clock === undefined ? !isOpaque(cell.type) : pin === clock);
      if (direction === "output" || supply !== undefined || net < FIRST_NET || takesClock) continue;
      if (!areCut && this.cuts.get(cell)?.has(pin)) continue;
      const pinName = this.pinName({ cell, pin });
      const origin = { roles: Role.Hidden | Role.Blocked, pinNames: [pinName] };
      const reader = maker.newNet(pinName ?? `${this.labelOf(cell)}/${name}`);
      maker.blame(maker.drive(reader, "BUF", origin, [this.netOf(net)]), cause);
    }
  }

  private addOpaque(cell: Cell): void {
    const { maker, setup } = this;
    const own = cell.type.storage?.isLatch ? "latch" : "black-box";
    const cause = setup.obstacles.get(cell)?.cause ?? own;
    this.block(cell, cell.nets.keys(), cause);
    this.addUnknownOutputs(cell, cause);
    if (!isInChain(setup.uses.get(cell))) return;
    const unknown = maker.unknown(`${this.labelOf(cell)}/captured`, cause);
    maker.drive(this.netlist.addNet(this.labelOf(cell)), "DFF", { roles: Role.Hidden }, [unknown]);
  }

  private addUnknownOutputs(cell: Cell, cause: RestrictionCause): void {
    const { maker } = this;
    cell.nets.forEach((net, pin) => {
      if (net === OPEN || cell.type.pins[pin].direction !== "output" || this.clockOnly.has(net)) return;
      if (this.setup.wiring.driversOf(net).length === 1)
        maker.blame(
          maker.drive(this.netOf(net), "UNKNOWN", { stemName: this.pinName({ cell, pin }) }),
          cause,
        );
    });
  }

  private pulseOf(gate: Cell): number {
    const net = this.pulses.get(gate) ?? this.maker.newNet(`${gate.name}/pulses`);
    this.pulses.set(gate, net);
    return net;
  }

  private isClocked(cell: Cell): Expression {
    if (this.setup.clockTree.pathTo(cell)?.gate) return variable(IS_CLOCKED);
    return this.guards?.skipNetOf(cell) === undefined ? constant(1) : not(variable(IS_SKIPPED));
  }

  private addClockGate(cell: Cell, enable: Expression): void {
    const value = and(this.isClocked(cell), enable);
    const net = this.maker.blame(this.pulseOf(cell), "clock");
    this.addGates(cell, [{ net, value, roles: Role.Hidden | Role.Blocked }]);
    this.block(cell, [cell.type.clockGate?.clock ?? 0], "clock");
    this.addUnknownOutputs(cell, "clock-as-data");
  }

  private mayRace(cell: Cell, { clear, preset }: Storage): boolean {
    const { state } = this.setup.clockTree;
    return (
      this.isForTest && [clear, preset].every((control) => control && state.valueIn(cell, control) !== 0)
    );
  }

  private addOpenLatch(cell: Cell, storage: Storage, isGated: boolean): void {
    const mayRace = this.mayRace(cell, storage);
    const isOpen = isGated ? invertedIf(storage.isClockInverted, variable(storage.clock)) : constant(1);
    const stored = choose(isOpen, dataOf(storage), constant(X));
    const results = this.outputsOf(cell, (value) => outputOf(value, storage, stored, mayRace));
    const holdsItself = results.some(({ value }) => supportOf(value).includes(STATE));
    this.addGates(cell, results, holdsItself ? this.netOf(OPEN) : OPEN);
    if (!isGated) this.block(cell, [storage.clock], "latch");
  }

  private noteUnclockedState(cell: Cell, value: Expression, state: number): void {
    const operandOf = (pin: number): Expression => {
      const net = pin === STATE ? state : this.nets.get(cell.nets[pin]);
      return net === undefined || this.cuts.get(cell)?.has(pin) ? constant(X) : variable(net);
    };
    this.unclockedStates.set(this.netlist.flipFlops.length, substitute(value, operandOf));
  }

  private addScanCell(cell: Cell, storage: Storage): void {
    const { maker, guards } = this;
    const label = this.labelOf(cell);
    const mayRace = this.mayRace(cell, storage);
    const isWatched = guards?.watched.has(cell) ?? false;
    const disturbance = guards?.newDisturbanceOf(cell);
    const isRead = isWatched || disturbance !== undefined;
    const results = this.outputsOf(cell, (value) => outputOf(value, storage, variable(STATE), mayRace));
    const next = nextStateOf(storage, this.isClocked(cell), mayRace);
    // A plain flip-flop needs no gates: its output is the pattern bit, and its data pin the response bit.
    const isPlainOutput =
      results.length === 1 && results[0].value.op === "variable" && results[0].value.index === STATE;
    const output =
      isPlainOutput && !isRead && !results[0].roles && !supportOf(next).includes(STATE)
        ? results.pop()
        : undefined;
    const state = output?.net ?? this.netlist.addNet(label);
    const literal = isRead ? undefined : literalOf(next);
    let data =
      literal && !literal.isInverted && literal.index >= 0 ? this.read(cell, literal.index) : undefined;
    if (!data) {
      data = { net: maker.newNet(`${label}/next`) };
      results.push({ net: data.net, value: next, roles: Role.Hidden });
    }
    if (disturbance !== undefined) {
      const value = xor(variable(STATE), nextStateOf(storage, constant(1), mayRace));
      results.push({ net: disturbance, value, roles: Role.Hidden });
    }
    this.addGates(cell, results, state);
    this.block(cell, [storage.clock], "clock");
    if (storage.clear ?? storage.preset)
      this.noteUnclockedState(cell, nextStateOf(storage, constant(0), mayRace), state);
    if (guards) {
      const races = guards.raceMasksOf(cell);
      if (isWatched) guards.watch(cell, state, xor(...[data.net, ...races].map(signal)));
      data = this.masked(data, [...races, ...guards.captureMasks], label);
      this.netlist.names[state] = label;
    }
    const origin = {
      roles: output ? Role.Plain : Role.Hidden,
      stemName: output?.stemName,
      pinNames: [data.pinName],
    };
    this.netlist.drive(state, { type: "DFF", operands: [data.net], initial: cell.initial, origin });
  }
}

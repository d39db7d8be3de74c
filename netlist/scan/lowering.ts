import { Role } from "../../circuit/circuit.js";
import { CONSTANT_GATES, Netlist, type Driver, type Origin } from "../../circuit/netlist.js";
import { addCellGates, type Operand, type Result } from "../design/cell-gates.js";
import { hasPinNames, isOpaque, STATE, type Storage } from "../design/cell-type.js";
import { CONSTANT_NAMES, FIRST_NET, labelOf, OPEN, UNKNOWN, type Cell } from "../design/design.js";
import {
  and,
  choose,
  combine,
  constant,
  literalOf,
  not,
  or,
  substitute,
  supportOf,
  variable,
  X,
  type Bit,
  type Expression,
} from "../../circuit/expression.js";
import { dataOf, nextStateOf, outputOf } from "../design/storage-logic.js";
import { pinAt, type Terminal } from "../design/wiring.js";
import { UniqueNames } from "../design/unique-names.js";
import { findClockNetwork } from "./clock-network.js";
import { ResetLoops } from "./reset-loops.js";
import { isInChain, type TestSetup } from "./test-setup.js";

export interface Lowered {
  readonly netlist: Netlist;
  /** By place among the inputs. */
  readonly heldInputs: Map<number, Bit>;
  /** The netlist's net for each of the design's that it has. */
  readonly nets: ReadonlyMap<number, number>;
}

/** In a cell's expressions: whether a clock pulse gets through the gate before it. */
const IS_CLOCKED = -3;

/**
 * One capture cycle of a design, as plain gates and flip-flops. With `isForTest`, what could differ from chip to chip
 * is unknown; without, it is as the library says.
 */
export function lowerDesign(setup: TestSetup, isForTest: boolean): Lowered {
  return new Lowering(setup, isForTest).lower();
}

class Lowering {
  private readonly netlist: Netlist;
  private readonly names = new UniqueNames();
  private readonly nets = new Map<number, number>();
  private readonly pulses = new Map<Cell, number>();
  /** For each net with several tri-state drivers: the nets that say when one drives it to 0, and to 1. */
  private readonly buses = new Map<number, [number[], number[]]>();
  private readonly clockNets: ReadonlySet<number>;
  private readonly clockOnly: ReadonlySet<number>;
  private readonly resetLoops: ResetLoops;

  constructor(
    private readonly setup: TestSetup,
    private readonly isForTest: boolean,
  ) {
    this.netlist = new Netlist(setup.wiring.design.name, setup.wiring.design.file);
    ({ nets: this.clockNets, clockOnly: this.clockOnly } = findClockNetwork(setup));
    this.resetLoops = new ResetLoops(setup.wiring);
  }

  lower(): Lowered {
    const { netlist } = this;
    const { wiring } = this.setup;
    const heldInputs = this.addInputs();
    for (const cell of wiring.design.cells) this.addCell(cell);
    for (const [net, drivers] of this.buses) this.addBus(net, drivers);
    for (const { name, net } of wiring.outputs) netlist.addOutput(this.netOf(net), name);
    for (const net of this.nets.values()) if (!netlist.drivers[net]) this.drive(net, "UNKNOWN");
    return { netlist, heldInputs, nets: this.nets };
  }

  private newNet(name: string): number {
    return this.netlist.addNet(this.names.claim(name));
  }

  private drive(net: number, type: Driver["type"], origin?: Origin, operands: number[] = []): number {
    this.netlist.drive(net, { type, operands, origin });
    return net;
  }

  /** Each pin that is open or tied to X has an unknown value of its own. */
  private netOf(net: number): number {
    if (net === OPEN || net === UNKNOWN)
      return this.drive(this.newNet(CONSTANT_NAMES[UNKNOWN]), "UNKNOWN", { roles: Role.Literal });
    let lowered = this.nets.get(net);
    if (lowered === undefined) {
      const name =
        net < FIRST_NET && !this.isForTest ? `const${net}` : this.setup.wiring.design.netNames[net];
      this.nets.set(net, (lowered = this.newNet(name)));
      if (net < FIRST_NET) this.drive(lowered, CONSTANT_GATES[net], { roles: Role.Literal });
    }
    return lowered;
  }

  private addInputs(): Map<number, Bit> {
    const { wiring, held, supplies, clocks, scan } = this.setup;
    const implicit = wiring.design.ports.find(({ isImplicit }) => isImplicit)?.nets[0];
    const heldInputs = new Map<number, Bit>();
    wiring.inputs.forEach(({ name, net }, place) => {
      if (net === implicit) return;
      const isOnlySupply =
        supplies.has(net) &&
        wiring.readersOf(net).every((reader) => pinAt(reader).supply !== undefined) &&
        !wiring.outputs.some((output) => output.net === net);
      const isUnread = isOnlySupply || this.clockOnly.has(net);
      const resting = isUnread || scan ? clocks.get(net) : undefined;
      const value = scan ? (resting ?? held.get(net)) : (held.get(net) ?? resting);
      if (value === undefined) {
        this.nets.set(net, this.drive(this.newNet(name), "INPUT"));
        return;
      }
      heldInputs.set(place, value);
      this.drive(this.netlist.addNet(name), "INPUT", { roles: Role.Hidden });
      // A clock that logic reads changes just as the flip-flops capture.
      if (!isUnread)
        this.drive(this.netOf(net), CONSTANT_GATES[resting === undefined ? value : X], { roles: Role.Held });
    });
    return heldInputs;
  }

  private pinName({ cell, pin }: Terminal): string | undefined {
    return hasPinNames(cell.type) ? `${cell.name}/${cell.type.pins[pin].name}` : undefined;
  }

  private read(cell: Cell, pin: number): Operand {
    return { net: this.netOf(cell.nets[pin]), pinName: this.pinName({ cell, pin }) };
  }

  private addCell(cell: Cell): void {
    const { type, nets } = cell;
    const use = this.setup.uses.get(cell);
    const outputs = nets.filter((net, pin) => net !== OPEN && type.pins[pin].direction === "output");
    if (type.clockGate) this.addClockGate(cell, type.clockGate.enable);
    else if (type.storage && (use === "scanned" || use === "unread"))
      this.addScanCell(cell, this.withoutLoops(cell, type.storage));
    else if (type.storage && use === "transparent") this.addOpenLatch(cell, type.storage);
    else if (type.storage || isOpaque(type)) this.addOpaque(cell);
    else if (outputs.length > 0 && outputs.every((net) => this.clockOnly.has(net)))
      this.block(cell, nets.keys());
    else if (type.table !== undefined) this.addLut(cell, type.table);
    else
      this.addGates(
        cell,
        this.outputsOf(cell, (value) => value),
      );
  }

  private addLut({ nets }: Cell, table: bigint): void {
    const operands = nets.map((net) => this.netOf(net));
    this.netlist.drive(operands[operands.length - 1], {
      type: "LUT",
      operands: operands.slice(0, -1),
      table,
    });
  }

  private addGates(cell: Cell, results: readonly Result[], state = OPEN): void {
    const operandOf = (index: number): Operand => {
      if (index === IS_CLOCKED) return { net: this.pulseOf(this.setup.clockTree.pathTo(cell)?.gate ?? cell) };
      return index < 0 ? { net: state } : this.read(cell, index);
    };
    addCellGates(this.netlist, results, operandOf, cell.at);
  }

  /** The connected outputs. `resolve` puts plain logic in the place of a function's state variables. */
  private outputsOf(cell: Cell, resolve: (value: Expression) => Expression): Result[] {
    return cell.type.pins.flatMap(({ function: given, isOff }, pin): Result[] => {
      const net = cell.nets[pin];
      if (!given || net === OPEN || this.clockOnly.has(net)) return [];
      const value = resolve(given);
      const stemName = this.pinName({ cell, pin });
      if (!isOff) return [{ net: this.netOf(net), value, stemName }];
      if (this.setup.wiring.driversOf(net).length === 1)
        return [{ net: this.netOf(net), value: choose(resolve(isOff), constant(X), value), stemName }];
      const drivers = this.buses.get(net) ?? [[], []];
      this.buses.set(net, drivers);
      return [not(value), value].map((driven, bit) => {
        drivers[bit].push(this.newNet(`${cell.name ?? this.labelOf(cell)}/drives${bit}`));
        return {
          net: drivers[bit][drivers[bit].length - 1],
          value: and(not(resolve(isOff)), driven),
          roles: Role.Hidden,
        };
      });
    });
  }

  /** A bus is unknown while it floats, and while its drivers disagree. */
  private addBus(net: number, drivers: [number[], number[]]): void {
    // Negative, as variables that are no pins.
    const [zero, one] = drivers.map((nets) =>
      combine(
        "or",
        nets.map((driver) => variable(-1 - driver)),
      ),
    );
    const value = or(and(one, not(zero)), and(constant(X), or(one, not(zero))));
    addCellGates(
      this.netlist,
      [{ net: this.netOf(net), value }],
      (index) => ({ net: -1 - index }),
      undefined,
    );
  }

  private labelOf(cell: Cell): string {
    return labelOf(this.setup.wiring.design, cell);
  }

  /** Gives those of the pins that read logic a reader that no test can observe, so that they have faults. */
  private block(cell: Cell, pins: Iterable<number>): void {
    if (!this.isForTest) return;
    const clock = (cell.type.storage ?? cell.type.clockGate)?.clock;
    for (const pin of pins) {
      const { direction, supply, name } = cell.type.pins[pin];
      const net = cell.nets[pin];
      const takesClock =
        this.clockNets.has(net) && (clock === undefined ? !isOpaque(cell.type) : pin === clock);
      if (direction === "output" || supply !== undefined || net < FIRST_NET || takesClock) continue;
      const pinName = this.pinName({ cell, pin });
      const origin = { roles: Role.Hidden | Role.Blocked, pinNames: [pinName] };
      this.drive(this.newNet(pinName ?? `${this.labelOf(cell)}/${name}`), "BUF", origin, [this.netOf(net)]);
    }
  }

  private addOpaque(cell: Cell): void {
    this.block(cell, cell.nets.keys());
    this.addUnknownOutputs(cell);
    if (!isInChain(this.setup.uses.get(cell))) return;
    const unknown = this.drive(this.newNet(`${this.labelOf(cell)}/captured`), "UNKNOWN", {
      roles: Role.Hidden,
    });
    this.drive(this.netlist.addNet(this.labelOf(cell)), "DFF", { roles: Role.Hidden }, [unknown]);
  }

  private addUnknownOutputs(cell: Cell): void {
    cell.nets.forEach((net, pin) => {
      if (net === OPEN || cell.type.pins[pin].direction !== "output" || this.clockOnly.has(net)) return;
      if (this.setup.wiring.driversOf(net).length === 1)
        this.drive(this.netOf(net), "UNKNOWN", { stemName: this.pinName({ cell, pin }) });
    });
  }

  private pulseOf(gate: Cell): number {
    const net = this.pulses.get(gate) ?? this.newNet(`${gate.name}/pulses`);
    this.pulses.set(gate, net);
    return net;
  }

  private isClocked(cell: Cell): Expression {
    return this.setup.clockTree.pathTo(cell)?.gate ? variable(IS_CLOCKED) : constant(1);
  }

  private addClockGate(cell: Cell, enable: Expression): void {
    const value = and(this.isClocked(cell), enable);
    this.addGates(cell, [{ net: this.pulseOf(cell), value, roles: Role.Hidden | Role.Blocked }]);
    this.block(cell, [cell.type.clockGate?.clock ?? 0]);
    this.addUnknownOutputs(cell);
  }

  private mayRace(cell: Cell, { clear, preset }: Storage): boolean {
    const { state } = this.setup.clockTree;
    return (
      this.isForTest && [clear, preset].every((control) => control && state.valueIn(cell, control) !== 0)
    );
  }

  private addOpenLatch(cell: Cell, storage: Storage): void {
    const mayRace = this.mayRace(cell, storage);
    const results = this.outputsOf(cell, (value) => outputOf(value, storage, dataOf(storage), mayRace));
    const holdsItself = results.some(({ value }) => supportOf(value).includes(STATE));
    this.addGates(cell, results, holdsItself ? this.netOf(OPEN) : OPEN);
    this.block(cell, [storage.clock]);
  }

  /** A set or reset that depends on its own flip-flop is cut: it is off in test mode, or else unknown. */
  private withoutLoops(cell: Cell, storage: Storage): Storage {
    const pins = this.isForTest ? this.resetLoops.pinsOf(cell) : [];
    if (pins.length === 0) return storage;
    this.block(cell, pins);
    const { state } = this.setup.clockTree;
    const cut = (control?: Expression): Expression | undefined =>
      control &&
      substitute(control, (pin) =>
        pins.includes(pin) ? constant(state.valueOf(cell.nets[pin])) : variable(pin),
      );
    return { ...storage, clear: cut(storage.clear), preset: cut(storage.preset) };
  }

  private addScanCell(cell: Cell, storage: Storage): void {
    const label = this.labelOf(cell);
    const mayRace = this.mayRace(cell, storage);
    const isRead = this.setup.uses.get(cell) === "scanned";
    const results = this.outputsOf(cell, (value) => outputOf(value, storage, variable(STATE), mayRace));
    const next = nextStateOf(storage, this.isClocked(cell), mayRace);
    // A plain flip-flop needs no gates: its output is the pattern bit, and its data pin the response bit.
    const isPlainOutput =
      results.length === 1 && results[0].value.op === "variable" && results[0].value.index === STATE;
    const output =
      isPlainOutput && !results[0].roles && !supportOf(next).includes(STATE) ? results.pop() : undefined;
    const state = output?.net ?? this.netlist.addNet(label);
    const literal = isRead ? literalOf(next) : undefined;
    let data =
      literal && !literal.isInverted && literal.index >= 0 ? this.read(cell, literal.index) : undefined;
    if (!data) {
      data = { net: this.newNet(`${label}/next`) };
      results.push({ net: data.net, value: next, roles: isRead ? Role.Hidden : Role.Hidden | Role.Blocked });
    }
    if (!isRead)
      data = { net: this.drive(this.newNet(`${label}/captured`), "UNKNOWN", { roles: Role.Hidden }) };
    this.addGates(cell, results, state);
    this.block(cell, [storage.clock]);
    if (this.isForTest) this.netlist.names[state] = label;
    const origin = {
      roles: output ? Role.Plain : Role.Hidden,
      stemName: output?.stemName,
      pinNames: [data.pinName],
    };
    this.netlist.drive(state, { type: "DFF", operands: [data.net], initial: cell.initial, origin });
  }
}

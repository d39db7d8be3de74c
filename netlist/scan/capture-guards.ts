import { Role } from "../../circuit/circuit.js";
import {
  and,
  combine,
  constant,
  invertedIf,
  not,
  or,
  supportOf,
  xor,
  type Expression,
} from "../../circuit/expression.js";
import { labelOf, type Cell } from "../design/design.js";
import { enablesOf, isExclusive, padsOf } from "./buses.js";
import { signal, type NetMaker } from "./net-maker.js";
import { capturedNetsOf, findRaces, passesChanges } from "./races.js";
import { inputNetsOf, outputNetsOf } from "./signal-flow.js";
import type { TestSetup } from "./test-setup.js";
import { netsAfterUnknowns } from "./unknowns.js";

/** The pattern bits that say what the tester does, by their places. They follow the declared inputs. */
export interface TesterBits {
  /** For a clock, by net: it is not pulsed while the bit is 1. */
  readonly skips: ReadonlyMap<number, number>;
  /** For a pad, by net: the tester puts the bit `value` on it while the bit `drive` is 1. */
  readonly pads: ReadonlyMap<number, { readonly drive: number; readonly value: number }>;
  /** The bit that drops test mode after the load, in place of any pulse. */
  readonly drop?: number;
}

/** When one driver of a bus is on, and when it drives 0 and 1. */
export interface BusDriver {
  readonly isOn: Expression;
  readonly drives: readonly [Expression, Expression];
}

/**
 * Logic that keeps patterns true on silicon. What a flip-flop would capture in a race is unknown. So is every response
 * of a pattern in which drivers fight, or in which dropping test mode could change a flip-flop. Such a pattern detects
 * nothing, and is never chosen.
 */
export class CaptureGuards implements TesterBits {
  readonly skips = new Map<number, number>();
  readonly pads = new Map<number, { drive: number; value: number }>();
  /** The flip-flops whose changing matters. Each must be given to `watch`. */
  readonly watched = new Set<Cell>();
  private readonly races: Map<Cell, number[]>;
  private readonly guardedBuses: Set<number>;
  private readonly fights: Expression[] = [];
  private readonly changes = new Map<Cell, number>();
  private readonly masks = new Map<string, number>();
  private readonly changeNets = { early: new Map<number, number>(), any: new Map<number, number>() };
  readonly fightMask?: number;
  readonly drop?: number;
  /** What makes dropping test mode unsafe, and the masks that it puts on outputs and on flip-flops. */
  private readonly disturbances: Expression[] = [];
  private readonly dropMasks?: { readonly output: number; readonly flipFlop: number };

  /** `isCut` tells the pins that read X in place of their nets. `dropNet` is to be the bit that drops test mode. */
  constructor(
    private readonly setup: TestSetup,
    private readonly nets: NetMaker,
    private readonly isCut: (cell: Cell, net: number) => boolean,
    dropNet?: number,
  ) {
    const { wiring, clockTree } = setup;
    this.races = findRaces(setup);
    const racing = new Set([...this.races.values()].flat());
    for (const { name, net } of wiring.inputs)
      if (racing.has(net)) this.skips.set(net, this.addBit(nets.newNet(`${name}/skip`)));
    this.guardedBuses = findGuardedBuses(setup);
    const drives = new Map<string, number>();
    for (const { name, net } of padsOf(wiring)) {
      // Pads with the same enable turn round together.
      const enables = enablesOf(clockTree.state, net);
      const key = JSON.stringify(
        enables.flatMap(supportOf).map((enable) => clockTree.state.sourceOf(enable)),
      );
      const drive = drives.get(key) ?? this.addBit(nets.newNet(`${name}/drive`));
      // The pulse must not turn the design's driver on against the tester's.
      if (!drives.has(key))
        this.fights.push(and(this.bit(drive), this.mayChange(enables.flatMap(supportOf), "any")));
      drives.set(key, drive);
      this.pads.set(net, { drive, value: this.addBit(nets.newNet(`${name}/value`)) });
    }
    if (dropNet !== undefined) {
      this.drop = this.addBit(dropNet);
      const flipFlop = nets.mask("test mode is off", signal(dropNet), "test-mode");
      this.dropMasks = { output: nets.newNet("test mode drops unsafely"), flipFlop };
      for (const [net, value] of setup.switches?.beforeDrop ?? [])
        this.disturbances.push(invertedIf(value === 1, this.bit(wiring.inputIndexOf(net) ?? 0)));
    }
    if (this.pads.size + this.guardedBuses.size > 0) this.fightMask = nets.newNet("drivers fight");
    for (const [cell, use] of setup.uses)
      if (use === "late") this.mayChange(capturedNetsOf(setup, cell), "early");
  }

  private addBit(net: number): number {
    const { nets } = this;
    nets.drive(net, "INPUT", { roles: Role.Hidden });
    return nets.netlist.inputs.length - 1;
  }

  private bit(place: number): Expression {
    return signal(this.nets.netlist.inputs[place]);
  }

  /** The net that is 1 while the cell's clock is not pulsed, if patterns have that choice. */
  skipNetOf(cell: Cell): number | undefined {
    const place = this.skips.get(this.setup.clockTree.pathTo(cell)?.input ?? -1);
    return place === undefined ? undefined : this.nets.netlist.inputs[place];
  }

  private isPulsed(clock: number | undefined): Expression {
    const place = this.skips.get(clock ?? -1);
    return place === undefined ? constant(1) : not(this.bit(place));
  }

  /** The masks on what a flip-flop captures. */
  raceMasksOf(cell: Cell): number[] {
    const { setup, nets } = this;
    const clock = setup.clockTree.pathTo(cell)?.input;
    const sources = this.races.get(cell) ?? [];
    const isLate = setup.uses.get(cell) === "late";
    const earlier = isLate ? this.mayChange(capturedNetsOf(setup, cell), "early") : constant(0);
    const races = and(this.isPulsed(clock), or(earlier, ...sources.map((source) => this.isPulsed(source))));
    if (races === constant(0)) return [];
    const key = JSON.stringify(races);
    const mask =
      this.masks.get(key) ?? nets.mask(`${labelOf(setup.wiring.design, cell)}/races`, races, "race");
    this.masks.set(key, mask);
    return [mask];
  }

  /** The masks on what every flip-flop captures. */
  get captureMasks(): number[] {
    return [this.fightMask, this.dropMasks?.flipFlop].filter((mask) => mask !== undefined);
  }

  /** A pad's response is not compared while the tester drives it. */
  outputMasksOf(net: number, name: string): number[] {
    const pad = this.pads.get(net);
    const driven = pad && this.nets.mask(`${name}/driven`, this.bit(pad.drive), "tri-state");
    return [driven, this.fightMask, this.dropMasks?.output].filter((mask) => mask !== undefined);
  }

  /** For a flip-flop that dropping test mode may clock or reset: the net that is to say whether that would change it. */
  newDisturbanceOf(cell: Cell): number | undefined {
    const { setup, nets } = this;
    if (!this.dropMasks || !setup.switches?.flipFlops.has(cell)) return undefined;
    const net = nets.newNet(`${labelOf(setup.wiring.design, cell)}/is disturbed`);
    this.disturbances.push(signal(net));
    return net;
  }

  /** Notes a bus's fights, and returns when it is driven to 0 and to 1, by the tester too. */
  addBus(net: number, drivers: readonly BusDriver[]): [Expression, Expression] {
    const name = this.setup.wiring.design.netNames[net];
    const [zero, one] = [0, 1].map((bit) =>
      combine(
        "or",
        drivers.map(({ drives }) => drives[bit]),
      ),
    );
    const pad = this.pads.get(net);
    if (!pad && !this.guardedBuses.has(net)) return [zero, one];
    let isAnyOn = constant(0);
    const overlaps = drivers.map(({ isOn }) => {
      const overlap = and(isAnyOn, isOn);
      isAnyOn = this.nets.hidden(`${name}/on`, or(isAnyOn, isOn));
      return overlap;
    });
    if (this.guardedBuses.has(net)) this.fights.push(and(combine("or", overlaps), zero, one));
    if (!pad) return [zero, one];
    const [drive, value] = [this.bit(pad.drive), this.bit(pad.value)];
    this.fights.push(and(drive, isAnyOn));
    return [or(zero, and(drive, not(value))), or(one, and(drive, value))];
  }

  watch(cell: Cell, state: number, next: Expression): void {
    this.nets.driveWith(this.changes.get(cell) ?? 0, xor(signal(state), next), { roles: Role.Hidden });
  }

  /** Once all cells and buses are added. */
  finish(): void {
    const { nets, fightMask, drop, dropMasks } = this;
    if (fightMask !== undefined) nets.driveMask(fightMask, combine("or", this.fights), "tri-state");
    if (drop !== undefined && dropMasks)
      nets.driveMask(dropMasks.output, and(this.bit(drop), combine("or", this.disturbances)), "test-mode");
  }

  /** Whether the pulse changes a flip-flop that these nets depend on: any, or one that captures on the first edge. */
  private mayChange(roots: readonly number[], which: "early" | "any"): Expression {
    const { setup, nets } = this;
    const known = this.changeNets[which];
    const due: number[] = [];
    const changeOf = (net: number): Expression => {
      if (!known.has(net)) {
        known.set(net, nets.newNet(`${setup.wiring.design.netNames[net]}/may change`));
        due.push(net);
      }
      return signal(known.get(net) ?? 0);
    };
    const isInner = (net: number): boolean => setup.wiring.driversOf(net).length > 0;
    const result = combine("or", roots.filter(isInner).map(changeOf));
    for (const net of due) {
      const sources = setup.wiring.driversOf(net).flatMap((driver) => {
        const { cell } = driver;
        const use = setup.uses.get(cell);
        if (use === "scanned" || (use === "late" && which === "any")) return this.changeOfFlipFlop(cell);
        const inputs = passesChanges(setup, driver) ? inputNetsOf(cell) : [];
        return inputs
          .filter((input) => input !== net && isInner(input) && !this.isCut(cell, input))
          .map(changeOf);
      });
      nets.driveWith(known.get(net) ?? 0, combine("or", sources), { roles: Role.Hidden });
    }
    return result;
  }

  private changeOfFlipFlop(cell: Cell): Expression {
    const net =
      this.changes.get(cell) ?? this.nets.newNet(`${labelOf(this.setup.wiring.design, cell)}/changes`);
    this.changes.set(cell, net);
    this.watched.add(cell);
    return signal(net);
  }
}

/** The buses whose drivers could fight. No pattern can be sure of enables that depend on an X, so those are left out. */
function findGuardedBuses({ wiring, clockTree: { state }, uses, clocks, scan }: TestSetup): Set<number> {
  const buses = wiring.buses.filter((net) => !isExclusive(state, net));
  if (buses.length === 0) return new Set();
  const lost = [...uses].filter(([, use]) => use === "unknown" || use === "unstable");
  const unknown = netsAfterUnknowns(wiring, [
    ...lost.flatMap(([cell]) => outputNetsOf(cell)),
    ...(scan ? clocks.keys() : []),
  ]);
  return new Set(
    buses.filter(
      (net) =>
        !enablesOf(state, net)
          .flatMap(supportOf)
          .some((enable) => unknown.has(enable)),
    ),
  );
}

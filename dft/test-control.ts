import { constant, literalOf, supportOf, type Bit, type Literal } from "../circuit/expression.js";
import { InputError, quote } from "../circuit/io/input-error.js";
import { SCAN_PORTS } from "../circuit/scan-access.js";
import { FIRST_NET, flipFlopsOf, labelOf, type Cell } from "../netlist/design/design.js";
import { pinAt, Wiring, type Terminal } from "../netlist/design/wiring.js";
import { isExclusive } from "../netlist/scan/buses.js";
import { ClockTree, restingValues } from "../netlist/scan/clock-tree.js";
import { findLoopCuts } from "../netlist/scan/loops.js";
import { cannotGlitch, controlsOf, findInactiveResets } from "../netlist/scan/shift-mode.js";
import { SteadyState } from "../netlist/scan/steady-state.js";
import { AddedStorage } from "./added-storage.js";
import { ClockRoots } from "./clock-roots.js";
import type { DesignEditor } from "./design-editor.js";
import type { TestPorts } from "./test-ports.js";

export interface ControlChanges {
  /** The nets whose clock was made inside, came from a data input, or came on the falling edge. */
  clocks: number;
  /** The set and reset nets that could glitch, or that a clock drove. */
  resets: number;
  clockGates: number;
  /** The latches that are held open. */
  latches: number;
  /** Those that are on loops, and take their data from an added flip-flop. */
  latchLoops: number;
  /** The tri-state buses on which only one driver is let on. */
  buses: number;
}

/** Pins with the same key share their new net. */
interface Fix extends Terminal {
  readonly key: string;
  makeNet(net: number, name: string): number;
}

/**
 * A chain shifts only if the tester commands every clock, set and reset. Where it does not, logic is added that takes
 * effect in test mode. That also opens the latches, and keeps tri-state drivers from fighting.
 */
export class TestControl {
  /** The nets that test mode cuts off from their pins. */
  readonly cutNets = new Set<number>();
  /** The nets that take their place, and the clocks that it inverts. */
  readonly switchedNets = new Set<number>();
  private current?: ClockTree;

  constructor(
    private readonly editor: DesignEditor,
    readonly ports: TestPorts,
    private readonly excluded: ReadonlySet<Cell>,
  ) {}

  /** The design in test mode, as it stands. */
  get tree(): ClockTree {
    if (this.current) return this.current;
    const wiring = new Wiring(this.editor.design);
    return (this.current = new ClockTree(new SteadyState(wiring, this.ports.heldIn(wiring))));
  }

  get flipFlops(): Cell[] {
    return flipFlopsOf(this.editor.design).filter((cell) => !this.excluded.has(cell));
  }

  get clocks(): Map<number, Bit> {
    return restingValues(this.tree, this.flipFlops);
  }

  take(scanEnable: number): ControlChanges {
    const gates = this.editor.design.cells.filter(({ type }) => type.clockGate);
    const inner = this.apply(this.planInnerClocks());
    const gateFixes = this.planLatches();
    this.apply(gateFixes);
    const latchLoops = this.apply(this.planLatchLoops(), false);
    const edges = this.apply(this.planEdges(), false);
    const resets = this.apply(this.planResets());
    const buses = this.guardBuses();
    for (const gate of gates) this.openWhileShifting(gate, scanEnable);
    return {
      clocks: inner + edges,
      resets,
      clockGates: gates.length,
      latches: gateFixes.length,
      latchLoops,
      buses,
    };
  }

  /** Returns the number of new nets. */
  private apply(fixes: readonly Fix[], areCuts = true): number {
    const { design } = this.editor;
    const nets = new Map<string, number>();
    const originals = fixes.map(({ cell, pin }) => cell.nets[pin]);
    fixes.forEach(({ cell, pin, key, makeNet }, at) => {
      const net = originals[at];
      if (cell.nets[pin] !== net) return;
      const name = `${design.netNames[net] ?? labelOf(design, cell)}_test`;
      cell.nets[pin] = nets.get(`${net} ${key}`) ?? makeNet(net, name);
      nets.set(`${net} ${key}`, cell.nets[pin]);
      this.switchedNets.add(cell.nets[pin]);
      if (areCuts && net >= FIRST_NET) this.cutNets.add(net);
      this.current = undefined;
    });
    return nets.size;
  }

  private planInnerClocks(): Fix[] {
    const { editor, ports, tree, flipFlops } = this;
    const roots = new ClockRoots(tree.state.wiring);
    const clean = new Map([...this.clocks].filter(([input]) => !roots.isAlsoData(input)));
    return flipFlops
      .filter((cell) => !clean.has(tree.pathTo(cell)?.input ?? -1))
      .map((flipFlop) => {
        const { cell, pin, isInverted } = roots.rootOf(flipFlop);
        const isFalling = isInverted !== flipFlop.type.storage?.isClockInverted;
        const makeNet = (net: number, name: string): number => {
          const [[clock, restsAt] = [ports.clock(), 0]] = clean;
          return editor.multiplex(
            ports.testMode(),
            Boolean(restsAt) === isFalling ? clock : editor.not(clock),
            net,
            name,
          );
        };
        return { cell, pin, key: `${isFalling}`, makeNet };
      });
  }

  private planEdges(): Fix[] {
    const { editor, ports, tree, clocks } = this;
    const makeNet = (net: number, name: string): number => editor.gate("XOR", ports.testMode(), net, name);
    return this.flipFlops
      .filter((cell) => clocks.get(tree.pathTo(cell)?.input ?? -1) !== tree.restingValueFor(cell))
      .map((cell) => ({ cell, pin: cell.type.storage?.clock ?? 0, key: "", makeNet }));
  }

  /** One that is open while the clocks rest needs nothing, nor one that the tester can open by an input of its own. */
  private planLatches(): Fix[] {
    const { editor, ports, tree } = this;
    const latches = editor.design.cells.filter(
      (cell) => cell.type.storage?.isLatch && !this.excluded.has(cell),
    );
    if (latches.length === 0) return [];
    const { clocks } = this;
    const resting = new SteadyState(tree.state.wiring, new Map([...tree.state.inputs, ...clocks]));
    const hasOwnInput = (cell: Cell): boolean => {
      const path = tree.pathTo(cell);
      return path !== undefined && !path.gate && !clocks.has(path.input);
    };
    return latches
      .filter((cell) => !resting.isTransparent(cell) && !hasOwnInput(cell))
      .map((cell) => {
        const { clock: pin = 0, isClockInverted } = cell.type.storage ?? {};
        const makeNet = (net: number, name: string): number =>
          editor.force(net, Number(!isClockInverted), ports.testMode(), name);
        return { cell, pin, key: `${isClockInverted}`, makeNet };
      });
  }

  /** An open latch on a loop would oscillate. A flip-flop captures its data, and gives it other data. */
  private planLatchLoops(): Fix[] {
    const { editor, ports } = this;
    if (!editor.design.cells.some(({ type }) => type.storage?.isLatch)) return [];
    const storage = new AddedStorage(editor);
    const [clock] = this.clocks.keys();
    return findLoopCuts(this.tree.state, (cell) => !this.excluded.has(cell))
      .filter(
        ({ cell: { type }, pin, isShut }) =>
          !isShut && type.storage?.isLatch && supportOf(type.storage.next).includes(pin),
      )
      .map(({ cell, pin }) => {
        const makeNet = (net: number, name: string): number => {
          const state = editor.newNet(`${labelOf(editor.design, cell)}_shadow`);
          storage.flipFlop(clock, net, state);
          return editor.multiplex(ports.testMode(), state, net, name);
        };
        return { cell, pin, key: "", makeNet };
      });
  }

  /** A reset from an input of its own can be tested. A flip-flop cannot take both set and reset from it. */
  private planResets(): Fix[] {
    const { editor, ports, clocks, flipFlops } = this;
    const { state } = this.tree;
    // An input that is pulsed cannot keep a reset off.
    const inactive = [...findInactiveResets(state, flipFlops)].filter(([net]) => !clocks.has(net));
    const shift = new SteadyState(state.wiring, new Map([...state.inputs, ...inactive]));
    let testReset: number | undefined;
    return flipFlops.flatMap((cell) =>
      controlsOf(cell)
        .filter((control) => shift.valueIn(cell, control) !== 0 || !cannotGlitch(state, shift, cell, control))
        .map((control, at): Fix => {
          const literal = literalOf(control);
          if (!literal)
            throw new InputError(
              `the set or reset of ${quote(cell.type.name)} depends on several pins`,
              "Map the design to other flip-flops",
              cell.at,
            );
          const makeNet = (net: number, name: string): number => {
            const off = editor.force(net, Number(literal.isInverted), ports.testMode(), `${name}_off`);
            if (at > 0 || net < FIRST_NET) return off;
            // Unlike a multiplexer, these two gates cannot glitch as test mode changes.
            testReset ??= editor.gate("AND", ports.testMode(), ports.reset(), `${SCAN_PORTS.reset}_on`);
            return editor.force(off, Number(!literal.isInverted), testReset, name);
          };
          return { cell, pin: literal.index, key: `${literal.isInverted} ${at}`, makeNet };
        }),
    );
  }

  /** In test mode a driver is off while one before it is on. Returns the number of buses. */
  private guardBuses(): number {
    const { editor, ports } = this;
    const { state } = this.tree;
    const buses = state.wiring.buses.filter((net) => !isExclusive(state, net));
    for (const bus of buses) {
      const name = `${editor.design.netNames[bus]}_taken`;
      let isTaken: number | undefined;
      let last: Literal | undefined;
      for (const driver of state.wiring.driversOf(bus)) {
        const off = literalOf(pinAt(driver).isOff ?? constant(0));
        if (!off) continue;
        const enable = driver.cell.nets[off.index];
        if (last) {
          const isOn = last.isInverted ? last.index : editor.not(last.index);
          isTaken = isTaken === undefined ? isOn : editor.gate("OR", isTaken, isOn, name);
          const yields = editor.gate("AND", ports.testMode(), isTaken, `${name}_test`);
          driver.cell.nets[off.index] = editor.force(
            enable,
            Number(!off.isInverted),
            yields,
            `${name}_enable`,
          );
          this.current = undefined;
        }
        last = { index: enable, isInverted: off.isInverted };
      }
    }
    return buses.length;
  }

  /** By the scan enable rather than the test mode, so that the gate's own enable is tested when patterns capture. */
  private openWhileShifting({ type: { clockGate }, nets, name }: Cell, scanEnable: number): void {
    if (!clockGate) return;
    const pin = clockGate.testPin ?? supportOf(clockGate.enable)[0];
    nets[pin] =
      nets[pin] <= 0 || nets[pin] === scanEnable
        ? scanEnable
        : this.editor.force(nets[pin], 1, scanEnable, `${name}_shift`);
    this.current = undefined;
  }
}

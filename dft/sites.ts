import { fanoutPinsOf, firstOutput, type Circuit } from "../circuit/circuit.js";
import { NodeKind } from "../circuit/node-kind.js";
import { isOpaque } from "../netlist/design/cell-type.js";
import { FIRST_NET, type Cell, type Design } from "../netlist/design/design.js";
import { supportOf } from "../circuit/expression.js";
import { pinAt, type Wiring } from "../netlist/design/wiring.js";
import { forcingOf } from "../netlist/scan/shift-mode.js";
import { modelDesign } from "../netlist/scan/test-model.js";
import { requireNoChains } from "./scan-insertion.js";

/** The pins by which one cell reads a net. They move together. */
export interface Branch {
  readonly cell: Cell;
  readonly pins: number[];
}

/** Where a design may be changed, in terms of its circuit. */
export class Sites {
  readonly circuit: Circuit;
  readonly wiring: Wiring;
  private readonly nets = new Map<number, number>();
  private readonly controlNets: ReadonlySet<number>;
  private readonly mayBeUnknown: Uint8Array;

  constructor(readonly design: Design) {
    requireNoChains(design);
    const { circuit, setup, nodeOf } = modelDesign(design, {}, () => undefined);
    this.circuit = circuit;
    this.wiring = setup.wiring;
    for (let net = FIRST_NET; net < design.netNames.length; net++) this.nets.set(nodeOf(net) ?? -1, net);
    this.controlNets = findControlNets(setup.wiring);
    this.mayBeUnknown = circuit.kinds.map((kind) => Number(kind === NodeKind.Unknown));
    circuit.fanins.forEach(
      (fanin, pin) => (this.mayBeUnknown[circuit.readers[pin]] |= this.mayBeUnknown[fanin]),
    );
  }

  /** -1 for a node inside a cell. */
  netOf(node: number): number {
    return node < firstOutput(this.circuit) ? (this.nets.get(node) ?? -1) : -1;
  }

  driverOf(node: number): Cell | undefined {
    return this.wiring.driversOf(this.netOf(node))[0]?.cell;
  }

  /** An X would only spoil the chain that captures it. */
  canObserve(node: number): boolean {
    return (
      this.driverOf(node)?.type.storage === undefined &&
      this.driverOf(node) !== undefined &&
      !this.mayBeUnknown[node]
    );
  }

  canControl(node: number): boolean {
    return (
      this.netOf(node) >= 0 && !this.controlNets.has(this.netOf(node)) && this.branchesOf(node).length > 0
    );
  }

  /** A flip-flop with fan-out, which drives nothing that its copy's disagreeing could harm. */
  canDuplicate(node: number): boolean {
    const storage = this.driverOf(node)?.type.storage;
    return (
      storage !== undefined &&
      !storage.isLatch &&
      !this.driverOf(node)?.bank &&
      this.canControl(node) &&
      this.wiring.readersOf(this.netOf(node)).length > 1
    );
  }

  /** Those into plain logic. Outputs and flip-flops always stay on the net. */
  branchesOf(node: number): Branch[] {
    const { readers, owners } = this.circuit;
    const branches = new Map<Cell, Branch>();
    for (const pin of fanoutPinsOf(this.circuit, node)) {
      const cell = this.driverOf(owners[readers[pin]]);
      if (!cell || cell.type.storage || isOpaque(cell.type) || !cell.nets.includes(this.netOf(node)))
        continue;
      if (branches.get(cell)?.pins.push(pin) === undefined) branches.set(cell, { cell, pins: [pin] });
    }
    return [...branches.values()];
  }

  /** The cells that read these of the node's pins. */
  readersAt(node: number, pins: readonly number[]): Cell[] {
    const moved = new Set(pins);
    return this.branchesOf(node).flatMap((branch) => (moved.has(branch.pins[0]) ? [branch.cell] : []));
  }
}

/** The nets that lead to a clock, a set, a reset, or a tri-state driver that could then fight another. */
function findControlNets(wiring: Wiring): Set<number> {
  const nets = new Set<number>();
  for (const cell of wiring.design.cells) {
    const { storage, clockGate, pins } = cell.type;
    const isTristate = pins.some(({ isOff }) => isOff);
    const controls = [
      storage?.clock ?? clockGate?.clock ?? [],
      supportOf(forcingOf(cell)),
      isTristate ? [...pins.keys()] : [],
    ].flat();
    for (const pin of controls) nets.add(cell.nets[pin]);
  }
  for (const net of nets) {
    for (const { cell } of wiring.driversOf(net)) {
      if (!cell.type.storage)
        cell.nets.forEach((input, pin) => pinAt({ cell, pin }).direction !== "output" && nets.add(input));
    }
  }
  return nets;
}

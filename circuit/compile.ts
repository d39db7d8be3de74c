import { InputError, quote } from "./io/input-error.js";
import { LIMITS } from "./io/limits.js";
import type { Circuit } from "./circuit.js";
import { expandGate } from "./gate-expansion.js";
import type { Driver, Netlist } from "./netlist.js";
import { NodeKind } from "./node-kind.js";
import { NodeList } from "./node-list.js";

const UNSEEN = -1;
const ON_PATH = -2;
const NO_NAMES: readonly string[] = [];
const NO_NETS: readonly number[] = [];
const MOST_LOOP_NETS_SHOWN = 12;

export class LoopError extends InputError {}

/** Cuts the flip-flops and sorts the gates, depth first from the outputs so that a cone's nodes lie together. */
export function compileNetlist(netlist: Netlist): Circuit {
  return compileWithNodes(netlist).circuit;
}

/** Also gives each net's node. */
export function compileWithNodes(netlist: Netlist): { circuit: Circuit; nodeOf: Int32Array } {
  const sorter = new GateSorter(netlist);
  const { nodes, nodeOf } = sorter;
  const observed = [...netlist.outputs, ...netlist.flipFlops.map((net) => sorter.driverOf(net).operands[0])];
  const sources = [...netlist.inputs, ...netlist.flipFlops];
  for (const net of sources) {
    const { origin } = sorter.driverOf(net);
    nodes.add(NodeKind.Input, []);
    nodeOf[net] = nodes.close(netlist.names[net], origin?.roles, origin?.stemName);
  }
  for (const net of observed) sorter.addCone(net);
  netlist.drivers.forEach((driver, net) => {
    if (driver && !driver.origin?.isInner) sorter.addCone(net);
  });
  [...netlist.outputs, ...netlist.flipFlops].forEach((named, at) => {
    const node = nodes.add(NodeKind.Output, [nodeOf[observed[at]]]);
    const isFlipFlop = at >= netlist.outputs.length;
    if (isFlipFlop) nodes.namePins(node, sorter.driverOf(named).origin?.pinNames ?? NO_NAMES);
    nodes.close(isFlipFlop ? netlist.names[named] : netlist.outputName(at));
  });
  const circuit = {
    name: netlist.name,
    inputCount: sources.length,
    outputCount: observed.length,
    flipFlopCount: netlist.flipFlops.length,
    gateCount: sorter.gateCount,
    ...nodes.freeze(),
  };
  return { circuit, nodeOf };
}

class GateSorter {
  readonly nodes = new NodeList();
  readonly nodeOf: Int32Array;
  gateCount = 0;
  private readonly nextOperand: Int32Array;
  private readonly path: number[] = [];

  constructor(private readonly netlist: Netlist) {
    this.nodeOf = new Int32Array(netlist.names.length).fill(UNSEEN);
    this.nextOperand = new Int32Array(netlist.names.length);
  }

  driverOf(net: number): Driver {
    const { drivers, names, firstLines } = this.netlist;
    const driver = drivers[net];
    if (driver) return driver;
    throw new InputError(
      `nothing drives net ${quote(names[net])}`,
      "Declare it as an input or add its gate; if the file is cut off, copy it again",
      this.netlist.at(firstLines[net]),
    );
  }

  addCone(root: number): void {
    const { path, nextOperand } = this;
    this.enter(root);
    while (path.length > 0) {
      const net = path[path.length - 1];
      const driver = this.driverOf(net);
      // What a cell reads comes before its inner gates, which so end up side by side.
      const after = driver.origin?.after ?? NO_NETS;
      const next = nextOperand[net]++;
      if (next < after.length + driver.operands.length) {
        this.enter(next < after.length ? after[next] : driver.operands[next - after.length]);
      } else {
        this.addGate(net, driver);
        path.pop();
      }
    }
  }

  private enter(net: number): void {
    if (this.nodeOf[net] === ON_PATH) throw this.loopError(this.path.slice(this.path.indexOf(net)));
    if (this.nodeOf[net] !== UNSEEN) return;
    this.nodeOf[net] = ON_PATH;
    this.path.push(net);
  }

  private addGate(net: number, driver: Driver): void {
    const { nodes, nodeOf, netlist } = this;
    const fanins = driver.operands.map((operand) => nodeOf[operand]);
    const { origin } = driver;
    const first = nodes.length;
    expandGate(nodes, driver, fanins);
    if (origin?.pinNames) nodes.namePins(first, origin.pinNames);
    if (nodes.length > LIMITS.nets)
      throw netlist.tooLarge(`${LIMITS.nets} nets, counting those inside cells and LUTs`, driver.line);
    nodeOf[net] = nodes.length - 1;
    if (origin?.isInner) return;
    nodes.close(netlist.names[net], origin?.roles, origin?.stemName);
    this.gateCount++;
  }

  private loopError(loop: number[]): InputError {
    const nets = [loop[0], ...loop.toReversed()];
    const shown = nets.slice(0, MOST_LOOP_NETS_SHOWN).map((net) => quote(this.netlist.names[net]));
    if (shown.length < nets.length) shown.push(`... (${loop.length} nets)`);
    const { origin, line } = this.driverOf(loop[0]);
    return new LoopError(
      `combinational loop ${shown.join(" -> ")}`,
      "Break it, for instance with a DFF",
      origin?.at ?? this.netlist.at(line),
    );
  }
}

import { firstOutput, type Circuit } from "../../circuit/circuit.js";
import { NO_GATE } from "./hypergraph.js";

// The paper's two initial solutions: walk the circuit depth first, and give each part n/K gates in turn.

/** s1: from the inputs, along fan-outs. */
export function inputPartition(circuit: Circuit, gateOf: Int32Array, k: number): Int32Array {
  const { fanoutStart, fanoutPins, readers } = circuit;
  const walk = new Walk(circuit, gateOf, k);
  // Starting at every node in turn begins with the inputs, and still reaches what only constants feed.
  for (let root = 0; root < gateOf.length; root++) {
    walk.stack.push(root);
    for (let node = walk.next(); node !== undefined; node = walk.next()) {
      for (let at = fanoutStart[node + 1] - 1; at >= fanoutStart[node]; at--)
        walk.stack.push(readers[fanoutPins[at]]);
    }
  }
  return walk.parts;
}

/** s2: from the outputs, along fan-ins. */
export function outputPartition(circuit: Circuit, gateOf: Int32Array, k: number): Int32Array {
  const { faninStart, fanins } = circuit;
  const walk = new Walk(circuit, gateOf, k);
  for (let step = 0; step < gateOf.length; step++) {
    // After the outputs come the gates that reach none.
    walk.stack.push(step < circuit.outputCount ? firstOutput(circuit) + step : gateOf.length - 1 - step);
    for (let node = walk.next(); node !== undefined; node = walk.next()) {
      for (let pin = faninStart[node + 1] - 1; pin >= faninStart[node]; pin--) walk.stack.push(fanins[pin]);
    }
  }
  return walk.parts;
}

class Walk {
  readonly parts: Int32Array;
  readonly stack: number[] = [];
  private readonly isVisited: Uint8Array;
  private assigned = 0;

  constructor(
    private readonly circuit: Circuit,
    private readonly gateOf: Int32Array,
    private readonly k: number,
  ) {
    this.parts = new Int32Array(circuit.gateCount);
    this.isVisited = new Uint8Array(gateOf.length);
  }

  /** Visits the next new node on the stack. */
  next(): number | undefined {
    let node = this.stack.pop();
    while (node !== undefined && this.isVisited[node]) node = this.stack.pop();
    if (node === undefined) return undefined;
    this.isVisited[node] = 1;
    if (this.gateOf[node] !== NO_GATE && this.circuit.owners[node] === node) {
      this.parts[this.gateOf[node]] = Math.floor((this.assigned++ * this.k) / this.parts.length);
    }
    return node;
  }
}

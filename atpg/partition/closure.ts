import { firstOutput, type Circuit } from "../../circuit/circuit.js";
import type { Scoap } from "../../circuit/scoap.js";
import { pinOf, siteOf } from "../../circuit/faults/fault-list.js";
import { groupIndices, membersOf, range } from "../../circuit/data/grouping.js";
import { packSubcircuit, type Subcircuit } from "../../shared/subcircuit.js";
import { NO_GATE, numberGates } from "./hypergraph.js";
import type { Partition } from "./partition.js";

/** A part's closed subcircuit, and how its numbers map to the whole circuit's. */
export interface Part {
  readonly subcircuit: Subcircuit;
  readonly nodeCount: number;
  /** For each input of the subcircuit, its row in the patterns. */
  readonly inputs: Int32Array;
  /** For each output of the subcircuit, its row in the responses. */
  readonly outputs: Int32Array;
}

/** A circuit cut into parts, with a list of faults shared out among them. */
export interface Division {
  readonly inputCount: number;
  readonly outputCount: number;
  readonly parts: readonly Part[];
  /** For each fault of the list: the part that owns it, and its number in that part's subcircuit. */
  readonly owners: Int32Array;
  readonly localFaults: Int32Array;
  /** For each part, the nets that its gates share with those of other parts. */
  readonly cutNets: Int32Array;
}

/** A closure this near to the whole circuit is replaced by it, which then ships and loads only once. */
const NEARLY_WHOLE = 0.8;

/**
 * A part owns the faults on its gates. Its subcircuit holds those gates' fan-out cones and all that feeds them,
 * so a test or a proof of redundancy found there holds for the whole circuit.
 */
export function divide(circuit: Circuit, scoap: Scoap, partition: Partition, faults: Int32Array): Division {
  const k = partition.sizes.length;
  const partOf = partsOfNodes(circuit, partition);
  const owners = new Int32Array(faults.length);
  for (let at = 0; at < faults.length; at++) owners[at] = partOf[siteOf(circuit, faults[at])];
  const nodesOfParts = groupIndices(partOf, k);
  const faultsOfParts = groupIndices(owners, k);
  const extractor = new Extractor(circuit, scoap);
  const localFaults = faults.slice();
  let whole: Part | undefined;
  const parts = partition.sizes.map((_, index) => {
    const nodes = k === 1 ? undefined : extractor.close(membersOf(nodesOfParts, index));
    if (!nodes || nodes.length >= NEARLY_WHOLE * partOf.length)
      return (whole ??= extractor.extract(range(partOf.length)));
    const part = extractor.extract(nodes.sort());
    for (const at of membersOf(faultsOfParts, index)) localFaults[at] = extractor.localFault(faults[at]);
    return part;
  });
  return {
    inputCount: circuit.inputCount,
    outputCount: circuit.outputCount,
    parts,
    owners,
    localFaults,
    cutNets: countCutNets(circuit, partOf, k),
  };
}

/** Inputs and outputs add no part to a net, since each has the part of a gate on it. */
function countCutNets(
  { fanoutStart, fanoutPins, readers }: Circuit,
  partOf: Int32Array,
  k: number,
): Int32Array {
  const counts = new Int32Array(k);
  const lastCounted = new Int32Array(k).fill(-1);
  const count = (part: number, net: number): void => {
    if (lastCounted[part] !== net) counts[part]++;
    lastCounted[part] = net;
  };
  for (let net = 0; net < partOf.length; net++) {
    for (let at = fanoutStart[net]; at < fanoutStart[net + 1]; at++) {
      const part = partOf[readers[fanoutPins[at]]];
      if (part === partOf[net]) continue;
      count(part, net);
      count(partOf[net], net);
    }
  }
  return counts;
}

/** An input goes with its first reader, and an output with its driver. */
export function partsOfNodes(circuit: Circuit, { parts }: Partition): Int32Array {
  const { faninStart, fanins, fanoutStart, fanoutPins, readers } = circuit;
  const partOf = numberGates(circuit).map((gate) => (gate === NO_GATE ? 0 : parts[gate]));
  for (let input = 0; input < circuit.inputCount; input++) {
    if (fanoutStart[input] < fanoutStart[input + 1])
      partOf[input] = partOf[readers[fanoutPins[fanoutStart[input]]]];
  }
  for (let output = firstOutput(circuit); output < partOf.length; output++)
    partOf[output] = partOf[fanins[faninStart[output]]];
  return partOf;
}

class Extractor {
  private readonly found: Int32Array;
  private readonly foundIn: Int32Array;
  private closureCount = 0;
  // Of the subcircuit extracted last.
  private readonly localNodes: Int32Array;
  private localFaninStart: Int32Array = new Int32Array(1);

  constructor(
    private readonly circuit: Circuit,
    private readonly scoap: Scoap,
  ) {
    this.found = new Int32Array(circuit.kinds.length);
    this.foundIn = new Int32Array(circuit.kinds.length);
    this.localNodes = new Int32Array(circuit.kinds.length);
  }

  /** The closure of these nodes, in no order. Valid until the next call. */
  close(owned: Int32Array): Int32Array {
    const { faninStart, fanins, fanoutStart, fanoutPins, readers } = this.circuit;
    const { found, foundIn } = this;
    const closure = ++this.closureCount;
    let count = 0;
    const add = (node: number): void => {
      if (foundIn[node] !== closure) found[count++] = node;
      foundIn[node] = closure;
    };
    owned.forEach(add);
    for (let index = 0; index < count; index++) {
      for (let at = fanoutStart[found[index]]; at < fanoutStart[found[index] + 1]; at++)
        add(readers[fanoutPins[at]]);
    }
    for (let index = 0; index < count; index++) {
      for (let pin = faninStart[found[index]]; pin < faninStart[found[index] + 1]; pin++) add(fanins[pin]);
    }
    return found.subarray(0, count);
  }

  /** The nodes must be in order, and closed under fan-in. */
  extract(nodes: Int32Array): Part {
    const { circuit, scoap, localNodes } = this;
    const { faninStart, fanins } = circuit;
    const outputsStart = firstOutput(circuit);
    const size = { nodeCount: nodes.length, pinCount: 0, inputCount: 0, outputCount: 0 };
    for (let local = 0; local < nodes.length; local++) {
      const node = nodes[local];
      localNodes[node] = local;
      size.pinCount += faninStart[node + 1] - faninStart[node];
      if (node < circuit.inputCount) size.inputCount++;
      if (node >= outputsStart) size.outputCount++;
    }
    const subcircuit = packSubcircuit(size, (content) => {
      for (let local = 0, localPin = 0; local < nodes.length; local++) {
        const node = nodes[local];
        for (let pin = faninStart[node]; pin < faninStart[node + 1]; pin++)
          content.fanins[localPin++] = localNodes[fanins[pin]];
        content.faninStart[local + 1] = localPin;
        content.kinds[local] = circuit.kinds[node];
        content.controllability[2 * local] = scoap.controllability[2 * node];
        content.controllability[2 * local + 1] = scoap.controllability[2 * node + 1];
        content.observability[local] = scoap.observability[node];
      }
      this.localFaninStart = content.faninStart;
    });
    const inputs = nodes.slice(0, size.inputCount);
    const outputs = nodes.subarray(nodes.length - size.outputCount).map((node) => node - outputsStart);
    return { subcircuit, nodeCount: nodes.length, inputs, outputs };
  }

  localFault(fault: number): number {
    const { circuit, localFaninStart } = this;
    const site = siteOf(circuit, fault);
    const pin = pinOf(circuit, fault);
    const localSite = this.localNodes[site];
    const line =
      pin < 0
        ? localSite
        : localFaninStart.length - 1 + localFaninStart[localSite] + pin - circuit.faninStart[site];
    return 2 * line + (fault & 1);
  }
}

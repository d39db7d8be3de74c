import { firstOutput, type Circuit } from "../../circuit/circuit.js";
import { gather, groupIndices, type Groups } from "../../circuit/data/grouping.js";

export const NO_GATE = -1;

/**
 * The gates as vertices, and each net that joins two or more of them as an edge. In a coarsened graph a gate or a
 * net stands for several of the circuit's, and its weight counts them.
 */
export interface Hypergraph {
  readonly gateCount: number;
  readonly netCount: number;
  /** Each net's distinct gates. */
  readonly gatesOfNets: Groups;
  readonly netsOfGates: Groups;
  readonly gateWeights: Int32Array;
  readonly netWeights: Int32Array;
}

/** For each node, the number of the gate that it is part of, or NO_GATE for an input or an output. */
export function numberGates(circuit: Circuit): Int32Array {
  const gates = new Int32Array(circuit.kinds.length).fill(NO_GATE);
  const end = firstOutput(circuit);
  for (let node = circuit.inputCount, gate = 0; node < end; node++) {
    gates[node] = gate;
    if (circuit.owners[node] === node) gate++;
  }
  return gates;
}

export function buildHypergraph(circuit: Circuit, gateOf: Int32Array): Hypergraph {
  const { fanoutStart, fanoutPins, readers, gateCount } = circuit;
  const start = new Int32Array(gateOf.length + 1);
  const gates = new Int32Array(gateOf.length + fanoutPins.length);
  let netCount = 0;
  for (let node = 0; node < gateOf.length; node++) {
    let end = start[netCount];
    let last = gateOf[node];
    if (last !== NO_GATE) gates[end++] = last;
    // Readers come in order, so a gate that reads the net twice comes twice in a row.
    for (let at = fanoutStart[node]; at < fanoutStart[node + 1]; at++) {
      const gate = gateOf[readers[fanoutPins[at]]];
      if (gate !== NO_GATE && gate !== last) gates[end++] = last = gate;
    }
    if (end - start[netCount] < 2) continue;
    start[++netCount] = end;
  }
  const nets = { start: start.subarray(0, netCount + 1), members: gates.subarray(0, start[netCount]) };
  return hypergraphOf(nets, new Int32Array(gateCount).fill(1), new Int32Array(netCount).fill(1));
}

export function hypergraphOf(
  gatesOfNets: Groups,
  gateWeights: Int32Array,
  netWeights: Int32Array,
): Hypergraph {
  const { start, members } = gatesOfNets;
  const netOfEntry = new Int32Array(members.length);
  for (let net = 0; net < netWeights.length; net++)
    for (let entry = start[net]; entry < start[net + 1]; entry++) netOfEntry[entry] = net;
  const entries = groupIndices(members, gateWeights.length);
  return {
    gateCount: gateWeights.length,
    netCount: netWeights.length,
    gatesOfNets,
    netsOfGates: { start: entries.start, members: gather(netOfEntry, entries.members) },
    gateWeights,
    netWeights,
  };
}

import { setImmediate } from "node:timers/promises";
import type { Circuit } from "../../circuit/circuit.js";
import { InputError } from "../../circuit/io/input-error.js";
import { Random } from "../../circuit/data/random.js";
import { anneal } from "./annealing.js";
import { connect } from "./connectivity.js";
import { CostModel } from "./cost-model.js";
import { evolve } from "./genetic.js";
import { buildHypergraph, NO_GATE, numberGates } from "./hypergraph.js";
import { inputPartition, outputPartition } from "./initial.js";
import { multilevel } from "./multilevel.js";
import type { Schedule } from "./schedule.js";
import type { PartitionSearch, SearchStep, StopReason } from "./search.js";
import { tabuSearch } from "./tabu-search.js";

export { FULL_SCHEDULE, QUICK_SCHEDULE } from "./schedule.js";

export const PARTITIONERS = ["input", "output", "sa", "ts", "ga", "msats", "multilevel"] as const;
export type Partitioner = (typeof PARTITIONERS)[number];

export interface Partition {
  /** Each gate's part; gates are numbered by `numberGates`. */
  readonly parts: Int32Array;
  readonly sizes: number[];
  readonly cuts: number;
}

export interface FoundPartition extends Partition {
  readonly cost: number;
  /** Why the search ended, if there was one. */
  readonly stop?: StopReason;
}

function requireFewerPartsThanGates(circuit: Circuit, k: number): void {
  const most = Math.max(circuit.gateCount, 1);
  if (k > most)
    throw new InputError(
      `K is ${k}, but the circuit has ${circuit.gateCount} gates`,
      `Choose a K from 1 to ${most}`,
    );
}

export interface PartitionRequest {
  readonly k: number;
  readonly method: Partitioner;
  readonly seed: number;
  readonly schedule: Schedule;
  /** Make each part connected, where the circuit allows it. */
  readonly connected?: boolean;
  readonly signal?: AbortSignal;
  readonly onStep?: (step: SearchStep) => void;
}

/** The clock decides only when other events get their turn, never the result. */
const MILLISECONDS_BETWEEN_PAUSES = 10;

export async function partitionCircuit(circuit: Circuit, request: PartitionRequest): Promise<FoundPartition> {
  const { k, schedule, signal, onStep } = request;
  requireFewerPartsThanGates(circuit, k);
  if (k === 1)
    return {
      parts: new Int32Array(circuit.gateCount),
      sizes: [circuit.gateCount],
      cuts: 0,
      cost: schedule.beta,
    };
  const search = findPartition(circuit, request);
  for (let pausedAt = performance.now(); ;) {
    signal?.throwIfAborted();
    const step = search.next();
    if (step.done) return step.value;
    if (step.value) onStep?.(step.value);
    if (performance.now() - pausedAt < MILLISECONDS_BETWEEN_PAUSES) continue;
    await setImmediate();
    pausedAt = performance.now();
  }
}

function* findPartition(circuit: Circuit, request: PartitionRequest): PartitionSearch<FoundPartition> {
  const { k, method, schedule } = request;
  const random = new Random(request.seed);
  const gateOf = numberGates(circuit);
  const graph = buildHypergraph(circuit, gateOf);
  const starts = startsOf(method).map((start) => start(circuit, gateOf, k));
  const model = starts
    .map((parts) => new CostModel(graph, parts.slice(), k, schedule))
    .reduce((a, b) => (b.cost < a.cost ? b : a));
  const searches: Partial<Record<Partitioner, () => PartitionSearch<StopReason>>> = {
    sa: () => anneal(model, { ...schedule, tenure: 0 }, random),
    ts: () => tabuSearch(model, schedule, random),
    ga: () => evolve(model, starts, schedule, random),
    msats: () => anneal(model, schedule, random),
    multilevel: () => multilevel(model, schedule, random),
  };
  const search = searches[method];
  const stop = search && (yield* search());
  if (request.connected) yield* connect(model, random);
  return { parts: model.parts, sizes: [...model.sizes], cuts: model.cuts, cost: model.cost, stop };
}

function startsOf(method: Partitioner): (typeof inputPartition)[] {
  if (method === "input") return [inputPartition];
  return method === "output" || method === "multilevel"
    ? [outputPartition]
    : [inputPartition, outputPartition];
}

/** As `partitionCircuit`. A plain walk needs no cost model, which would take a tenth of a quick run to build. */
export async function partitionForRun(circuit: Circuit, request: PartitionRequest): Promise<Partition> {
  const { k, method } = request;
  if (method !== "output" || k === 1) return partitionCircuit(circuit, request);
  requireFewerPartsThanGates(circuit, k);
  const gateOf = numberGates(circuit);
  return partitionOf(circuit, outputPartition(circuit, gateOf, k), gateOf);
}

/** Measures a partition that was made elsewhere, such as one from `parsePartitionFile`. */
export function partitionOf(circuit: Circuit, parts: Int32Array, gateOf = numberGates(circuit)): Partition {
  const { fanoutStart, fanoutPins, readers } = circuit;
  const sizes: number[] = [];
  for (let gate = 0; gate < parts.length; gate++) {
    while (sizes.length <= parts[gate]) sizes.push(0);
    sizes[parts[gate]]++;
  }
  const lastNets = new Int32Array(sizes.length).fill(-1);
  let cuts = 0;
  for (let net = 0; net < gateOf.length; net++) {
    let touched = 0;
    for (let at = fanoutStart[net] - 1; at < fanoutStart[net + 1]; at++) {
      // First the gate that drives the net, then those that read it.
      const gate = gateOf[at < fanoutStart[net] ? net : readers[fanoutPins[at]]];
      if (gate === NO_GATE || lastNets[parts[gate]] === net) continue;
      lastNets[parts[gate]] = net;
      if (touched++ > 0) cuts++;
    }
  }
  return { parts, sizes: sizes.length > 0 ? sizes : [0], cuts };
}

import type { Circuit } from "../../circuit/circuit.js";
import { countComponents } from "./connectivity.js";
import { buildHypergraph, numberGates } from "./hypergraph.js";
import { partitionCircuit, type FoundPartition, type PartitionRequest } from "./partition.js";
import type { SearchStep, StopReason } from "./search.js";

export interface Convergence {
  /** The rule that ended the search. `input`, `output` and a K of 1 need none. */
  readonly stop: StopReason | "none";
  readonly iterations: number;
  /** The cuts of the best partition after the first iteration, and after each that lowered them. */
  readonly history: readonly { readonly iteration: number; readonly cuts: number }[];
}

export interface PartitionReport extends Omit<FoundPartition, "stop"> {
  /** The number of connected components of each part. */
  readonly components: number[];
  readonly seconds: number;
  readonly convergence: Convergence;
}

/** `partitionCircuit`, with the figures that a comparison of methods needs and test generation does not. */
export async function partitionAndReport(
  circuit: Circuit,
  request: PartitionRequest,
): Promise<PartitionReport> {
  const history: { iteration: number; cuts: number }[] = [];
  let iterations = 0;
  const onStep = (step: SearchStep): void => {
    iterations = step.iteration;
    if (step.bestCuts !== history.at(-1)?.cuts) history.push({ iteration: iterations, cuts: step.bestCuts });
    request.onStep?.(step);
  };
  const start = performance.now();
  const { stop, ...found } = await partitionCircuit(circuit, { ...request, onStep });
  const seconds = Math.round(performance.now() - start) / 1000;
  const components = countComponents(buildHypergraph(circuit, numberGates(circuit)), found.parts, request.k);
  return { ...found, components, seconds, convergence: { stop: stop ?? "none", iterations, history } };
}

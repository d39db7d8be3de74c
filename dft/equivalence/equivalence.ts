import type { Design } from "../../netlist/design/design.js";
import type { Atpg } from "../atpg.js";
import { FALSE, LogicGraph, valueOf } from "./logic-graph.js";
import { compareBySweeping, type Pair } from "./sweeping.js";
import { pairTerminals, type Matching, type Side } from "./terminals.js";

export interface Equivalence {
  /** null if it could not be decided within the limit. */
  readonly equivalent: boolean | null;
  readonly matchedBy: Matching;
  /** By the first circuit's names. */
  readonly counterexample?: {
    readonly inputs: Readonly<Record<string, number>>;
    readonly outputs: readonly { readonly name: string; readonly first: number; readonly second: number }[];
  };
  readonly undecided?: readonly string[];
}

/** Combinational equivalence: flip-flops are matched like ports, and clocks are left out. */
export async function compareDesigns(
  designs: readonly [Design, Design],
  matching: Matching | undefined,
  limit: number,
  atpg: Atpg,
): Promise<Equivalence> {
  const { sides, matchedBy } = pairTerminals(designs, matching);
  const [first, second] = sides;
  const graph = new LogicGraph(first.inputs.length);
  const outputsOf = ({ circuit, inputs }: Side): number[] => {
    const literals = new Array<number>(circuit.inputCount).fill(FALSE);
    inputs.forEach(({ place }, at) => (literals[place] = graph.input(at)));
    return graph.addCircuit(circuit, literals);
  };
  const [ours, theirs] = sides.map(outputsOf);
  const pairs = first.outputs.map(({ place }, at): Pair => [ours[place], theirs[second.outputs[at].place]]);
  const verdict = await compareBySweeping(graph, pairs, limit, atpg);
  if (verdict.equivalent) return { equivalent: true, matchedBy };
  if (verdict.equivalent === null)
    return { equivalent: null, matchedBy, undecided: verdict.undecided.map((at) => first.outputs[at].name) };
  const values = graph.simulate((input) => verdict.inputs[input]);
  const outputs = pairs.map(([a, b], at) => ({
    name: first.outputs[at].name,
    first: valueOf(values, a) & 1,
    second: valueOf(values, b) & 1,
  }));
  const inputs = Object.fromEntries(first.inputs.map(({ name }, at) => [name, verdict.inputs[at]]));
  return {
    equivalent: false,
    matchedBy,
    counterexample: { inputs, outputs: outputs.filter((output) => output.first !== output.second) },
  };
}

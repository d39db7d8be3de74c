import { hasUnknowns, inputNames, outputNames, type Circuit } from "../../shared/circuit/circuit.js";
import { compileNetlist } from "../../shared/circuit/compile.js";
import type { Design } from "../../shared/design/design.js";
import { Wiring } from "../../shared/design/wiring.js";
import { InputError, quote } from "../../shared/input-error.js";
import { lowerDesign } from "../../shared/scan/lowering.js";
import { assumeFullScan } from "../../shared/scan/test-setup.js";
import type { Atpg } from "../atpg.js";
import { FALSE, LogicGraph, valueOf } from "./logic-graph.js";
import { compareBySweeping, type Pair } from "./sweeping.js";

export type Matching = "name" | "order";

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

/** A port or a flip-flop's pin, and its place among the circuit's inputs or outputs. */
interface Terminal {
  readonly name: string;
  readonly key: string;
  readonly place: number;
}

interface Side {
  readonly file: string;
  readonly circuit: Circuit;
  readonly inputs: Terminal[];
  readonly outputs: Terminal[];
}

/** Combinational equivalence: flip-flops are matched like ports, and clocks are left out. */
export async function compareDesigns(
  designs: readonly [Design, Design],
  matching: Matching | undefined,
  limit: number,
  atpg: Atpg,
): Promise<Equivalence> {
  const [first, second] = designs.map(sideOf);
  const matchedBy = matching ?? ((strangerOf(first, second) ?? strangerOf(second, first)) ? "order" : "name");
  const twins = matchTerminals(first, second, matchedBy, matching === undefined);
  const graph = new LogicGraph(first.inputs.length);
  const outputsOf = ({ circuit }: Side, inputs: readonly Terminal[]): number[] => {
    const literals = new Array<number>(circuit.inputCount).fill(FALSE);
    inputs.forEach(({ place }, at) => (literals[place] = graph.input(at)));
    return graph.addCircuit(circuit, literals);
  };
  const [ours, theirs] = [outputsOf(first, first.inputs), outputsOf(second, twins.inputs)];
  const pairs = first.outputs.map(({ place }, at): Pair => [ours[place], theirs[twins.outputs[at].place]]);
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

function sideOf(design: Design): Side {
  const { netlist, heldInputs } = lowerDesign(assumeFullScan(new Wiring(design)), false);
  const circuit = compileNetlist(netlist);
  if (hasUnknowns(circuit))
    throw new InputError(
      "black boxes, tri-states or undriven nets leave the design's function unknown",
      "Compare the logic without them",
      { file: design.file },
    );
  const terminalsOf = (names: readonly string[]): Terminal[] =>
    names.map((name, place) => ({
      name,
      place,
      key: `${place < names.length - circuit.flipFlopCount ? "port" : "flip-flop"} ${name}`,
    }));
  const inputs = terminalsOf(inputNames(circuit)).filter(({ place }) => !heldInputs.has(place));
  return { file: design.file, circuit, inputs, outputs: terminalsOf(outputNames(circuit)) };
}

/** A terminal of one side whose name the other lacks. */
function strangerOf(side: Side, other: Side): Terminal | undefined {
  const [inputs, outputs] = [other.inputs, other.outputs].map(
    (terminals) => new Set(terminals.map(({ key }) => key)),
  );
  return side.inputs.find(({ key }) => !inputs.has(key)) ?? side.outputs.find(({ key }) => !outputs.has(key));
}

/** For each of the first side's terminals, the second's. */
function matchTerminals(
  first: Side,
  second: Side,
  matching: Matching,
  isGuess: boolean,
): Pick<Side, "inputs" | "outputs"> {
  const shapeOf = ({ inputs, outputs, circuit: { flipFlopCount } }: Side): string =>
    `${inputs.length - flipFlopCount} inputs, ${outputs.length - flipFlopCount} outputs and ${flipFlopCount} flip-flops`;
  if (matching === "order") {
    if (shapeOf(first) === shapeOf(second)) return second;
    const problem = `${isGuess ? "the names differ, and " : ""}it has ${shapeOf(second)}, but ${first.file} has ${shapeOf(first)}`;
    throw new InputError(problem, "Compare circuits with the same ports", { file: second.file });
  }
  for (const [side, other] of [
    [first, second],
    [second, first],
  ]) {
    const stranger = strangerOf(side, other);
    if (stranger)
      throw new InputError(
        `nothing here is named ${quote(stranger.name)}`,
        "Rename it, or use --match order",
        { file: other.file },
      );
  }
  const twinsOf = (ours: Terminal[], theirs: Terminal[]): Terminal[] => {
    const byKey = new Map(theirs.map((terminal) => [terminal.key, terminal]));
    return ours.flatMap(({ key }) => byKey.get(key) ?? []);
  };
  return { inputs: twinsOf(first.inputs, second.inputs), outputs: twinsOf(first.outputs, second.outputs) };
}

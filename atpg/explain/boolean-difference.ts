import { faultFunctions, shareOf } from "../../circuit/bdd/fault-functions.js";
import type { BddManager, PartialAssignment } from "../../circuit/bdd/manager.js";
import { BddLimitError, FALSE, type Bdd } from "../../circuit/bdd/node-table.js";
import { countSolutions, cubesOf, primeCubeOf } from "../../circuit/bdd/solutions.js";
import type { Circuit } from "../../circuit/circuit.js";

export interface BooleanDifference {
  /** Sums of products over the inputs. One with more terms than were asked for ends in "...". */
  readonly excitation: string;
  readonly difference: string;
  /** Disjoint cubes over all pattern bits. */
  readonly tests: readonly string[];
  readonly hasAllTests: boolean;
  /** In decimal, since it may not fit a number. */
  readonly testCount: string;
  readonly probability: number;
}

const STEPS_PER_NODE = 20;

/** Nothing if the diagrams need more nodes than that. */
export function booleanDifference(
  circuit: Circuit,
  fault: number,
  nodes: number,
  mostTerms: number,
): BooleanDifference | undefined {
  try {
    const { manager, inputs, excitation, observation, tests } = faultFunctions(circuit, fault, {
      nodes,
      steps: STEPS_PER_NODE * nodes,
    });
    const formulaOf = (f: Bdd): string => {
      const terms = takeSome(primeCover(manager, f), mostTerms);
      const written = terms.items.map((cube) => {
        const literals = [...cube]
          .sort(([a], [b]) => inputs[a] - inputs[b])
          .map(([variable, value]) => `${value ? "" : "!"}${circuit.names[inputs[variable]]}`);
        return literals.join(" & ") || "1";
      });
      return [...written, ...(terms.isWhole ? [] : ["..."])].join(" | ") || "0";
    };
    const listed = takeSome(cubesOf(manager, tests), mostTerms);
    const bitsOf = (cube: PartialAssignment): string => {
      const bits = Array.from(
        { length: circuit.inputCount },
        (_, input) => `${circuit.heldInputs?.get(input) ?? "X"}`,
      );
      for (const [variable, value] of cube) bits[inputs[variable]] = value ? "1" : "0";
      return bits.join("");
    };
    const unread = circuit.inputCount - inputs.length - (circuit.heldInputs?.size ?? 0);
    return {
      excitation: formulaOf(excitation),
      difference: formulaOf(observation),
      tests: listed.items.map(bitsOf),
      hasAllTests: listed.isWhole,
      testCount: `${countSolutions(manager, tests) << BigInt(unread)}`,
      probability: shareOf(manager, tests),
    };
  } catch (error) {
    if (error instanceof BddLimitError) return undefined;
    throw error;
  }
}

function takeSome<T>(all: Iterable<T>, most: number): { items: T[]; isWhole: boolean } {
  const items: T[] = [];
  for (const item of all) {
    if (items.length === most) return { items, isWhole: false };
    items.push(item);
  }
  return { items, isWhole: true };
}

/** Products from which no literal can be left out, until they cover the function. */
function* primeCover(manager: BddManager, f: Bdd): Generator<PartialAssignment> {
  const outside = manager.not(f);
  for (let left = f; left !== FALSE;) {
    const cube = new Map(primeCubeOf(manager, left));
    for (const [variable, value] of [...cube]) {
      cube.delete(variable);
      if (manager.restrict(outside, cube) !== FALSE) cube.set(variable, value);
    }
    yield cube;
    left = manager.and(left, manager.not(manager.cube(cube)));
  }
}

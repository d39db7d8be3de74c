// The horizontal line test, for every value of the control inputs at once.
import {
  BddManager,
  FALSE,
  TRUE,
  type PartialAssignment,
  type Bdd,
  type BddLimits,
} from "../../circuit/bdd/manager.js";
import { primeCubeOf, supportOf } from "../../circuit/bdd/solutions.js";
import type { ModuleFunction, OutputFunction } from "./module-function.js";

/** From some inputs to some outputs, both by position. */
export interface Candidate {
  readonly from: readonly number[];
  readonly to: readonly number[];
}

export interface Mapping extends Candidate {
  readonly isSurjective: boolean;
  readonly isInjective: boolean;
  /** The data passes unchanged: an I-path. */
  readonly isIdentity: boolean;
  /** A value for each input that must be held. The others do not matter. */
  readonly controls: PartialAssignment;
}

/** Each input has a variable, and right below it one for a second value of it. Each output has one too. */
export class LineTest {
  readonly manager: BddManager;
  private readonly inputVariables: number[] = [];
  private readonly outputVariables: number[] = [];
  private readonly outputs: readonly OutputFunction[];

  /** `held` inputs are replaced by constants, which may spare a BDD that is too large. */
  constructor(
    module: ModuleFunction,
    order: readonly number[],
    limits: BddLimits,
    private readonly held: PartialAssignment = new Map(),
  ) {
    // Room for all outputs after each input, since their places are known only once their functions are.
    const spacing = 2 + module.outputs.length;
    this.manager = new BddManager(spacing * (order.length + 1), limits);
    order.forEach((input, rank) => (this.inputVariables[input] = spacing * (rank + 1)));
    const inputs = this.inputVariables.map((variable, input) => {
      if (held.has(input)) return held.get(input) ? TRUE : FALSE;
      return this.manager.variable(variable);
    });
    this.outputs = module.build(this.manager, inputs);
    this.outputs.forEach(({ one, zero }, output) => {
      const last = Math.max(0, ...supportOf(this.manager, [one, zero]));
      this.outputVariables[output] = last + 2 + output;
    });
  }

  /** The mapping, if some value of the other inputs makes it surjective or injective. */
  test(candidate: Candidate): Mapping | undefined {
    const { from, to } = candidate;
    return this.manager.temporarily(() => {
      const identity = from.length === to.length ? this.whereIdentity(candidate) : FALSE;
      // Between sets of one size, either property gives the other.
      const where =
        identity !== FALSE
          ? identity
          : from.length >= to.length
            ? this.whereSurjective(candidate)
            : this.whereInjective(candidate);
      const needed = primeCubeOf(this.manager, where);
      if (!needed) return undefined;
      return {
        from,
        to,
        isSurjective: from.length >= to.length,
        isInjective: from.length <= to.length,
        isIdentity: identity !== FALSE,
        controls: this.controlsOf(candidate, needed),
      };
    });
  }

  private variablesOf(inputs: readonly number[]): number[] {
    return inputs.map((input) => this.inputVariables[input]);
  }

  private outputsEqual(outputs: readonly number[], variables: readonly number[]): Bdd[] {
    return outputs.map((output, at) => {
      const { one, zero } = this.outputs[output];
      return this.manager.ite(this.manager.variable(variables[at]), one, zero);
    });
  }

  private whereIdentity({ from, to }: Candidate): Bdd {
    const variables = this.variablesOf(from);
    return this.manager.andAll(
      this.outputsEqual(to, variables).map((bit) => this.manager.forAll(variables, bit)),
    );
  }

  /** Every horizontal line meets the graph. */
  private whereSurjective({ from, to }: Candidate): Bdd {
    const { manager } = this;
    const line = to.map((output) => this.outputVariables[output]);
    const graph = manager.andAll(this.outputsEqual(to, line));
    return manager.forAll(line, manager.exists(this.variablesOf(from), graph));
  }

  /** No horizontal line meets the graph twice. */
  private whereInjective({ from, to }: Candidate): Bdd {
    const { manager } = this;
    const variables = this.variablesOf(from);
    const differ = manager.orAll(
      variables.map((first) => manager.xor(manager.variable(first), manager.variable(first + 1))),
    );
    const ofSecond = (f: Bdd): Bdd => manager.exists(variables, manager.and(f, manager.not(differ)));
    const mayAgree = to.map((output) => {
      const { one, zero } = this.outputs[output];
      return manager.not(manager.or(manager.and(one, ofSecond(zero)), manager.and(zero, ofSecond(one))));
    });
    const both = variables.flatMap((first) => [first, first + 1]);
    return manager.not(manager.exists(both, manager.andAll([...mayAgree, differ])));
  }

  /** The values that are needed, and 0 for each further input that would change the outputs. */
  private controlsOf({ from, to }: Candidate, needed: PartialAssignment): PartialAssignment {
    const { manager } = this;
    const functions = to.flatMap((output) => [this.outputs[output].one, this.outputs[output].zero]);
    const support = supportOf(
      manager,
      functions.map((f) => manager.restrict(f, needed)),
    );
    const controls = new Map(this.held);
    this.inputVariables.forEach((variable, input) => {
      if (needed.has(variable) || (support.has(variable) && !from.includes(input)))
        controls.set(input, needed.get(variable) ?? false);
    });
    return controls;
  }
}

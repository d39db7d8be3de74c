import { firstOutput, type Circuit } from "../circuit.js";
import { and, choose, combine, supportOf, variable } from "../expression.js";
import { longestChain } from "../scan-access.js";
import { Embedding, type Embedded } from "./embedding.js";

// A circuit with what a tester does beyond the pattern bits. Its points of observation are the circuit's outputs, and then,
// for each shift through a compactor and each scan output, the parity of the captured bits that reach it.
//
// Its pattern bits are the circuit's; one for each of `unlaunched`, which leaves that clock's first pulse out; and with
// `hasMasks`, one for each point, which hides it while it is 0.

export interface TesterViewOptions {
  readonly unlaunched: readonly number[];
  readonly hasCompactor: boolean;
  readonly hasMasks: boolean;
}

export function viewFromTester(
  circuit: Circuit,
  { unlaunched, hasCompactor, hasMasks }: TesterViewOptions,
): Embedded {
  if (unlaunched.length === 0 && !hasCompactor && !hasMasks)
    return { circuit, translate: (faults) => faults };
  const { inputCount, outputCount, flipFlopCount, frames, ports } = circuit;
  const parities = hasCompactor ? cellsOfParities(circuit) : [];
  const firstMask = inputCount + unlaunched.length;
  const embedding = new Embedding(circuit, firstMask + (hasMasks ? outputCount + parities.length : 0));
  const firstCell = frames?.firstHolder ?? Infinity;
  embedding.addCopy((node) => {
    if (node < inputCount) return node;
    const cell = node - firstCell;
    const clock = cell >= 0 && cell < flipFlopCount ? unlaunched.indexOf(ports?.cellClocks[cell] ?? -1) : -1;
    if (clock < 0) return undefined;
    const [loaded, launched] = [
      inputCount - flipFlopCount + cell,
      circuit.fanins[circuit.faninStart[node]],
    ].map((source) => variable(embedding.copyOf(source)));
    return embedding.addLogic(choose(variable(inputCount + clock), loaded, launched));
  });
  const captured = (cell: number): number =>
    embedding.copyOf(firstOutput(circuit) + outputCount - flipFlopCount + cell);
  const points = [
    ...embedding.copiesOfOutputs(),
    ...parities.map((cells) => embedding.addLogic(combine("xor", cells.map(captured).map(variable)))),
  ];
  return embedding.finish(
    hasMasks
      ? points.map((point, at) => embedding.addLogic(and(variable(point), variable(firstMask + at))))
      : points,
  );
}

/** For each point behind the compactor, the flip-flops whose parity it is. */
export function cellsOfParities({ scan }: Circuit): number[][] {
  const mode = scan?.compressed;
  if (!mode) return [];
  const chains = mode.outputs.map(({ value }) => supportOf(value).map((chain) => mode.chains[chain]));
  return Array.from({ length: longestChain(mode) }, (_, shift) =>
    chains.map((own) => own.flatMap(({ cells }) => cells.at(-1 - shift) ?? [])),
  ).flat();
}

import type { Circuit } from "../circuit.js";
import { setBit, zeroMatrix } from "../data/bit-matrix.js";
import { wholePatterns, type Cubes } from "../data/cubes.js";
import { constant, supportOf } from "../expression.js";
import { NodeKind } from "../node-kind.js";
import { chainTestBit, longestChain, shiftValueOf, type ScanMode } from "../scan-access.js";
import { Embedding, type Embedded } from "./embedding.js";

/** The chain test's bits repeat after so many cycles. */
const PERIOD = 4;

/** One cycle of shifting: the held inputs are free, nothing races, and only the chains are seen. */
export function whileShifting(circuit: Circuit, mode: ScanMode): Embedded {
  const { inputCount, kinds, restrictions } = circuit;
  const embedding = new Embedding(circuit, inputCount);
  const zero = embedding.addLogic(constant(0));
  embedding.addCopy((node) => {
    if (node < inputCount) return node;
    const { cause, input } = restrictions?.get(node) ?? {};
    return cause === "race" && kinds[node] === NodeKind.Unknown ? zero : input;
  });
  const outputs = embedding.copiesOfOutputs();
  const captured = outputs.slice(outputs.length - circuit.flipFlopCount);
  return embedding.finish([...mode.outputs.map(({ output }) => outputs[output]), ...captured]);
}

/** The inputs and the flip-flops in the first cycles of the chain test's second load. */
export function chainTestCycles({ inputCount, flipFlopCount, heldInputs }: Circuit, mode: ScanMode): Cubes {
  const [length, portCount] = [longestChain(mode), inputCount - flipFlopCount];
  const bits = zeroMatrix(inputCount, Math.min(PERIOD, length));
  const scanInputs = new Set(mode.chains.flatMap(({ source }) => supportOf(source)));
  for (let cycle = 0; cycle < bits.columns; cycle++) {
    for (let input = 0; input < portCount; input++)
      if (scanInputs.has(input) ? chainTestBit(length + cycle) : shiftValueOf(mode, heldInputs, input))
        setBit(bits, input, cycle);
    for (const { cells, inversions } of mode.chains)
      cells.forEach((cell, place) => {
        if (Boolean(chainTestBit(length + cycle - 1 - place)) !== inversions[place])
          setBit(bits, portCount + cell, cycle);
      });
  }
  return wholePatterns(bits);
}

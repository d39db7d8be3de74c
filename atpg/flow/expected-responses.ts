import type { Circuit } from "../../circuit/circuit.js";
import {
  bitsOf,
  countWrongResponses,
  cubesOfRows,
  type PatternRow,
} from "../../netlist/tester/pattern-file.js";
import { InputError } from "../../circuit/io/input-error.js";
import type { Executor } from "../../shared/tasks.js";
import { holdInputs } from "./fill.js";
import { simulateResponses } from "./grade-patterns.js";

/** The rows of a pattern file as a tester is to apply them, with the responses that the circuit gives. */
export async function withExpectedResponses(
  circuit: Circuit,
  rows: readonly PatternRow[],
  file: string,
  executor: Executor,
): Promise<Required<PatternRow>[]> {
  const patterns = cubesOfRows(rows, circuit.inputCount);
  holdInputs(patterns, circuit);
  const responses = await simulateResponses(circuit, patterns, executor);
  const wrong = countWrongResponses(rows, responses);
  if (wrong > 0)
    throw new InputError(
      `${wrong} patterns expect a response that this design does not give`,
      "Give the netlist and the constraints that they were made for",
      { file },
    );
  return rows.map((_, pattern) => ({
    inputs: bitsOf(patterns, pattern),
    response: bitsOf(responses, pattern),
  }));
}

import { withExpectedResponses } from "../atpg/flow/expected-responses.js";
import { checkOutputs, chunksOf, readText, writeFiles } from "../circuit/io/files.js";
import type { ModelOptions } from "../circuit/fault-model.js";
import { InputError } from "../circuit/io/input-error.js";
import { readGivenPatterns, withAllPulses } from "../netlist/given-patterns.js";
import { readDesign, type NetlistSource } from "../netlist/netlist-file.js";
import { cubesOfRows, patternChunks, type PatternSet } from "../netlist/tester/pattern-file.js";
import { stilLines } from "../netlist/tester/stil-writer.js";
import type { Warn } from "../circuit/io/text.js";
import { testbenchLines } from "../netlist/tester/testbench-writer.js";
import { modelDesign, type TestModel } from "../netlist/scan/test-model.js";
import { programOf, requireScanAccess } from "../netlist/tester/tester-program.js";
import { withLocalExecutor } from "../worker/local-executor.js";
import { filesReadFor, readSource, warnOf, type NetlistOptions, type Paths } from "./netlist-options.js";

export interface TesterPaths extends ModelOptions {
  readonly stil?: string;
  readonly testbench?: string;
  /** In the format of patterns.test. */
  readonly test?: string;
  /** The testbench sets and reads the flip-flops directly. */
  readonly parallelLoad?: boolean;
  readonly fastPeriod?: number;
}

/** Refuses a design whose patterns no tester could apply. */
export function readTestableDesign(source: NetlistSource, onWarning: Warn): TestModel {
  const model = modelDesign(readDesign(source, onWarning), source, onWarning);
  requireScanAccess(model);
  return model;
}

/** Returns the number of patterns. */
export async function writeTesterFiles(
  model: TestModel,
  patternFile: string,
  { stil, testbench, test, parallelLoad, fastPeriod, ...options }: TesterPaths,
  warn: Warn,
): Promise<number> {
  const given = readGivenPatterns(readText(patternFile, warn), patternFile, model.circuit, options, warn);
  const { circuit, compressed } = given;
  const rows = await withLocalExecutor({ nodeCount: 0, mostTasks: 1 }, {}, (executor) =>
    withExpectedResponses(circuit, withAllPulses(given, warn), patternFile, executor),
  );
  const program = programOf(model, rows, compressed, { tested: circuit, fastPeriod });
  const setOf = (): PatternSet => ({
    patterns: cubesOfRows(rows, circuit.inputCount),
    responses: cubesOfRows(
      rows.map(({ response }) => ({ inputs: response })),
      circuit.outputCount,
    ),
    compressed: compressed || undefined,
  });
  writeFiles([
    ...(test === undefined ? [] : [{ path: test, content: patternChunks(circuit, setOf()) }]),
    ...(stil === undefined ? [] : [{ path: stil, content: chunksOf(stilLines(program)) }]),
    ...(testbench === undefined
      ? []
      : [{ path: testbench, content: chunksOf(testbenchLines(program, parallelLoad)) }]),
  ]);
  return rows.length;
}

export type ExportOptions = TesterPaths & Omit<NetlistOptions, "synthesize" | "onSynthesisPass">;

export async function exportPatterns(
  netlists: Paths,
  patternFile: string,
  options: ExportOptions,
): Promise<number> {
  const outputs = [options.stil, options.testbench, options.test].filter((path) => path !== undefined);
  if (outputs.length === 0) throw new InputError("there is nothing to write", "Give stil, testbench or test");
  checkOutputs([...filesReadFor(netlists, options), patternFile], outputs);
  const warn = warnOf(options);
  const model = readTestableDesign(await readSource(netlists, { ...options, synthesize: false }), warn);
  return writeTesterFiles(model, patternFile, options, warn);
}

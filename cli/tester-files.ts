import { withExpectedResponses } from "../coordinator/flow/expected-responses.js";
import { chunksOf, readText, writeFiles } from "../shared/formats/files.js";
import { readDesign, type NetlistSource } from "../shared/formats/netlist-file.js";
import { compressedCountOf, parsePatterns } from "../shared/formats/pattern-file.js";
import { stilLines } from "../shared/formats/stil-writer.js";
import type { Warn } from "../shared/formats/text.js";
import { testbenchLines } from "../shared/formats/verilog/testbench-writer.js";
import { modelDesign, type TestModel } from "../shared/scan/test-model.js";
import { programOf, requireScanAccess } from "../shared/scan/tester-program.js";
import { withLocalExecutor } from "../worker/local-executor.js";
import { warn } from "./summaries.js";

export interface TesterPaths {
  readonly stil?: string;
  readonly testbench?: string;
}

/** Refuses a design whose patterns no tester could apply. */
export function readTestableDesign(source: NetlistSource, onWarning: Warn): TestModel {
  const design = readDesign(source, onWarning);
  const model = modelDesign(design, source, onWarning);
  requireScanAccess(model.circuit, design.file);
  return model;
}

/** Returns the number of patterns. */
export async function writeTesterFiles(
  model: TestModel,
  patternFile: string,
  { stil, testbench }: TesterPaths,
): Promise<number> {
  const { circuit } = model;
  const text = readText(patternFile, warn);
  const given = parsePatterns(text, patternFile, circuit);
  const rows = await withLocalExecutor({ nodeCount: 0, mostTasks: 1 }, {}, (executor) =>
    withExpectedResponses(circuit, given, patternFile, executor),
  );
  const program = programOf(model, rows, compressedCountOf(text));
  writeFiles([
    ...(stil === undefined ? [] : [{ path: stil, content: chunksOf(stilLines(program)) }]),
    ...(testbench === undefined ? [] : [{ path: testbench, content: chunksOf(testbenchLines(program)) }]),
  ]);
  return rows.length;
}

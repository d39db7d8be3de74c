import { checkOutputs, chunksOf, readText, writeFiles } from "../circuit/io/files.js";
import { InputError } from "../circuit/io/input-error.js";
import { SCAN_ENABLE_NAME, TEST_MODE_NAME } from "../circuit/scan-access.js";
import { parseOrder } from "../dft/chain-order.js";
import { insertScan as stitch, type ScanOptions, type ScanReport } from "../dft/scan-insertion.js";
import { scandefLines } from "../dft/scandef.js";
import { hasPlainFlipFlops, writtenFormatOf } from "../netlist/design-file.js";
import { Wiring } from "../netlist/design/wiring.js";
import { assumeFullScan } from "../netlist/scan/test-setup.js";
import { filesReadFor, warnOf, type NetlistOptions, type Paths } from "./netlist-options.js";
import { designFile, readToRewrite } from "./rewriting.js";

export interface InsertScanOptions extends NetlistOptions, Omit<ScanOptions, "order"> {
  /** A .v, .bench or .blif file. */
  readonly output: string;
  /** A file with the flip-flops that come first. */
  readonly order?: string;
  /** Where to write the chains as DEF. */
  readonly scandef?: string;
}

export interface ScanSummary extends ScanReport {
  readonly file: string;
  readonly addedCells: number;
  readonly addedPorts: readonly string[];
  /** The design's own ports that are taken as test inputs. */
  readonly ownTestPorts: readonly string[];
  /** What to read the result with, if its test inputs do not have the usual names. */
  readonly readWith: Pick<NetlistOptions, "scanEnables" | "constraints">;
}

export async function insertScan(netlists: Paths, options: InsertScanOptions): Promise<ScanSummary> {
  const { output, order: orderFile, scandef } = options;
  const warn = warnOf(options);
  checkOutputs([...filesReadFor(netlists, options), orderFile], [output, scandef]);
  const order = orderFile === undefined ? undefined : parseOrder(readText(orderFile, warn), orderFile);
  const original = await readToRewrite(netlists, output, options);
  if (writtenFormatOf(output) !== "verilog" && !hasPlainFlipFlops(assumeFullScan(new Wiring(original))))
    throw new InputError(
      "this format has no sets, resets, latches or second clock, so the chains could not be traced in it",
      "Write Verilog instead",
      { file: output },
    );
  const { design, report, chains } = stitch(original, { ...options, order });
  writeFiles([
    designFile(design, output, warn),
    ...(scandef === undefined ? [] : [{ path: scandef, content: chunksOf(scandefLines(design, chains)) }]),
  ]);
  const known = new Set(original.ports.map(({ name }) => name));
  return {
    file: output,
    ...report,
    addedCells: design.cells.length - original.cells.length,
    addedPorts: design.ports.map(({ name }) => name).filter((name) => !known.has(name)),
    ownTestPorts: [...known].filter((name) => SCAN_ENABLE_NAME.test(name) || TEST_MODE_NAME.test(name)),
    readWith: unusualInputs(options, new Set(new Wiring(design).inputs.map(({ name }) => name))),
  };
}

function unusualInputs(
  { scanEnablePort: enable, testModePort: mode }: InsertScanOptions,
  inputs: ReadonlySet<string>,
): ScanSummary["readWith"] {
  return {
    ...(enable !== undefined && !SCAN_ENABLE_NAME.test(enable) && { scanEnables: { [enable]: 1 } }),
    ...(mode !== undefined &&
      inputs.has(mode) &&
      !TEST_MODE_NAME.test(mode) && { constraints: { [mode]: 1 } }),
  };
}

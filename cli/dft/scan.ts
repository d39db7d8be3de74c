import { resolve } from "node:path";
import { chunksOf, protectInputs, readText } from "../../circuit/io/files.js";
import { parseOrder } from "../../dft/chain-order.js";
import { scandefLines } from "../../dft/scandef.js";
import { insertScan, type ScanOptions, type ScanReport } from "../../dft/scan-insertion.js";
import { Wiring } from "../../netlist/design/wiring.js";
import { hasPlainFlipFlops, writtenFormatOf } from "../../netlist/design-file.js";
import { InputError } from "../../circuit/io/input-error.js";
import { SCAN_ENABLE_NAME, TEST_MODE_NAME } from "../../circuit/scan-access.js";
import { assumeFullScan } from "../../netlist/scan/test-setup.js";
import { readForRewriting, writeDesign, type RewriteFlags } from "../files/design-output.js";
import { inputFilesOf } from "../files/netlist-input.js";
import { printJson, printTable, warn } from "../terminal/summaries.js";

export interface ScanFlags extends RewriteFlags, Omit<ScanOptions, "order"> {
  readonly order?: string;
  readonly scandef?: string;
}

export async function scanCommand(netlists: string[], flags: ScanFlags): Promise<void> {
  const { output, order: orderFile, scandef } = flags;
  protectInputs([orderFile], [output]);
  if (scandef !== undefined) {
    protectInputs([...inputFilesOf(netlists, flags), orderFile], [scandef]);
    if (resolve(scandef) === resolve(output))
      throw new InputError("the netlist and the SCANDEF have one name", "Rename one");
  }
  const order = orderFile === undefined ? undefined : parseOrder(readText(orderFile, warn), orderFile);
  const original = await readForRewriting(netlists, flags);
  if (writtenFormatOf(flags.output) !== "verilog" && !hasPlainFlipFlops(assumeFullScan(new Wiring(original))))
    throw new InputError(
      "this format has no sets, resets, latches or second clock, so the chains could not be traced in it",
      "Write Verilog instead",
      { file: flags.output },
    );
  const { design, report, chains } = insertScan(original, { ...flags, order });
  writeDesign(
    design,
    output,
    scandef === undefined ? [] : [{ path: scandef, content: chunksOf(scandefLines(design, chains)) }],
  );
  const known = new Set(original.ports.map(({ name }) => name));
  const addedPorts = design.ports.map(({ name }) => name).filter((name) => !known.has(name));
  const testPorts = [...known].filter((name) => SCAN_ENABLE_NAME.test(name) || TEST_MODE_NAME.test(name));
  const addedCells = design.cells.length - original.cells.length;
  const runFlags = flagsForRun(flags, new Set(new Wiring(design).inputs.map(({ name }) => name)));
  if (flags.json) return printJson({ file: output, ...report, addedCells, addedPorts, runFlags });
  printTable([
    ...describeScan(report),
    ["Added", `${addedCells} cells; ports ${addedPorts.join(", ")}`],
    ...(testPorts.length > 0
      ? [["Own ports", `${testPorts.join(", ")}: taken as test inputs, active at 1`]]
      : []),
    ...(runFlags.length > 0 ? [["Run with", runFlags.join(" ")]] : []),
    ["Wrote", [output, scandef ?? []].flat().join(", ")],
  ]);
}

/** Other commands know the test inputs only by their usual names. */
function flagsForRun(
  { scanEnablePort: enable, testModePort: mode }: ScanFlags,
  inputs: ReadonlySet<string>,
): string[] {
  return [
    ...(enable !== undefined && !SCAN_ENABLE_NAME.test(enable) ? ["--scan-enable", enable] : []),
    ...(mode !== undefined && inputs.has(mode) && !TEST_MODE_NAME.test(mode)
      ? ["--constrain", `${mode}=1`]
      : []),
  ];
}

function describeScan({
  flipFlops,
  scanFlipFlops,
  latches,
  excluded,
  lockUps,
  observed,
  chains,
  length,
  compression,
  controlled,
}: ScanReport): string[][] {
  const { clocks, resets, clockGates, latchLoops, buses } = controlled;
  const rows = [
    [
      "Flip-flops",
      `${flipFlops}: ${scanFlipFlops} scan cells of the library, ${flipFlops - scanFlipFlops} with a multiplexer`,
    ],
    ["Chains", `${chains} of at most ${length} flip-flops`],
    compression && [
      "Compression",
      `${compression.inputs} scan inputs and 2 select inputs, ${compression.outputs} outputs; ${compression.bypassLength} cycles to bypass`,
    ],
    clocks + resets > 0 && ["Test mode", `takes over ${clocks} clock nets and ${resets} set or reset nets`],
    clockGates > 0 && ["Clock gates", `${clockGates}, open while shifting`],
    latches > 0 && [
      "Latches",
      `${latches}: ${controlled.latches} held open in test mode, ${latchLoops} on loops fed by added flip-flops`,
    ],
    buses > 0 && ["Buses", `${buses}, with at most one driver on in test mode`],
    lockUps > 0 && ["Lock-up latches", `${lockUps}`],
    observed > 0 && ["Observed", `${observed} nets that test mode cuts off`],
    excluded > 0 && ["Left out", `${excluded} flip-flops and latches, which tests take as unknown`],
  ];
  return rows.filter((row) => Array.isArray(row));
}

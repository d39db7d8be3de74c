import { insertScan, type ScanOptions, type ScanReport } from "../../dft/scan-insertion.js";
import { Wiring } from "../../netlist/design/wiring.js";
import { hasPlainFlipFlops, writtenFormatOf } from "../../netlist/design-file.js";
import { InputError } from "../../circuit/io/input-error.js";
import { SCAN_ENABLE_NAME, TEST_MODE_NAME } from "../../circuit/scan-access.js";
import { assumeFullScan } from "../../netlist/scan/test-setup.js";
import { readForRewriting, writeDesign, type RewriteFlags } from "../files/design-output.js";
import { printJson, printTable } from "../terminal/summaries.js";

export type ScanFlags = RewriteFlags & ScanOptions;

export async function scanCommand(netlists: string[], flags: ScanFlags): Promise<void> {
  const original = await readForRewriting(netlists, flags);
  if (writtenFormatOf(flags.output) !== "verilog" && !hasPlainFlipFlops(assumeFullScan(new Wiring(original))))
    throw new InputError(
      "this format has no sets, resets, latches or second clock, so the chains could not be traced in it",
      "Write Verilog instead",
      { file: flags.output },
    );
  const { design, report } = insertScan(original, flags);
  writeDesign(design, flags.output);
  const known = new Set(original.ports.map(({ name }) => name));
  const addedPorts = design.ports.map(({ name }) => name).filter((name) => !known.has(name));
  const testPorts = [...known].filter((name) => SCAN_ENABLE_NAME.test(name) || TEST_MODE_NAME.test(name));
  const addedCells = design.cells.length - original.cells.length;
  if (flags.json) return printJson({ file: flags.output, ...report, addedCells, addedPorts });
  printTable([
    ...describeScan(report),
    ["Added", `${addedCells} cells; ports ${addedPorts.join(", ")}`],
    ...(testPorts.length > 0
      ? [["Own ports", `${testPorts.join(", ")}: taken as test inputs, active at 1`]]
      : []),
    ["Wrote", flags.output],
  ]);
}

function describeScan({
  flipFlops,
  scanFlipFlops,
  latches,
  chains,
  length,
  compression,
  controlled,
}: ScanReport): string[][] {
  const { clocks, resets, clockGates } = controlled;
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
    latches > 0 && ["Latches", `${latches}, in no chain: tests take them as unknown`],
  ];
  return rows.filter((row) => Array.isArray(row));
}

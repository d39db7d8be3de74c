import type { ScanReport } from "../../dft/scan-insertion.js";
import { insertScan, type InsertScanOptions } from "../../library/scan.js";
import type { RewriteFlags } from "../files/design-output.js";
import { libraryOptionsOf } from "../files/netlist-input.js";
import { printJson, printTable } from "../terminal/summaries.js";

export type ScanFlags = RewriteFlags & InsertScanOptions;

export async function scanCommand(netlists: string[], flags: ScanFlags): Promise<void> {
  const summary = await insertScan(netlists, { ...flags, ...libraryOptionsOf(flags) });
  const { addedCells, addedPorts, ownTestPorts, readWith } = summary;
  const runFlags = [
    ...Object.keys(readWith.scanEnables ?? {}).flatMap((name) => ["--scan-enable", name]),
    ...Object.keys(readWith.constraints ?? {}).flatMap((name) => ["--constrain", `${name}=1`]),
  ];
  if (flags.json) return printJson({ ...summary, runFlags });
  printTable([
    ...describeScan(summary),
    ["Added", `${addedCells} cells; ports ${addedPorts.join(", ")}`],
    ...(ownTestPorts.length > 0
      ? [["Own ports", `${ownTestPorts.join(", ")}: taken as test inputs, active at 1`]]
      : []),
    ...(runFlags.length > 0 ? [["Run with", runFlags.join(" ")]] : []),
    ["Wrote", [flags.output, flags.scandef ?? []].flat().join(", ")],
  ]);
}

function describeScan({
  flipFlops,
  scanFlipFlops,
  latches,
  excluded,
  lockUps,
  observed,
  observedSwitches,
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
    observedSwitches > 0 && ["Switches", `${observedSwitches} observed, for patterns that drop test mode`],
    excluded > 0 && ["Left out", `${excluded} flip-flops and latches, which tests take as unknown`],
  ];
  return rows.filter((row) => Array.isArray(row));
}

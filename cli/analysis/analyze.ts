import { stringify } from "csv-stringify/sync";
import { analyzeCircuit, type Analysis, type NetMeasures } from "../../atpg/explain/analysis.js";
import { removeRedundancies } from "../../dft/redundancy-removal.js";
import { withoutConstantOutputs } from "../../dft/simplification.js";
import { writtenFormatOf } from "../../netlist/design-file.js";
import { protectInputs, writeFiles } from "../../circuit/io/files.js";
import { readCircuitOf } from "../../netlist/netlist-file.js";
import { InputError } from "../../circuit/io/input-error.js";
import { createAnalyzer } from "../../worker/fault-analyzer.js";
import { readForRewriting, writeDesign } from "../files/design-output.js";
import { withAtpg } from "../dft/local-atpg.js";
import { inputFilesOf, loadSource, type NetlistFlags } from "../files/netlist-input.js";
import { counted, describeCircuit, printJson, printTable, warn } from "../terminal/summaries.js";

export interface AnalyzeFlags extends NetlistFlags {
  readonly count: number;
  readonly csv?: string;
  readonly removeRedundant?: boolean;
  readonly output?: string;
  readonly threads?: number;
  readonly json?: boolean;
}

const COLUMNS = ["net", "gate", "level", "fanout", "cc0", "cc1", "co"] as const;

export async function analyzeCommand(netlists: string[], flags: AnalyzeFlags): Promise<void> {
  const { output, csv } = flags;
  if (Boolean(flags.removeRedundant) !== (output !== undefined))
    throw new InputError("--remove-redundant and -o go together", "Give both, or use --csv for the measures");
  if (output !== undefined) return removeCommand(netlists, { ...flags, output });
  protectInputs(inputFilesOf(netlists, flags), csv === undefined ? [] : [csv]);
  const { analysis, nets } = analyzeCircuit(
    readCircuitOf(await loadSource(netlists, flags), warn),
    flags.count,
    createAnalyzer,
  );
  if (csv !== undefined)
    writeFiles([
      {
        path: csv,
        content: [stringify([...nets()], { header: true, columns: [...COLUMNS], escape_formulas: true })],
      },
    ]);
  if (flags.json) printJson(analysis);
  else printAnalysis(analysis);
}

function printAnalysis({
  circuit,
  gateKinds,
  mostFanout,
  faults,
  faultModel,
  learntImplications,
  hardest,
}: Analysis): void {
  const implication = `at least ${faults.redundantByImplication}, by ${learntImplications} learnt implications and no search; "run" finds all`;
  printTable([
    ["Circuit", describeCircuit(circuit)],
    [
      "Gates",
      Object.entries(gateKinds)
        .sort(([, a], [, b]) => b - a)
        .map(([kind, count]) => `${count} ${kind}`)
        .join(", "),
    ],
    ["Depth", `${circuit.depth} gates; fan-out up to ${mostFanout}`],
    ["Faults", `${faults.total} ${faultModel}, ${faults.collapsed} collapsed`],
    ...(learntImplications === undefined ? [] : [["Redundant", implication]]),
  ]);
  const cellsOf = (net: NetMeasures): string[] => COLUMNS.map((column) => `${net[column] ?? "never"}`);
  console.log("\nThe hardest nets, by SCOAP's efforts of setting them to 0 and to 1 and of observing them:");
  printTable([COLUMNS.map((column) => column.toUpperCase()), ...hardest.map(cellsOf)]);
}

async function removeCommand(
  netlists: string[],
  flags: AnalyzeFlags & { readonly output: string },
): Promise<void> {
  if (flags.csv !== undefined || flags.constrain)
    throw new InputError("--remove-redundant takes neither --csv nor --constrain", "Leave them out");
  const original = await readForRewriting(netlists, flags);
  const { design, ...counts } = await withAtpg(original.cells.length, flags, (atpg) =>
    removeRedundancies(original, atpg),
  );
  writeDesign(
    writtenFormatOf(flags.output) === "bench" ? withoutConstantOutputs(design) : design,
    flags.output,
  );
  const cells = { before: original.cells.length, after: design.cells.length };
  if (counts.aborted > 0) warn(`${counts.aborted} faults outlasted the limit, and were left.`);
  if (flags.json) return printJson({ file: flags.output, cells, ...counts });
  const left = counts.redundantAfter > 0 ? ", on unused inputs, constant outputs or tied pins" : "";
  printTable([
    ["Removed", counted(counts.removed, "line")],
    ["Cells", `${cells.before} before, ${cells.after} after`],
    [
      "Redundant",
      `${counted(counts.redundantBefore, "fault")} before, ${counts.redundantAfter} after${left}`,
    ],
    ["Wrote", flags.output],
  ]);
}

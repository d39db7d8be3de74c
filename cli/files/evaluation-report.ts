import { join } from "node:path";
import { writeFolder } from "../../circuit/io/files.js";
import { evaluationFile, type Evaluation, type EvaluationRow } from "../../dft/evaluation.js";
import { percent } from "../../ui/wording.js";
import { REPORT_FILE, reportFile } from "./report-page.js";
import { printJson, printTable } from "../terminal/summaries.js";

/** Writes the data and the page, and prints the table. */
export function reportEvaluation(
  evaluation: Evaluation,
  { output, json }: { readonly output: string; readonly json?: boolean },
): void {
  writeFolder(output, [evaluationFile(evaluation), reportFile({ kind: "evaluation", evaluation })]);
  if (json) printJson(evaluation);
  else printEvaluation(evaluation, join(output, REPORT_FILE));
}

function printEvaluation({ name, flipFlops, faults, options, rows }: Evaluation, page: string): void {
  const cellsOf = (row: EvaluationRow): string[] => [
    `${row.variant}${row.compressed ? ", compressed" : ""}`,
    `+${row.addedFlipFlops}`,
    `+${row.addedCells}`,
    row.addedArea === undefined ? "" : `+${(100 * row.addedArea).toFixed(2)}%`,
    `${row.chains} x ${row.chainLength}`,
    percent(row.coverage.fault),
    row.patterns.toFixed(1),
    `${(1000 * row.seconds).toPrecision(4)} ms`,
    row.verdict
      ? `${(100 * row.saving).toFixed(1)}%, ${row.verdict}${row.missed > 0 ? `; misses ${row.missed} faults` : ""}`
      : "",
  ];
  console.log(`${name}: ${flipFlops} flip-flops, ${options.pins} scan inputs at ${options.megahertz} MHz\n`);
  printTable([
    ["DESIGN", "FLIP-FLOPS", "CELLS", "AREA", "CHAINS", "FAULT COVERAGE", "PATTERNS", "TEST TIME", "SAVING"],
    ...rows.map(cellsOf),
  ]);
  console.log(
    `\nPatterns and times are for the original's ${faults} detectable faults, as means of ${options.seeds.length} seeds.\nWrote ${page}`,
  );
}

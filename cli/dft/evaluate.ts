import { join } from "node:path";
import type { DuplicationMethod } from "../../dft/duplication.js";
import {
  evaluateChanges,
  EVALUATION_FILE,
  type Evaluation,
  type EvaluationOptions,
  type EvaluationRow,
} from "../../dft/evaluation.js";
import { flipFlopBudget } from "../../dft/flip-flop-budget.js";
import { checkWritable, protectInputs, writeFolder } from "../../circuit/io/files.js";
import { readDesign } from "../../netlist/netlist-file.js";
import { InputError, requireInteger } from "../../circuit/io/input-error.js";
import { withAtpg } from "./local-atpg.js";
import { inputFilesOf, loadSource, type NetlistFlags } from "../files/netlist-input.js";
import { REPORT_FILE, reportFile } from "../files/report-page.js";
import { percent, printJson, printTable, warn } from "../terminal/summaries.js";

export interface EvaluateFlags
  extends NetlistFlags, Pick<EvaluationOptions, "pins" | "chains" | "effort" | "only"> {
  readonly output: string;
  readonly budget: string;
  readonly method: DuplicationMethod;
  readonly seeds: number;
  readonly shiftMhz: number;
  readonly threads?: number;
  readonly json?: boolean;
  readonly quiet?: boolean;
}

const FILES = { data: EVALUATION_FILE, page: REPORT_FILE };
const MOST_SEEDS = 100;

export async function evaluateCommand(netlists: string[], flags: EvaluateFlags): Promise<void> {
  const { output, method, pins, chains, effort, only, shiftMhz: megahertz } = flags;
  const seeds = Array.from(
    { length: requireInteger("the number of seeds", flags.seeds, 1, MOST_SEEDS) },
    (_, at) => at + 1,
  );
  if (!(megahertz > 0 && megahertz < Infinity))
    throw new InputError(`the shift clock is ${megahertz} MHz`, "Give a number above 0");
  protectInputs(
    inputFilesOf(netlists, flags),
    Object.values(FILES).map((name) => join(output, name)),
  );
  checkWritable(output);
  const design = readDesign(await loadSource(netlists, flags), warn);
  const onStep = flags.quiet ? undefined : (step: string): void => console.error(step);
  const options = {
    budget: flipFlopBudget(design, flags.budget),
    method,
    seeds,
    megahertz,
    pins,
    chains,
    effort,
    only,
    onStep,
  };
  const evaluation = await withAtpg(design.cells.length, flags, (atpg) =>
    evaluateChanges(design, options, atpg),
  );
  writeFolder(output, [
    { path: FILES.data, content: [`${JSON.stringify(evaluation, null, 2)}\n`] },
    reportFile({ kind: "evaluation", evaluation }),
  ]);
  if (flags.json) printJson(evaluation);
  else printEvaluation(evaluation, join(output, FILES.page));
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

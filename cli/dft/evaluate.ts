import { join } from "node:path";
import { checkWritable, protectInputs } from "../../circuit/io/files.js";
import { evaluateChanges, EVALUATION_FILE } from "../../dft/evaluation.js";
import { readDesign } from "../../netlist/netlist-file.js";
import type { EvaluateOptions } from "../../shared/generated/faultmesh/v1/jobs.js";
import { reportEvaluation } from "../files/evaluation-report.js";
import { inputFilesOf, loadSource, type NetlistFlags } from "../files/netlist-input.js";
import { REPORT_FILE } from "../files/report-page.js";
import { requireCluster } from "../terminal/options.js";
import { warn } from "../terminal/summaries.js";
import { resolveEvaluation } from "./evaluation-job.js";
import { withAtpg } from "./local-atpg.js";

export interface EvaluateFlags extends NetlistFlags, EvaluateOptions {
  readonly output: string;
  readonly threads?: number;
  readonly coordinator?: string;
  readonly detach?: boolean;
  readonly json?: boolean;
  readonly quiet?: boolean;
}

export async function evaluateCommand(netlists: string[], flags: EvaluateFlags): Promise<void> {
  const { output, coordinator } = flags;
  const optionsFor = resolveEvaluation(flags);
  protectInputs(
    inputFilesOf(netlists, flags),
    [EVALUATION_FILE, REPORT_FILE].map((name) => join(output, name)),
  );
  checkWritable(output);
  if (flags.detach && coordinator === undefined) requireCluster();
  const source = await loadSource(netlists, flags);
  if (coordinator !== undefined)
    return (await import("../cluster/job-actions.js")).submitEvaluation(source, { ...flags, coordinator });
  const design = readDesign(source, warn);
  const options = optionsFor(design);
  const onStep = flags.quiet ? undefined : (step: string): void => console.error(step);
  const evaluation = await withAtpg(design.cells.length, flags, (atpg) =>
    evaluateChanges(design, options, atpg, { onStep }),
  );
  reportEvaluation(evaluation, flags);
}

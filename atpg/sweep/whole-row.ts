import { InputError } from "../../circuit/io/input-error.js";
import type { Warn } from "../../circuit/io/text.js";
import { readCircuitOf, type NetlistOptions } from "../../netlist/netlist-file.js";
import type { StoredSource } from "../../netlist/netlist-paths.js";
import type { Executor, NamedBytes, WholeExecutor, WholeResult } from "../../shared/tasks.js";
import { unpackIncludes } from "../flow/included-files.js";
import { measureRow } from "./measure-row.js";
import type { RowPlan, SweepSpec } from "./plan.js";
import type { Figures } from "./rows.js";

// In throughput mode a row goes to one thread whole, so that one coordinator can keep hundreds of threads busy.

export interface WholeRowRequest {
  readonly kind: "row";
  readonly plan: RowPlan;
  readonly spec: SweepSpec;
  readonly options: NetlistOptions;
}

interface Answer {
  readonly figures?: Figures;
  readonly error?: string;
  readonly warnings: readonly string[];
}

export async function measureWholeRow(
  executor: WholeExecutor,
  { netlists, libraries, top, blackBoxes, constraints, scanEnables }: StoredSource,
  { plan, spec }: Pick<WholeRowRequest, "plan" | "spec">,
  warn: Warn,
): Promise<Figures> {
  const request: WholeRowRequest = {
    kind: "row",
    plan,
    spec,
    options: { top, blackBoxes, constraints, scanEnables },
  };
  const files = [...netlists.filter(({ name }) => name === plan.file).slice(0, 1), ...libraries];
  const { answer } = await executor.executeWhole({ request: JSON.stringify(request), files });
  const { figures, error, warnings } = JSON.parse(answer) as Answer;
  for (const warning of warnings) warn(warning);
  if (!figures) throw new Error(error);
  return figures;
}

/** The worker's side. The files are the netlist and then its libraries. A bad one is an answer, and is not tried again. */
export async function performWholeRow(
  { plan, spec, options }: WholeRowRequest,
  [netlist, ...libraries]: readonly NamedBytes[],
  executor: Executor,
): Promise<Omit<WholeResult, "cost">> {
  const warnings: string[] = [];
  let answer: Answer;
  try {
    const circuit = readCircuitOf(unpackIncludes({ ...options, netlists: [netlist], libraries }), (warning) =>
      warnings.push(warning),
    );
    answer = { figures: await measureRow(circuit, plan, spec, { executor }), warnings };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    answer = { error: error.message, warnings };
  }
  return { answer: JSON.stringify(answer), files: [] };
}

import { handleOf } from "../../circuit/handle.js";
import { quote } from "../../circuit/io/input-error.js";
import { costViolations, modelForCheck, type CostedViolation } from "../../dft/rule-check.js";
import { run } from "../../index.js";
import { readDesign } from "../../netlist/netlist-file.js";
import { loadSource, type NetlistFlags } from "../files/netlist-input.js";
import { interruptible } from "../terminal/interruption.js";
import { withProgress } from "../terminal/progress.js";
import { counted, describeCircuit, percent, printJson, printTable, warn } from "../terminal/summaries.js";

export interface CheckFlags extends NetlistFlags {
  readonly count: number;
  readonly threads?: number;
  readonly json?: boolean;
}

export async function checkCommand(netlists: string[], flags: CheckFlags): Promise<void> {
  const source = await loadSource(netlists, flags);
  const model = modelForCheck(readDesign(source, warn), source, warn);
  const { summary } = await interruptible("Interrupted.", (signal) =>
    withProgress(flags.quiet, (onProgress) =>
      run(handleOf(model.circuit), { effort: "fast", threads: flags.threads, signal, onProgress }),
    ),
  );
  const { circuit, faults, coverage, causes = {}, scan } = summary;
  const violations = costViolations(model, causes);
  const chains = scan?.chains ?? 0;
  if (flags.json) return printJson({ circuit, chains, faults, coverage, causes, violations });
  const isUnstitched = !scan && !model.setup.failedScan && model.setup.uses.size > 0;
  printTable([
    ["Circuit", describeCircuit(circuit)],
    [
      "Chains",
      isUnstitched ? "none yet; judged as if stitched with no logic added for test mode" : `${chains}`,
    ],
    [
      "Coverage",
      `${percent(coverage.test)} test coverage; ${faults.untestable ?? 0} of ${faults.collapsed} collapsed faults are untestable`,
    ],
    ...(causes["chain-test"] ? [["Chain test", `detects ${causes["chain-test"]} of those`]] : []),
    ["Violations", violations.map(({ rule }) => rule).join(", ") || "none"],
  ]);
  for (const violation of violations) console.log(`\n${linesOf(violation, flags.count).join("\n")}`);
}

function linesOf({ rule, problem, remedy, faults, instances }: CostedViolation, count: number): string[] {
  return [
    `${rule}: ${problem}. It costs ${counted(faults, "fault")}.`,
    ...instances.slice(0, count).map(({ name, detail = "" }) => `  ${quote(name)} ${detail}`.trimEnd()),
    ...(instances.length > count ? [`  and ${instances.length - count} more`] : []),
    `  Remedy: ${remedy}.`,
  ];
}

import { quote } from "../../circuit/io/input-error.js";
import type { CostedViolation } from "../../dft/rule-check.js";
import { checkDft } from "../../library/rule-check.js";
import { percent } from "../../ui/wording.js";
import { libraryOptionsOf, type NetlistFlags } from "../files/netlist-input.js";
import { interruptible } from "../terminal/interruption.js";
import { withProgress } from "../terminal/progress.js";
import { counted, describeCircuit, printJson, printTable } from "../terminal/summaries.js";

export interface CheckFlags extends NetlistFlags {
  readonly count: number;
  readonly threads?: number;
  readonly json?: boolean;
}

export async function checkCommand(netlists: string[], flags: CheckFlags): Promise<void> {
  const summary = await interruptible("Interrupted.", (signal) =>
    withProgress(flags.quiet, (onProgress) =>
      checkDft(netlists, { ...libraryOptionsOf(flags), threads: flags.threads, signal, onProgress }),
    ),
  );
  if (flags.json) return printJson(summary);
  const { circuit, chains, unstitched, faults, coverage, causes, violations } = summary;
  printTable([
    ["Circuit", describeCircuit(circuit)],
    [
      "Chains",
      unstitched ? "none yet; judged as if stitched with no logic added for test mode" : `${chains}`,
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

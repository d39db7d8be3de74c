import type { Command } from "commander";
import { addSubmitOptions } from "../cluster/flags.js";
import type { DiagnoseFlags } from "../diagnosis/diagnose.js";
import { addNetlistOptions } from "../files/netlist-input.js";
import { addModelOptions } from "../terminal/model-options.js";
import { jsonOption, numberOption, quietOption, threadsOption } from "../terminal/options.js";

export function addDiagnoseCommand(program: Command): void {
  const command = program
    .command("diagnose")
    .description("find the defects that explain a chip's failures")
    .usage("[options] <netlist...> <patterns> <fails>")
    .argument("<files...>", "the netlist, the .test or STIL file, then a fail log or a folder of them")
    .option("-o, --output <dir>", "also write diagnosis.json and a drawing to this folder")
    .addOption(numberOption("--count, --candidates <n>", "how many candidates to list (default: 10)"))
    .addOption(
      numberOption(
        "--fail-limit <n>",
        "the tester logs at most so many failures (default: judged from the log)",
      ),
    )
    .option("--distinguish", "also write patterns that tell the top candidates apart")
    .option("--report", "also write report.html")
    .addOption(threadsOption())
    .addOption(jsonOption())
    .addOption(quietOption())

    .addHelpText(
      "after",
      `
A line of a log is PATTERN OUTPUT, PATTERN FLIP-FLOP or PATTERN CHAIN POSITION. The expected
and the observed value may follow. What our testbench prints is a log too.

Examples:
  faultmesh diagnose design.bench results/patterns.test chip7.fail
  faultmesh diagnose scan.v patterns.stil chip7.fail --lib cells.lib --distinguish --report -o chip7
  faultmesh diagnose scan.v patterns.stil wafer3/ --lib cells.lib`,
    )
    .action(async (files: string[], flags: DiagnoseFlags) =>
      (await import("../diagnosis/diagnose.js")).diagnoseCommand(files, flags),
    );
  addSubmitOptions(addNetlistOptions(addModelOptions(command), { hasSynth: false }));
}

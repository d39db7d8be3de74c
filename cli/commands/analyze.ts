import type { Command } from "commander";
import type { AnalyzeFlags } from "../analysis/analyze.js";
import { addNetlistOptions, NETLIST_HELP } from "../files/netlist-input.js";
import { jsonOption, numberOption, threadsOption } from "../terminal/options.js";

export function addAnalyzeCommand(program: Command): void {
  const command = program
    .command("analyze")
    .description("give a circuit's size, faults and hardest nets, or remove its redundancies")
    .argument("<netlist...>", NETLIST_HELP)
    .addOption(numberOption("--count <n>", "how many of the hardest nets to list").default(10))
    .option("--csv <file>", "write every net's level, fan-out and SCOAP measures")
    .option("--remove-redundant", "write a smaller, equivalent netlist to the file given with -o")
    .option("-o, --output <file>", "a .bench, .v or .blif file")
    .addOption(threadsOption())
    .addOption(jsonOption())
    .addHelpText(
      "after",
      `
Examples:
  faultmesh analyze design.bench --csv nets.csv
  faultmesh analyze design.bench --remove-redundant -o smaller.bench`,
    )
    .action(async (netlists: string[], flags: AnalyzeFlags) =>
      (await import("../analysis/analyze.js")).analyzeCommand(netlists, flags),
    );
  addNetlistOptions(command);
}

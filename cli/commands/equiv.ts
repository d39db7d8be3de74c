import { Option, type Command } from "commander";
import type { EquivFlags } from "../analysis/equiv.js";
import { addNetlistOptions } from "../files/netlist-input.js";
import { jsonOption, numberOption, threadsOption } from "../terminal/options.js";

export function addEquivCommand(program: Command): void {
  const command = program
    .command("equiv")
    .description("prove that two circuits have the same logic, or find a pattern on which they differ")
    .argument("<first>", "a netlist")
    .argument("<second>", "another, in any format")
    .addOption(
      new Option("--match <how>", "how to pair ports and flip-flops (default: by name if all agree)").choices(
        ["name", "order"],
      ),
    )
    .addOption(numberOption("--limit <n>", "conflicts after which an output is undecided").default(100_000))
    .addOption(threadsOption())
    .addOption(jsonOption())
    .addHelpText(
      "after",
      `
The exit code is 0 if they are equivalent, 1 if they differ, and 3 if that is undecided.

Examples:
  faultmesh equiv before.v after.v --lib cells.lib
  faultmesh equiv design.v scan.v --lib cells.lib --constrain shift=0`,
    )
    .action(async (first: string, second: string, flags: EquivFlags) =>
      (await import("../analysis/equiv.js")).equivCommand(first, second, flags),
    );
  addNetlistOptions(command);
}

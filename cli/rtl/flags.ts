// The flags that `schedule` shares with the `rtl` commands.
import { Option, type Command } from "commander";
import { verilogOptions, type VerilogFlags } from "../files/verilog-flags.js";
import { commaList, numberOption, repeated } from "../terminal/options.js";

export interface DesignFlags extends VerilogFlags {
  readonly synth?: boolean;
  readonly library?: readonly string[];
  readonly top?: string;
  readonly quiet?: boolean;
}

export const libraryOption = (): Option =>
  new Option("--library <file>", "a transparency library of your own modules; repeatable").argParser(
    repeated,
  );

/** For behavioural Verilog. */
export function addSourceOptions(command: Command): Command {
  command.option("--synth", "read behavioural Verilog, through Yosys");
  for (const option of verilogOptions()) command.addOption(option);
  return command.option("--top <module>", "the top module, where that is not clear");
}

export function addDesignOptions(command: Command): Command {
  return addSourceOptions(command).addOption(libraryOption());
}

export function addUnitTestOptions(command: Command): Command {
  return command
    .option("--unit <name>", "test only this functional unit; repeatable", repeated)
    .option(
      "--scan <registers>",
      "take these registers as scanned; with commas between them, or repeated",
      commaList,
    )
    .option("--scan-proposed", "take as scanned the registers that free the blocked units")
    .addOption(
      new Option("--paths <choice>", "the I-paths that a unit's test takes")
        .choices(["shortest", "all"])
        .default("shortest"),
    )
    .addOption(
      numberOption(
        "--max-states <n>",
        "markings to search in a unit's net (default: 1000 to 50000, by the number of nets)",
      ),
    )
    .addOption(numberOption("--patterns <n>", "patterns for each unit (default: by its inputs)"));
}

// The flags that `schedule` shares with the `rtl` commands.
import { Option, type Command } from "commander";
import { numberOption, repeated } from "../terminal/options.js";

export interface DesignFlags {
  readonly library?: readonly string[];
  readonly top?: string;
}

export const libraryOption = (): Option =>
  new Option("--library <file>", "a transparency library of your own modules; repeatable").argParser(
    repeated,
  );

export function addDesignOptions(command: Command): Command {
  return command
    .addOption(libraryOption())
    .option("--top <module>", "the top module, where that is not clear");
}

export function addUnitTestOptions(command: Command): Command {
  return command
    .option("--unit <name>", "test only this functional unit; repeatable", repeated)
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

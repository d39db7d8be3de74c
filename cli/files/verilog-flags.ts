import { InvalidArgumentError, Option } from "commander";
import type { PathOptions } from "../../netlist/netlist-paths.js";
import { repeated } from "../terminal/options.js";

// -I and -D, for every command that reads Verilog.

export interface VerilogFlags {
  readonly include?: string[];
  readonly define?: Record<string, string>;
}

function addDefinition(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const match = /^([A-Za-z_][\w$]*)(?:=(.*))?$/.exec(text);
  if (!match) throw new InvalidArgumentError("Write NAME or NAME=VALUE.");
  return { ...earlier, [match[1]]: match.at(2) ?? "1" };
}

export function verilogOptions(): Option[] {
  return [
    new Option("-I, --include <dir>", "a folder with files that Verilog includes; repeatable").argParser(
      repeated,
    ),
    new Option("-D, --define <name[=value]>", "define a Verilog macro; repeatable").argParser(addDefinition),
  ];
}

export function verilogOptionsOf({ include, define }: VerilogFlags): PathOptions {
  return { includeFolders: include, defines: define };
}

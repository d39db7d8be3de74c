import { InvalidArgumentError, Option, type Command } from "commander";
import { handleOf, type CircuitHandle } from "../../circuit/handle.js";
import type { Bit } from "../../circuit/expression.js";
import { filesReadFor, readSource, type NetlistOptions } from "../../library/netlist-options.js";
import { readCircuitOf } from "../../netlist/netlist-file.js";
import type { PathOptions, StoredSource } from "../../netlist/netlist-paths.js";
import { commaList, repeated } from "../terminal/options.js";
import { warn } from "../terminal/summaries.js";
import { passLogger } from "../terminal/synthesis-log.js";
import { verilogOptions, verilogOptionsOf, type VerilogFlags } from "./verilog-flags.js";

// How every command takes a netlist.

export interface NetlistFlags extends VerilogFlags {
  readonly lib?: string[];
  readonly top?: string;
  readonly blackbox?: string[];
  readonly constrain?: Record<string, Bit>;
  readonly scanEnable?: Record<string, Bit>;
  readonly spf?: string;
  readonly synth?: boolean;
  readonly quiet?: boolean;
}

export const NETLIST_HELP =
  ".bench, Verilog, BLIF, AIGER, .isc or Yosys JSON; modules may be spread over files";

function valueOption(flags: string, description: string, fallback?: Bit): Option {
  return new Option(flags, description).argParser((text, earlier: Record<string, Bit> = {}) => {
    const [, name = text, value = fallback] = /^(.+)=(?:1'b)?([01])$/s.exec(text) ?? [];
    if (value === undefined) throw new InvalidArgumentError("Write NAME=0 or NAME=1.");
    return { ...earlier, [name]: Number(value) as Bit };
  });
}

/** `hasTests` adds the options that matter only to tests. */
export function addNetlistOptions(command: Command, { hasTests = true, hasSynth = true } = {}): Command {
  const options = [
    new Option("--lib <file>", "a Liberty file, or Verilog with more modules; repeatable").argParser(
      repeated,
    ),
    ...verilogOptions(),
    new Option("--top <module>", "the top module, where that is not clear"),
    new Option(
      "--blackbox <names>",
      "modules or cells to leave out, whose outputs are then unknown; repeatable",
    ).argParser(commaList),
    hasSynth && new Option("--synth", "have Yosys synthesize behavioural Verilog first, to --lib if given"),
    hasTests &&
      valueOption("--constrain <name=value>", "hold an input at 0 or 1 in every pattern; repeatable"),
    hasTests &&
      valueOption("--scan-enable <name[=0]>", "an input that makes the chains shift, if it is not found", 1),
    hasTests && new Option("--spf <file>", "take constraints, clocks and chains from this STIL protocol"),
  ];
  for (const option of options) if (option) command.addOption(option.helpGroup("Netlist:"));
  return command;
}

export function netlistOptionsOf(flags: NetlistFlags): PathOptions {
  const { top, blackbox, constrain, scanEnable } = flags;
  return {
    ...verilogOptionsOf(flags),
    top,
    blackBoxes: blackbox,
    constraints: constrain,
    scanEnables: scanEnable,
    protocol: flags.spf,
  };
}

/** All files that are read, so that none is overwritten. */
export function inputFilesOf(netlists: readonly string[], { lib, spf }: NetlistFlags): string[] {
  return filesReadFor(netlists, { libraries: lib, protocol: spf });
}

/** The flags as the library's functions take them. */
export function libraryOptionsOf(flags: NetlistFlags): NetlistOptions {
  return {
    ...netlistOptionsOf(flags),
    libraries: flags.lib,
    synthesize: flags.synth,
    onSynthesisPass: passLogger(flags.quiet),
    onWarning: warn,
  };
}

export function loadSource(netlists: readonly string[], flags: NetlistFlags): Promise<StoredSource> {
  return readSource(netlists, libraryOptionsOf(flags));
}

export async function loadCircuit(netlists: readonly string[], flags: NetlistFlags): Promise<CircuitHandle> {
  return handleOf(readCircuitOf(await loadSource(netlists, flags), warn));
}

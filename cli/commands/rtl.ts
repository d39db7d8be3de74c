import { Option, type Command } from "commander";
import { addNetlistOptions } from "../files/netlist-input.js";
import { jsonOption, numberOption, repeated } from "../terminal/options.js";
import type { ConflictsFlags } from "../rtl/conflicts.js";
import { addDesignOptions, addSourceOptions, addUnitTestOptions, libraryOption } from "../rtl/flags.js";
import type { LibraryFlags } from "../rtl/library.js";
import type { LoopsFlags } from "../rtl/loops.js";
import type { TestabilityFlags } from "../rtl/testability.js";
import type { TransparencyFlags } from "../rtl/transparency.js";

const DESIGN = "structural VHDL or Verilog, behavioural Verilog with --synth, word-level Yosys JSON, or VAM";

export function addRtlCommand(program: Command): void {
  const rtl = program
    .command("rtl")
    .description("analyse the testability of a register-transfer-level design")
    .addHelpText(
      "after",
      `
Examples:
  faultmesh rtl transparency adder.pla -o adder.tlib
  faultmesh rtl testability design.vhd --library adder.tlib
  faultmesh rtl loops design.vhd --with scan -o testable.vhd --draw design.svg
  faultmesh rtl testability --synth rtl/*.v -I include -D FAST
  faultmesh rtl conflicts --synth rtl/*.v --scan-proposed`,
    );
  for (const add of [addTransparency, addLibrary, addTestability, addLoops, addConflicts])
    add(rtl).addOption(jsonOption());
}

const controllerOption = (): Option =>
  new Option("--test-controller", "a test controller drives all control and clock ports");
const changesOption = (what: string): Option =>
  numberOption("--count, --changes <n>", `the most ${what} to rank (default: 8)`);
const allOption = (what: string): Option =>
  new Option("--all", `list every ${what}, not only the first rows`);

function addTransparency(rtl: Command): Command {
  const command = rtl
    .command("transparency")
    .description("find the surjective, injective and bijective mappings of a module")
    .argument("<module...>", "a truth table (text, CSV or PLA), or the files of a netlist or a design")
    .option("-o, --output <file>", "write the mappings as a library")
    .option("--name <type>", "the module's type in the library (default: the file's name)")
    .addOption(numberOption("--inputs <n>", "input columns, for a truth table that does not mark them"))
    .option("--bits", "try sets of single bits, even where the names make words")
    .option("--all", "also list the mappings that follow from others")
    .addOption(numberOption("--max-candidates <n>", "pairs of inputs and outputs to try (default: 20000)"))
    .addOption(numberOption("--bdd-nodes, --max-nodes <n>", "BDD nodes (default: 1000000)"))
    .option("--elements", "read Verilog as a design, and list what each element lets through")
    .action(async (files: string[], flags: TransparencyFlags) =>
      (await import("../rtl/transparency.js")).transparency(files, flags),
    );
  return addNetlistOptions(command.addOption(libraryOption()), { hasTests: false });
}

function addLibrary(rtl: Command): Command {
  const command = rtl
    .command("library")
    .description("check, merge and print transparency libraries")
    .argument(
      "[libraries...]",
      "by default, the built-in one; with --synth, Verilog whose combinational modules make one",
    )
    .option("--module <type>", "show what one type, such as REG_8, lets through")
    .option("-o, --output <file>", "write them as one library")
    .action(async (files: string[], flags: LibraryFlags) =>
      (await import("../rtl/library.js")).library(files, flags),
    );
  return addSourceOptions(command);
}

function addTestability(rtl: Command): Command {
  const command = rtl
    .command("testability")
    .description("say what is hard to test and what to change, and measure the testability of every port")
    .argument("<design...>", DESIGN)
    .option("-o, --output <file>", "write every port's figures as CSV")
    .addOption(changesOption("changes"))
    .addOption(controllerOption())
    .addOption(allOption("port"))
    .action(async (files: string[], flags: TestabilityFlags) =>
      (await import("../rtl/testability.js")).testability(files, flags),
    );
  return addDesignOptions(command);
}

function addLoops(rtl: Command): Command {
  const command = rtl
    .command("loops")
    .description("rank the registers to scan, find nested feedback loops, and break them")
    .argument("<design...>", DESIGN)
    .addOption(
      new Option("--with <technique>", "how to break a loop").choices(["mux", "scan"]).default("mux"),
    )
    .addOption(changesOption("registers to scan"))
    .addOption(numberOption("--breaks <n>", "the most breaks to recommend (default: 3)"))
    .addOption(
      new Option("--at <port>", "break at ELEMENT or ELEMENT.PORT instead; repeatable")
        .argParser(repeated)
        .conflicts("breaks"),
    )
    .option("-o, --output <file>", "write the changed design, as .v or .vhd")
    .option("--draw <file>", "draw the data path, as .svg or .dot")
    .option("--hasse <file>", "draw the nesting of the loops, as .svg or .dot")
    .addOption(numberOption("--max-loops <n>", "loops to enumerate (default: 2000)"))
    .addOption(controllerOption())
    .addOption(allOption("loop"))
    .action(async (files: string[], flags: LoopsFlags) =>
      (await import("../rtl/loops.js")).loops(files, flags),
    );
  return addDesignOptions(command);
}

function addConflicts(rtl: Command): Command {
  const command = rtl
    .command("conflicts")
    .description("find deadlocks, and the units that cannot be tested at once, with Petri nets")
    .argument("<design...>", DESIGN)
    .option("--pnml <file>", "write the units' nets as PNML")
    .option("--dot <file>", "write them for Graphviz")
    .option("--draw <file>", "draw them, as .svg or .dot")
    .option("-o, --output <file>", "write a table of tests for `schedule`, as CSV")
    .addOption(allOption("unit"))
    .action(async (files: string[], flags: ConflictsFlags) =>
      (await import("../rtl/conflicts.js")).conflicts(files, flags),
    );
  return addUnitTestOptions(addDesignOptions(command));
}

import { Option, type Command } from "commander";
import { numberOption } from "../terminal/options.js";
import { addSourceOptions } from "../rtl/flags.js";
import type { SimFlags } from "../sim/flags.js";

export function addSimCommand(program: Command): void {
  const command = program
    .command("sim")
    .description("simulate an RT-level design, in batch, at a prompt or in the browser")
    .argument("[model...]", "VAM, word-level Yosys JSON, or Verilog files with --synth; optional with --gui")
    .option("--init <file>", "the initial state of registers, memories and inputs")
    .addOption(numberOption("-r, --run <n>", "steps to do at the start"))
    .option("--until <condition>", "do steps at the start until this holds; at most --run of them")
    .addOption(
      new Option("-l, --lang <language>", "the model's language (default: by its content)")
        .choices(["vam", "yosys"])
        .conflicts("synth"),
    )
    .addOption(
      new Option("--text", "write VCD and end (the default with --run or --until)").conflicts([
        "itext",
        "gui",
      ]),
    )
    .addOption(
      new Option("--itext", "take commands from a prompt or a pipe (otherwise the default)").conflicts("gui"),
    )
    .option("--gui", "serve a page with waveforms on this machine")
    .addOption(
      numberOption("--port <n>", "the page's port (default: any free one)")
        .implies({ gui: true })
        .conflicts(["text", "itext"]),
    )
    .addOption(
      new Option("-o, --output <file>", "a file for the VCD, or for what the commands print").conflicts([
        "gui",
        "port",
      ]),
    )
    .addOption(
      new Option("--json", "print the final state as JSON; VCD goes only to --output").conflicts([
        "itext",
        "gui",
        "port",
      ]),
    )
    .option("-q, --quiet", "show no warnings")
    .addHelpText(
      "after",
      `
Examples:
  faultmesh sim examples/sim/counter.vam -r 20 -o counter.vcd
  faultmesh sim examples/sim/counter.vam
  faultmesh sim --synth examples/sim/cpu.v -r 200 -o cpu.vcd
  faultmesh sim examples/sim/cpu.vam --init examples/sim/cpu.init -r 200 --gui`,
    )
    .action(simCommand);
  addSourceOptions(command);
}

async function simCommand(files: string[], flags: SimFlags): Promise<void> {
  const isBatch = flags.text ?? flags.json ?? (flags.run ?? flags.until) !== undefined;
  if (flags.gui) return (await import("../sim/page-view.js")).servePage(files, flags);
  if (isBatch && !flags.itext) return (await import("../sim/batch-view.js")).runBatch(files, flags);
  return (await import("../sim/prompt-view.js")).runPrompt(files, flags);
}

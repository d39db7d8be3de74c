import type { Command } from "commander";
import { gateOf } from "../../netlist/design/cell-type.js";
import type { RewriteFlags } from "../files/design-output.js";
import { addNetlistOptions, NETLIST_HELP } from "../files/netlist-input.js";
import { jsonOption, netlistOutputOption } from "../terminal/options.js";
import { printJson } from "../terminal/summaries.js";

export function addConvertCommand(program: Command): void {
  const command = program
    .command("convert")
    .description("write a netlist in another format")
    .argument("<netlist...>", NETLIST_HELP)
    .addOption(netlistOutputOption())
    .addOption(jsonOption())
    .addHelpText(
      "after",
      `
Examples:
  faultmesh convert design.v --lib cells.lib -o design.bench
  faultmesh convert multiplier.aig -o multiplier.v`,
    )
    .action(async (netlists: string[], flags: RewriteFlags) => {
      const { readForRewriting, writeDesign } = await import("../files/design-output.js");
      const design = await readForRewriting(netlists, flags);
      // ABC cannot read a Verilog gate that has an instance name.
      const cells = design.cells.map((cell) => (gateOf(cell.type) ? { ...cell, name: undefined } : cell));
      writeDesign({ ...design, cells }, flags.output);
      if (flags.json) printJson({ file: flags.output, name: design.name, cells: design.cells.length });
      else console.log(`Wrote ${flags.output}: ${design.cells.length} cells`);
    });
  addNetlistOptions(command, { hasTests: false });
}

import type { Command } from "commander";
import type { ScanFlags } from "../dft/scan.js";
import { addNetlistOptions, NETLIST_HELP } from "../netlist-input.js";
import { jsonOption, netlistOutputOption, numberOption } from "../options.js";

export function addDftCommand(program: Command): void {
  const dft = program.command("dft").description("change a design so that it tests better");
  const rewriting = (name: string, description: string): Command =>
    addNetlistOptions(dft.command(name), { hasTests: false })
      .description(description)
      .argument("<netlist...>", NETLIST_HELP)
      .addOption(netlistOutputOption())
      .addOption(jsonOption());

  rewriting("scan", "stitch the flip-flops into scan chains")
    .addOption(
      numberOption(
        "--chains <n>",
        "scan chains (default: one for 100 flip-flops, up to 16; compressed, the pins squared)",
      ),
    )
    .option("--compress", "feed many short chains from few pins, through a decompressor and a compactor")
    .addOption(numberOption("--pins <n>", "scan inputs; implies --compress (default: by the flip-flops)"))
    .addHelpText(
      "after",
      `
Examples:
  faultmesh dft scan design.v --lib cells.lib --chains 8 -o scan.v
  faultmesh dft scan rtl.v --synth --compress -o scan.v
  faultmesh run scan.v --lib cells.lib --stil --testbench`,
    )
    .action(async (netlists: string[], flags: ScanFlags) =>
      (await import("../dft/scan.js")).scanCommand(netlists, flags),
    );
}

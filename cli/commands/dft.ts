import { Option, type Command } from "commander";
import { EFFORTS } from "../../atpg/flow/settings.js";
import { addSubmitOptions } from "../cluster/flags.js";
import type { ChangeFlags } from "../dft/changes.js";
import type { CheckFlags } from "../dft/check.js";
import type { EvaluateFlags } from "../dft/evaluate.js";
import type { ScanFlags } from "../dft/scan.js";
import type { TestabilityFlags } from "../dft/testability.js";
import { addNetlistOptions, NETLIST_HELP } from "../files/netlist-input.js";
import {
  commaList,
  decimalOption,
  faultsOption,
  jsonOption,
  netlistOutputOption,
  numberOption,
  outputOption,
  quietOption,
  seedOption,
  threadsOption,
} from "../terminal/options.js";

export function addDftCommand(program: Command): void {
  const dft = program.command("dft").description("check and change a design so that it tests better");
  const rewriting = (name: string, description: string): Command =>
    addNetlistOptions(dft.command(name), { hasTests: false })
      .description(description)
      .argument("<netlist...>", NETLIST_HELP)
      .addOption(netlistOutputOption())
      .addOption(jsonOption());

  addNetlistOptions(dft.command("check"))
    .description("list what breaks the rules of scan testing, with its remedy and the faults that it costs")
    .argument("<netlist...>", NETLIST_HELP)
    .addOption(numberOption("--count <n>", "instances shown for each rule; JSON has all").default(10))
    .addOption(threadsOption())
    .addOption(jsonOption())
    .addOption(quietOption())
    .addHelpText("after", "\nExample:\n  faultmesh dft check scan.v --lib cells.lib")
    .action(async (netlists: string[], flags: CheckFlags) =>
      (await import("../dft/check.js")).checkCommand(netlists, flags),
    );

  rewriting("scan", "stitch the flip-flops into scan chains")
    .addOption(
      numberOption(
        "--chains <n>",
        "scan chains (default: one for 100 flip-flops, up to 16; compressed, the pins squared)",
      ),
    )
    .option("--compress", "feed many short chains from few pins, through a decompressor and a compactor")
    .addOption(numberOption("--pins <n>", "scan inputs; implies --compress (default: by the flip-flops)"))
    .addOption(
      numberOption("--max-length <n>", "as many chains as it takes for none to be longer").conflicts(
        "chains",
      ),
    )
    .option(
      "--exclude <names>",
      "flip-flops and latches to leave as they are; * is any text; repeatable",
      commaList,
    )
    .option("--order <file>", "flip-flops to stitch first, a name on each line")
    .option("--scandef <file>", "also write the chains as DEF, for place and route")
    .option("--scan-enable-port <name>", "(default: scan_en)")
    .option("--scan-in-port <names>", "new inputs or the design's own (default: scan_in_%d)", commaList)
    .option("--scan-out-port <names>", "new outputs or the design's own (default: scan_out_%d)", commaList)
    .option("--test-mode-port <name>", "(default: test_mode)")
    .option("--test-clock-port <name>", "for a design without a usable clock (default: test_clock)")
    .option("--test-reset-port <name>", "for sets and resets that are made inside (default: test_reset)")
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

  const changes = (): Promise<typeof import("../dft/changes.js")> => import("../dft/changes.js");
  rewriting(
    "duplicate",
    "copy flip-flops whose branches conflict, so that tests can load the copies differently",
  )
    .addOption(budgetOption())
    .addOption(methodOption())
    .addOption(threadsOption())
    .addHelpText(
      "after",
      "\nExample:\n  faultmesh dft duplicate design.v --lib cells.lib --budget 2% -o duplicated.v",
    )
    .action(async (netlists: string[], flags: ChangeFlags) =>
      (await changes()).duplicateCommand(netlists, flags),
    );

  rewriting("testpoints", "add control and observation points")
    .addOption(budgetOption())
    .addOption(threadsOption())
    .addHelpText("after", "\nExample:\n  faultmesh dft testpoints design.bench --budget 20 -o points.bench")
    .action(async (netlists: string[], flags: ChangeFlags) =>
      (await changes()).testPointsCommand(netlists, flags),
    );

  addNetlistOptions(addSubmitOptions(dft.command("evaluate")), { hasTests: false })
    .description("measure what duplication, test points and compression save in test time")
    .argument("<netlist...>", NETLIST_HELP)
    .addOption(outputOption())
    .addOption(budgetOption())
    .addOption(methodOption())
    .addOption(
      new Option("--only <change>", "leave the other change out").choices(["duplicate", "testpoints"]),
    )
    .addOption(numberOption("--pins <n>", "scan inputs (default: by the flip-flops)"))
    .addOption(numberOption("--chains <n>", "chains under compression (default: the pins squared)"))
    .addOption(decimalOption("--shift-mhz <x>", "the shift clock").default(10))
    .addOption(numberOption("--seeds <n>", "runs of each design, to tell gain from noise").default(3))
    .addOption(new Option("--effort <level>", "as for run").choices(EFFORTS).default("normal"))
    .addOption(threadsOption())
    .addOption(jsonOption())
    .addOption(quietOption())
    .addHelpText(
      "after",
      "\nExample:\n  faultmesh dft evaluate design.v --lib cells.lib --pins 8 -o evaluation",
    )
    .action(async (netlists: string[], flags: EvaluateFlags) =>
      (await import("../dft/evaluate.js")).evaluateCommand(netlists, flags),
    );

  addNetlistOptions(dft.command("testability"))
    .description("list the faults that few patterns detect, and the branches with the most conflicts")
    .argument("<netlist...>", NETLIST_HELP)
    .addOption(faultsOption())
    .addOption(numberOption("--count <n>", "rows of each list").default(10))
    .addOption(
      numberOption("--samples <n>", "random patterns, for cones too large to be exact").default(8192),
    )
    .addOption(seedOption())
    .addOption(threadsOption())
    .addOption(jsonOption())
    .addHelpText("after", "\nExample:\n  faultmesh dft testability design.bench --count 20")
    .action(async (netlists: string[], flags: TestabilityFlags) =>
      (await import("../dft/testability.js")).testabilityCommand(netlists, flags),
    );
}

function budgetOption(): Option {
  return new Option(
    "--budget <n|p%>",
    "flip-flops to add at most: a number, or a share of the design's",
  ).default("2%");
}

function methodOption(): Option {
  return new Option("--method <name>", "how to choose flip-flops to duplicate")
    .choices(["conflicts", "paper"])
    .default("conflicts");
}

import { join } from "node:path";
import { Option, type Command } from "commander";
import { RESULT_FILES } from "../../atpg/flow/result-files.js";
import { EFFORTS, FILLS, type Settings } from "../../atpg/flow/settings.js";
import { PARTITIONERS } from "../../atpg/partition/partition.js";
import { run, type Progress } from "../../index.js";
import { handleOf } from "../../circuit/handle.js";
import { checkWritable, protectInputs } from "../../circuit/io/files.js";
import { InputError } from "../../circuit/io/input-error.js";
import { ENGINES } from "../../shared/tasks.js";
import { addSubmitOptions } from "../cluster/flags.js";
import { Interruption, interruptible } from "../terminal/interruption.js";
import {
  addNetlistOptions,
  inputFilesOf,
  loadSource,
  NETLIST_HELP,
  type NetlistFlags,
} from "../files/netlist-input.js";
import {
  decimalOption,
  faultsOption,
  jsonOption,
  numberOption,
  outputOption,
  quietOption,
  requireCluster,
  seedOption,
  threadsOption,
} from "../terminal/options.js";
import { addModelOptions, detectionsOption, fastPeriodOption } from "../terminal/model-options.js";
import { withProgress } from "../terminal/progress.js";
import { extraPathsOf, prepareExtras, type ExtraFlags } from "../files/run-extras.js";
import { parallelLoadOption } from "../dft/flags.js";
import { powerLimitOption } from "../schedule/flags.js";
import { reportRun, warn } from "../terminal/summaries.js";

interface RunFlags extends Partial<Settings>, NetlistFlags, ExtraFlags {
  readonly faults?: string;
  readonly partition?: string;
  readonly topUp?: string;
  readonly resume?: boolean;
  readonly report?: boolean;
  readonly threads?: number;
  readonly coordinator?: string;
  readonly detach?: boolean;
  readonly json?: boolean;
  readonly quiet?: boolean;
}

export function addRunCommand(program: Command): void {
  const command = program
    .command("run")
    .description("generate a test set")
    .argument("<netlist...>", NETLIST_HELP)
    .addOption(outputOption())
    .addOption(
      new Option("--effort <level>", "time spent on fewer patterns").choices(EFFORTS).default("normal"),
    )
    .addOption(numberOption("-k <n>", "parts to split the circuit into (default: by its size)"))
    .addOption(threadsOption())
    .addOption(seedOption())
    .addOption(new Option("--engine <name>", "test generator").choices(ENGINES).default("auto"))
    .addOption(
      new Option("--partitioner <method>", "how to split the circuit (default: output)").choices(
        PARTITIONERS,
      ),
    )
    .addOption(
      numberOption(
        "--limit <n>",
        "conflicts or backtracks before a fault is aborted (default: 100000; 10000 for the structural engines)",
      ),
    )
    .addOption(
      new Option("--partition <file>", "use a saved partition: ours, or one of hMETIS").conflicts(
        "partitioner",
      ),
    )
    .addOption(faultsOption())
    .addOption(detectionsOption("detect each fault by so many different patterns (default: 1)"))
    .option("--top-up <patterns>", "add only what these patterns miss")
    .addOption(
      new Option("--fill <kind>", "for the bits that no fault needs; adjacent saves power, x keeps them")
        .choices(FILLS)
        .default("random"),
    )
    .addOption(decimalOption("--time-limit <seconds>", "stop after so long, and write the best set so far"))
    .addOption(decimalOption("--target-coverage <percent>", "stop at this test coverage"))
    .addOption(numberOption("--max-patterns <n>", "stop at so many patterns"))
    .option("--resume", "go on from where a run into the same folder was stopped or killed")
    .addOption(powerLimitOption("schedule the parts' tests within this power"))
    .option("--stil", "also write patterns.stil")
    .option("--testbench", "also write testbench.v, which applies the patterns through the scan chains")
    .addOption(parallelLoadOption().implies({ testbench: true }))
    .addOption(fastPeriodOption())
    .option("--report", "also write report.html")
    .addOption(jsonOption())
    .addOption(quietOption())
    .addHelpText(
      "after",
      `
Examples:
  faultmesh run design.bench -o results
  faultmesh run scan.v --lib cells.lib --stil --testbench
  faultmesh run --synth cpu.v --constrain reset=0   straight from RTL
  faultmesh run design.bench --effort max -k 16     fewest patterns, on up to 32 cores
  faultmesh run design.bench --time-limit 60        later, go on with --resume
  faultmesh run design.bench --fault-model transition -o fast
  faultmesh run design.bench --top-up fast/patterns.test
  faultmesh run design.bench --coordinator head:7420 --detach`,
    )

    .action(runCommand);
  addSubmitOptions(addNetlistOptions(addModelOptions(command)));
}

async function runCommand(netlists: string[], flags: RunFlags): Promise<void> {
  const extraPaths = Object.values(extraPathsOf(flags)).filter((path) => path !== undefined);
  protectInputs(
    [...inputFilesOf(netlists, flags), flags.faults, flags.partition, flags.topUp],
    [...Object.values(RESULT_FILES).map((name) => join(flags.output, name)), ...extraPaths],
  );
  checkWritable(flags.output);
  const { coordinator } = flags;
  if (flags.detach && coordinator === undefined) requireCluster();
  if (flags.resume && coordinator !== undefined)
    throw new InputError(
      "--resume is for runs on this machine; a cluster resumes its jobs by itself",
      "Leave it out",
    );
  if (flags.detach && extraPaths.length > 0)
    throw new InputError(
      "--stil, --testbench and --synth write their files when the job ends",
      'Leave out --detach, or use "faultmesh convert" before and "faultmesh export" after',
    );
  const source = await loadSource(netlists, flags);
  const extras = await prepareExtras(source, flags);
  if (coordinator !== undefined) {
    await (await import("../cluster/job-actions.js")).submitRun(source, { ...flags, coordinator });
    return extras.write();
  }
  const circuit = handleOf(extras.readCircuit());
  const [faults, partition, topUp] = [flags.faults, flags.partition, flags.topUp].map((file) =>
    file === undefined ? undefined : { file },
  );
  const summary = await interruptible("Interrupted. No file was changed.", async (interrupt) => {
    const { signal, stop, notePatterns } = splitInterrupt(interrupt);
    const result = await withProgress(flags.quiet, (show) => {
      const onProgress = (progress: Progress): void => {
        notePatterns(progress.patterns);
        show?.(progress);
      };
      const options = {
        faults,
        partition,
        topUp,
        logFolder: flags.output,
        signal,
        stop,
        onProgress,
        onWarning: warn,
      };
      return run(circuit, { ...flags, ...options });
    });
    await result.write(flags.output);
    return result.summary;
  });
  await extras.write();
  if (flags.report) (await import("../files/report-page.js")).writeReport(flags.output, "run");
  reportRun(summary, flags);
  if (summary.stopped === "interrupt")
    throw new Interruption("Interrupted. To go on, add --resume to the same command.");
}

/** Once there are patterns, Ctrl-C stops the run with them. Before that, it has nothing worth writing. */
function splitInterrupt(interrupt: AbortSignal): {
  signal: AbortSignal;
  stop: AbortSignal;
  notePatterns: (count: number) => void;
} {
  const [abort, stop] = [new AbortController(), new AbortController()];
  let hasPatterns = false;
  interrupt.addEventListener("abort", () => {
    if (hasPatterns)
      console.error("\nStopping with the best set so far. Press Ctrl-C again to leave at once.");
    (hasPatterns ? stop : abort).abort(interrupt.reason);
  });
  return { signal: abort.signal, stop: stop.signal, notePatterns: (count) => (hasPatterns ||= count > 0) };
}

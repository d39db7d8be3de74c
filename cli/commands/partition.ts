import { Option, type Command } from "commander";
import { PARTITIONERS } from "../../atpg/partition/partition.js";
import type { Convergence } from "../../atpg/partition/report.js";
import type { PartitionPaths } from "../../atpg/partition/saving.js";
import { FULL_SCHEDULE, PARAMETER_NAMES, PARAMETERS, type Schedule } from "../../atpg/partition/schedule.js";
import { partition, type PartitionOptions, type PartitionResult } from "../../index.js";
import { checkOutputs } from "../../circuit/io/files.js";
import { interruptible } from "../terminal/interruption.js";
import {
  addNetlistOptions,
  inputFilesOf,
  loadCircuit,
  NETLIST_HELP,
  type NetlistFlags,
} from "../files/netlist-input.js";
import {
  decimalNumber,
  jsonOption,
  numberOption,
  quietOption,
  seedOption,
  wholeNumber,
} from "../terminal/options.js";
import { printJson, printTable, warn } from "../terminal/summaries.js";

interface PartitionFlags extends NetlistFlags, PartitionOptions, Omit<PartitionPaths, "json"> {
  readonly output?: string;
  readonly json?: boolean;
  readonly quiet?: boolean;
}

export function addPartitionCommand(program: Command): void {
  const command = program
    .command("partition")
    .description("split a circuit's gates into parts with few cuts")
    .argument("<netlist...>", NETLIST_HELP)
    .addOption(numberOption("-k <n>", "number of parts").makeOptionMandatory())
    .addOption(
      new Option("--partitioner, --method <method>", "how to split the circuit")
        .choices(PARTITIONERS)
        .default("multilevel"),
    )
    .addOption(seedOption())
    .option("--connected", "make each part connected, where the circuit allows it")
    .option("-o, --output <file>", "save the partition as JSON")
    .option("--hmetis <file>", "save the partition in hMETIS's format")
    .option("--hypergraph <file>", "save the circuit as an hMETIS hypergraph")
    .addOption(jsonOption())
    .addOption(quietOption())
    .addHelpText(
      "after",
      `
Examples:
  faultmesh partition design.bench -k 8 --json
  faultmesh partition design.bench -k 16 --connected -o parts.json
  faultmesh partition design.bench -k 4 --partitioner sa --theta 0.2 --tfactor 0.995`,
    )
    .action(partitionCommand);
  addNetlistOptions(command);
  for (const name of PARAMETER_NAMES) command.addOption(parameterOption(name).helpGroup("Parameters:"));
}

function parameterOption(name: keyof Schedule): Option {
  const { meaning, isWhole, derived } = PARAMETERS[name];
  const flag = name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
  const description = `${meaning} (default: ${derived ?? FULL_SCHEDULE[name]})`;
  return new Option(`--${flag} <${isWhole ? "n" : "x"}>`, description).argParser(
    isWhole ? wholeNumber : decimalNumber,
  );
}

async function partitionCommand(netlists: string[], flags: PartitionFlags): Promise<void> {
  const circuit = await loadCircuit(netlists, flags);
  const paths = { json: flags.output, hmetis: flags.hmetis, hypergraph: flags.hypergraph };
  const outputs = Object.values(paths).filter((path) => path !== undefined);
  checkOutputs(inputFilesOf(netlists, flags), outputs);
  const result = await interruptible("Interrupted. No file was changed.", async (signal) => {
    const found = await partition(circuit, {
      ...flags,
      signal,
      onProgress: flags.quiet ? undefined : progressLog(),
    });
    await found.write(paths);
    return found;
  });
  const broken = result.components.filter((count) => count > 1).length;
  if (flags.connected && broken > 0)
    warn(
      `${broken} of the parts could not be made connected within their sizes. Try a larger --theta or another K.`,
    );
  if (flags.json) printJson(result);
  else printSummary(result, outputs);
}

const LOG_MILLISECONDS = 5000;

function progressLog(): PartitionOptions["onProgress"] {
  let loggedAt = performance.now();
  return ({ iteration, cuts, bestCuts }) => {
    if (performance.now() - loggedAt < LOG_MILLISECONDS) return;
    loggedAt = performance.now();
    console.error(`iteration ${iteration}: ${cuts} cuts, ${bestCuts} at best`);
  };
}

const ENDINGS = {
  temperature: "the final temperature was reached",
  failures: "too many in a row brought no gain",
  iterations: "the limit was reached",
  converged: "the population converged",
};

function describeSearch({ stop, iterations, history }: Convergence): string {
  if (stop === "none") return "none";
  return `best at iteration ${history.at(-1)?.iteration} of ${iterations}; ${ENDINGS[stop]}`;
}

function printSummary(result: PartitionResult, outputs: readonly string[]): void {
  printTable([
    ["Method", `${result.method} (K=${result.k}, seed ${result.seed})`],
    ["Cuts", `${result.cuts}`],
    ["Cost", `${result.cost}`],
    ["Sizes", result.sizes.join(" ")],
    ["Components", result.components.join(" ")],
    ["Search", describeSearch(result.convergence)],
    ["Time", `${result.seconds.toFixed(2)} s`],
    ...outputs.map((path) => ["Saved", path] as const),
  ]);
}

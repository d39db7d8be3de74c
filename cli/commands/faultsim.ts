import { join } from "node:path";
import type { Command } from "commander";
import { RESULT_FILES } from "../../atpg/flow/result-files.js";
import { faultsim, type FaultsimSummary } from "../../index.js";
import type { ModelOptions } from "../../circuit/fault-model.js";
import { quote } from "../../circuit/io/input-error.js";
import { protectInputs } from "../../circuit/io/files.js";
import { someOf } from "../../ui/wording.js";
import { interruptible } from "../terminal/interruption.js";
import { addNetlistOptions, inputFilesOf, loadCircuit, type NetlistFlags } from "../files/netlist-input.js";
import {
  faultsOption,
  jsonOption,
  quietOption,
  splitPatternFile,
  threadsOption,
} from "../terminal/options.js";
import { addModelOptions, detectionsOption } from "../terminal/model-options.js";
import { withProgress } from "../terminal/progress.js";
import { printFaultsimSummary, printJson, warn } from "../terminal/summaries.js";

interface FaultsimFlags extends NetlistFlags, ModelOptions {
  readonly detections?: number;
  readonly output?: string;
  readonly faults?: string;
  readonly threads?: number;
  readonly json?: boolean;
  readonly quiet?: boolean;
}

const SHOWN_OUTPUTS = 5;

export function addFaultsimCommand(program: Command): void {
  const command = program
    .command("faultsim")
    .description("grade given patterns")
    .usage("[options] <netlist...> <patterns>")
    .argument("<files...>", "the netlist, then a .test or STIL file, or plain rows of 0, 1 and X")
    .option("-o, --output <dir>", "also write faults.csv and result.json to this folder")
    .addOption(faultsOption())
    .addOption(detectionsOption("count the different patterns that detect each fault, up to so many"))
    .addOption(threadsOption())
    .addOption(jsonOption())
    .addOption(quietOption())
    .addHelpText(
      "after",
      `
Examples:
  faultmesh faultsim design.bench other-tool.test
  faultmesh faultsim scan.v other-tool.stil --lib cells.lib --spf scan.spf
  faultmesh faultsim design.bench vectors.txt --faults some.flt -o graded`,
    )
    .action(faultsimCommand);
  addNetlistOptions(addModelOptions(command));
}

async function faultsimCommand(files: string[], flags: FaultsimFlags): Promise<void> {
  const { output } = flags;
  const [netlists, patterns] = splitPatternFile(files);
  const circuit = await loadCircuit(netlists, flags);
  const written =
    output === undefined ? [] : [RESULT_FILES.faults, RESULT_FILES.summary].map((name) => join(output, name));
  protectInputs([...inputFilesOf(files, flags), flags.faults], written);
  const faults = flags.faults === undefined ? undefined : { file: flags.faults };
  const summary = await interruptible("Interrupted. No file was changed.", async (signal) => {
    const result = await withProgress(flags.quiet, (onProgress) =>
      faultsim(circuit, { file: patterns }, { ...flags, faults, signal, onProgress, onWarning: warn }),
    );
    if (output !== undefined) await result.write(output);
    return result.summary;
  });
  warnOfResponses(summary);
  if (flags.json) printJson(summary);
  else printFaultsimSummary(summary);
}

function warnOfResponses({ wrongResponses, wrongOutputs = {}, uncheckedBits }: FaultsimSummary): void {
  const places = someOf(Object.keys(wrongOutputs).map(quote), SHOWN_OUTPUTS);
  if (wrongResponses > 0)
    warn(
      `${wrongResponses} patterns expect a response that this circuit does not give, at ${places}. Check the netlist and the order of the bits.`,
    );
  if (uncheckedBits)
    warn(
      `${uncheckedBits} expected bits are unknown (X) in this circuit, so they are not checked and detect nothing.`,
    );
}

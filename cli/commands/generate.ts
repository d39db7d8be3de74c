import { once } from "node:events";
import { Argument, type Command } from "commander";
import { benchLines } from "../../netlist/formats/bench-writer.js";
import { chunksOf, writeFiles } from "../../circuit/io/files.js";
import {
  CIRCUIT_KINDS,
  generateNetlist,
  type CircuitKind,
  type GeneratorOptions,
} from "../../circuit/generators/generate.js";
import { InputError } from "../../circuit/io/input-error.js";
import { jsonOption, seedOption, wholeNumber } from "../terminal/options.js";
import { printJson } from "../terminal/summaries.js";

interface GenerateFlags extends GeneratorOptions {
  readonly output?: string;
  readonly json?: boolean;
}

export function addGenerateCommand(program: Command): void {
  program
    .command("generate")
    .description("write a circuit of any size as .bench")
    .addArgument(new Argument("<kind>", "what to build").choices(CIRCUIT_KINDS))
    .argument("<size>", "the word width; for random logic, the number of gates", wholeNumber)
    .option("-o, --output <file>", "where to write it (default: standard output)")
    .option("--flip-flops", "registers on the ports; for random logic, between its blocks")
    .addOption(seedOption())
    .addOption(jsonOption())
    .addHelpText(
      "after",
      `
Examples:
  faultmesh generate multiplier 16 -o multiplier16.bench
  faultmesh generate random 100000 --flip-flops --seed 7 -o soc.bench`,
    )
    .action(generateCommand);
}

async function generateCommand(kind: CircuitKind, size: number, flags: GenerateFlags): Promise<void> {
  const { output, json } = flags;
  if (json && output === undefined)
    throw new InputError("--json leaves no room for the circuit on standard output", "Add -o FILE");
  const netlist = generateNetlist(kind, size, flags);
  const content = chunksOf(benchLines(netlist));
  if (output === undefined) {
    for (const chunk of content) if (!process.stdout.write(chunk)) await once(process.stdout, "drain");
    return;
  }
  writeFiles([{ path: output, content }]);
  const flipFlops = netlist.flipFlops.length;
  const inputs = netlist.inputs.length + flipFlops;
  const circuit = {
    name: netlist.name,
    inputs,
    outputs: netlist.outputs.length + flipFlops,
    gates: netlist.names.length - inputs,
    flipFlops,
  };
  if (json) printJson({ file: output, circuit });
  else console.log(`Wrote ${output}: ${circuit.gates} gates, ${flipFlops} flip-flops`);
}

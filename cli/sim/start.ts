// What all views do first.
import { protectInputs, readText } from "../../circuit/io/files.js";
import { InputError, requireInteger } from "../../circuit/io/input-error.js";
import type { Warn } from "../../circuit/io/text.js";
import { execute } from "../../rtl/simulation/commands.js";
import { parseCondition } from "../../rtl/simulation/condition.js";
import { SIMULATION_LIMITS } from "../../rtl/simulation/limits.js";
import type { Goal } from "../../rtl/simulation/run.js";
import { Session } from "../../rtl/simulation/session.js";
import { Simulator } from "../../rtl/simulation/simulator.js";
import { asWord } from "../../rtl/simulation/words.js";
import { parseVamDesign } from "../../rtl/vam/vam-reader.js";
import { withSourceNames } from "../../rtl/yosys/source-names.js";
import { parseYosysDesign } from "../../rtl/yosys/yosys-reader.js";
import { elaborateSources } from "../rtl/sources.js";
import { warn } from "../terminal/summaries.js";
import type { SimFlags } from "./flags.js";

export const warningsOf = ({ quiet }: SimFlags): Warn => (quiet ? () => undefined : warn);

export function simulatorOfText(text: string, file: string, { lang, top }: SimFlags, warn: Warn): Simulator {
  if (!lang && /\.(s?v|vhdl?)(\.gz)?$/i.test(file)) {
    const remedy = "Give Verilog on the command line with --synth, or have Yosys write JSON of the design";
    throw new InputError("this is an HDL, not VAM or Yosys JSON", remedy, { file });
  }
  const isJson = lang ? lang === "yosys" : /^\s*\{/.test(text) || /\.json(\.gz)?$/i.test(file);
  return new Simulator(
    isJson ? parseYosysDesign(text, file, { top }) : parseVamDesign(text, file, warn),
    warn,
  );
}

export async function simulatorOfFiles(files: readonly string[], flags: SimFlags): Promise<Simulator> {
  const [file, another] = files;
  if (file === undefined)
    throw new InputError("no model is given", "Name a VAM or Yosys JSON file, or Verilog with --synth");
  if (flags.output !== undefined) protectInputs([...files, flags.init], [flags.output]);
  const warn = warningsOf(flags);
  if (flags.synth)
    return new Simulator(
      withSourceNames(await elaborateSources(files, flags, { isPruned: false }), true),
      warn,
    );
  if (another !== undefined)
    throw new InputError("only Verilog comes in several files", "Add --synth, or give one model", {
      file: another,
    });
  return simulatorOfText(readText(file, warn), file, flags, warn);
}

export function goalOf({ run, until }: SimFlags, simulator: Simulator): Goal {
  const steps = run && requireInteger("--run", run, 0, SIMULATION_LIMITS.steps);
  return until === undefined ? { steps: steps ?? 0 } : { steps, until: parseCondition(until, simulator) };
}

/** A session in the state of --init, and the command that stands for --run and --until, which may have no words. */
export async function openSession(
  simulator: Simulator,
  flags: SimFlags,
  warn: Warn,
): Promise<{ session: Session; opening: string[] }> {
  const session = new Session(simulator, warn);
  if (flags.init !== undefined) await execute(session, ["init", asWord(flags.init)], () => undefined);
  const { steps, until } = goalOf(flags, simulator);
  const words = [
    ...(steps === undefined ? [] : [String(steps)]),
    ...(until ? ["until", flags.until ?? ""] : []),
  ];
  return { session, opening: steps === 0 ? [] : ["run", ...words] };
}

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
import { parseYosysDesign } from "../../rtl/yosys/yosys-reader.js";
import { warn } from "../terminal/summaries.js";
import type { SimFlags } from "./flags.js";

export const warningsOf = ({ quiet }: SimFlags): Warn => (quiet ? () => undefined : warn);

export function simulatorOfText(text: string, file: string, { lang, top }: SimFlags, warn: Warn): Simulator {
  if (!lang && /\.(s?v|vhdl?)(\.gz)?$/i.test(file)) {
    const remedy = `Convert it: yosys -p "prep -auto-top; write_json design.json" FILE`;
    throw new InputError("sim reads VAM and Yosys JSON, not an HDL", remedy, { file });
  }
  const isJson = lang ? lang === "yosys" : /^\s*\{/.test(text) || /\.json(\.gz)?$/i.test(file);
  return new Simulator(
    isJson ? parseYosysDesign(text, file, { top }) : parseVamDesign(text, file, warn),
    warn,
  );
}

export function simulatorOfFile(file: string | undefined, flags: SimFlags): Simulator {
  if (file === undefined) throw new InputError("no model is given", "Name a VAM or Yosys JSON file");
  if (flags.output !== undefined) protectInputs([file, flags.init], [flags.output]);
  const warn = warningsOf(flags);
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

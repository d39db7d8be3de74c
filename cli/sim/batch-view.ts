// --text: steps, streams VCD, and ends. It keeps no history.
import { setImmediate } from "node:timers/promises";
import type { Wire } from "../../rtl/simulation/catalog.js";
import { parseInitialState } from "../../rtl/simulation/initial-state.js";
import { describeMiss, run, type Ending, type Goal } from "../../rtl/simulation/run.js";
import type { Simulator } from "../../rtl/simulation/simulator.js";
import { VcdStream } from "../../rtl/simulation/vcd-dump.js";
import { readText } from "../../circuit/io/files.js";
import { InputError } from "../../circuit/io/input-error.js";
import { interruptible } from "../terminal/interruption.js";
import { printJson } from "../terminal/summaries.js";
import type { SimFlags } from "./flags.js";
import { withOutput, type Output } from "./output.js";
import { goalOf, simulatorOfFiles, warningsOf } from "./start.js";

export async function runBatch(files: readonly string[], flags: SimFlags): Promise<void> {
  const { init, json, output: path } = flags;
  if (json && path === "-")
    throw new InputError("JSON and VCD cannot share standard output", "Give -o a file");
  const warn = warningsOf(flags);
  const simulator = await simulatorOfFiles(files, flags);
  if (init !== undefined)
    simulator.initialize(parseInitialState(readText(init, warn), init, simulator.catalog));
  const goal = goalOf(flags, simulator);
  if (goal.steps === 0 && !json) warn("no step is done. Give their number with --run.");
  const wantsVcd = !json || path !== undefined;
  const ending = await interruptible("Interrupted. No file was changed.", (signal) =>
    withOutput(path, (output) => simulate(simulator, goal, wantsVcd ? output : undefined, signal)),
  );
  const miss = describeMiss(ending, goal, simulator);
  if (miss) warn(miss);
  if (json) printJson(finalState(simulator, goal.until && !miss));
}

async function simulate(
  simulator: Simulator,
  goal: Goal,
  output: Output | undefined,
  signal: AbortSignal,
): Promise<Ending> {
  const vcd = output && new VcdStream(simulator);
  const progress = run(simulator, goal, vcd && (() => vcd.stepped()));
  for (;;) {
    const slice = progress.next();
    for (const chunk of (slice.done ? vcd?.end() : vcd?.writer.take()) ?? []) output?.write(chunk);
    if (slice.done) return slice.value;
    await output?.drained();
    await setImmediate();
    signal.throwIfAborted();
  }
}

/** Values are decimal text, since JSON's numbers stop at 53 bits. */
function finalState(simulator: Simulator, conditionHolds: boolean | undefined): object {
  const { design, catalog, steps, time } = simulator;
  const valuesOf = (wires: ReadonlyMap<string, Wire>): object =>
    Object.fromEntries([...wires].map(([name, wire]) => [name, String(simulator.valueOf(wire))]));
  return {
    model: design.name,
    steps,
    time,
    conditionHolds,
    registers: valuesOf(catalog.registers),
    signals: valuesOf(catalog.signals),
  };
}

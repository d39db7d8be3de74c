import { restrictedNodesOf } from "../circuit/views/restrictions.js";
import type { Cause } from "../circuit/causes.js";
import { quote } from "../circuit/io/input-error.js";
import type { Warn } from "../circuit/io/text.js";
import { TEST_MODE_NAME } from "../circuit/scan-access.js";
import { flipFlopsOf, labelOf, type Cell, type Design } from "../netlist/design/design.js";
import { Wiring } from "../netlist/design/wiring.js";
import { restingValues } from "../netlist/scan/clock-tree.js";
import { MAY_GLITCH } from "../netlist/scan/scan-tracing.js";
import { cannotGlitch, controlsOf, findInactiveResets, inputsNamed } from "../netlist/scan/shift-mode.js";
import { inputNetsOf, isPlainLogic, livePinsOf, netsAfter } from "../netlist/scan/signal-flow.js";
import { SteadyState } from "../netlist/scan/steady-state.js";
import { findObstacle, useOfLatch, type Obstacle, type StorageUse } from "../netlist/scan/storage-use.js";
import { modelSetup, type TestModel } from "../netlist/scan/test-model.js";
import { setUpTest, type TestOptions, type TestSetup } from "../netlist/scan/test-setup.js";
import { findViolations, RULES, type Offender, type Rule } from "../netlist/scan/violations.js";

export interface CostedViolation {
  readonly rule: Rule;
  readonly problem: string;
  readonly remedy: string;
  /** The collapsed faults that have no test because of it. */
  readonly faults: number;
  readonly instances: readonly { readonly name: string; readonly detail?: string }[];
}

/** A design without chains is judged as if it were stitched as it stands, with no logic added for test mode. */
export function modelForCheck(design: Design, options: TestOptions, warn: Warn): TestModel {
  const setup = setUpTest(new Wiring(design), options, warn);
  return modelSetup(setup.scan ? setup : asIfStitched(setup));
}

function asIfStitched(setup: TestSetup): TestSetup {
  const { wiring, clockTree, failedScan } = setup;
  const { state } = clockTree;
  const flipFlops = flipFlopsOf(wiring.design);
  const clocks = restingValues(clockTree, flipFlops);
  const inactive = [...findInactiveResets(state, flipFlops)].filter(([net]) => !clocks.has(net));
  const pulsing = new SteadyState(wiring, new Map([...state.inputs, ...inactive]));
  const obstacleOf = (cell: Cell): Obstacle | undefined =>
    findObstacle(pulsing, clockTree, cell) ??
    (controlsOf(cell).every((control) => cannotGlitch(state, pulsing, cell, control))
      ? undefined
      : MAY_GLITCH);
  const own = flipFlops.flatMap((cell) =>
    [obstacleOf(cell) ?? []].flat().map((obstacle) => [cell, obstacle] as const),
  );
  const obstacles = failedScan?.obstacles ?? new Map(own);
  const resting = new SteadyState(wiring, new Map([...state.inputs, ...clocks]));
  const useOf = (cell: Cell): StorageUse =>
    cell.type.storage?.isLatch ? useOfLatch(resting, cell) : obstacles.has(cell) ? "unknown" : "scanned";
  return {
    ...setup,
    clocks,
    obstacles,
    uses: new Map(Array.from(setup.uses.keys(), (cell) => [cell, useOf(cell)])),
  };
}

/** The gates at which test mode shuts a signal out. Each stands for a clock, reset or latch gate that is made inside. */
function switchedGates({ wiring, clockTree: { state } }: TestSetup): Offender[] {
  const { design } = wiring;
  const isMode = (cell: Cell): boolean =>
    isPlainLogic(cell) && inputNetsOf(cell).every((net) => state.isConstant(net));
  const inputs = inputsNamed(wiring, TEST_MODE_NAME).map(([net]) => net);
  const modes = [...netsAfter(wiring, inputs, ({ cell }) => isMode(cell))];
  const readers = new Set(modes.flatMap((net) => wiring.readersOf(net).map(({ cell }) => cell)));
  return [...readers].filter(isPlainLogic).flatMap((cell) => {
    const live = livePinsOf(state, cell, false).map((pin) => cell.nets[pin]);
    const shut = inputNetsOf(cell).filter((net) => !state.isConstant(net) && !live.includes(net));
    const text = `shuts out ${shut.map((net) => quote(design.netNames[net])).join(", ")}`;
    return shut.length > 0 ? { name: labelOf(design, cell), text } : [];
  });
}

/** The costliest first. `causes` counts the faults of a run on the model. */
export function costViolations(
  { setup, cuts, circuit }: TestModel,
  causes: Readonly<Partial<Record<Cause | Rule, number>>>,
): CostedViolation[] {
  const found = new Map(findViolations(setup, cuts).map(({ rule, offenders }) => [rule, offenders]));
  const modes = found.get("test-mode");
  // Patterns that drop test mode may have left it nothing to answer for.
  if (setup.switches?.beforeDrop && !causes["test-mode"]) found.delete("test-mode");
  else if (modes) found.set("test-mode", [...modes, ...switchedGates(setup)]);
  // Such as a flip-flop whose set and reset may both be on: the model knows of it, but it breaks no rule by itself.
  const unlisted = (rule: Rule): Offender[] =>
    [
      ...new Set(
        [...restrictedNodesOf(circuit)].flatMap(([node, cause]) =>
          cause === rule ? circuit.names[node] : [],
        ),
      ),
    ].map((name) => ({ name }));
  return (Object.keys(RULES) as Rule[])
    .filter((rule) => found.has(rule) || causes[rule])
    .map((rule) => ({
      rule,
      ...RULES[rule],
      faults: causes[rule] ?? 0,
      instances: (found.get(rule) ?? unlisted(rule)).map(({ name, text }) => ({ name, detail: text })),
    }))
    .sort((a, b) => b.faults - a.faults);
}

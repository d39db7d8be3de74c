import { supportOf, type Bit, type Expression } from "../../circuit/expression.js";
import { TEST_MODE_NAME } from "../../circuit/scan-access.js";
import type { Cell } from "../design/design.js";
import type { Terminal, Wiring } from "../design/wiring.js";
import type { ClockTree } from "./clock-tree.js";
import { controlsOf, forcingOf, inputsNamed, inTermsOfInputs, objectivesOf } from "./shift-mode.js";
import { isPlainLogic, netsAfter, outputNetsOf } from "./signal-flow.js";
import { SteadyState } from "./steady-state.js";

// Test mode shuts the design's own clocks, resets and latch gates out. If outputs show the gates that do so, a pattern
// can test their other side: after its load it drops test mode, compares the outputs, and gives no pulse.

export interface Switches {
  /** The test mode input. */
  readonly input: number;
  /** The nets that follow it. */
  readonly nets: ReadonlySet<number>;
  /** The flip-flops that may be clocked, set or reset as it changes. */
  readonly flipFlops: ReadonlySet<Cell>;
  /** If patterns may drop it: the inputs, by net, with the values that keep those flip-flops' resets off until then. */
  readonly beforeDrop?: ReadonlyMap<number, Bit>;
}

/** The nets that follow test mode, if they end only at outputs, clock pins, latch gates, and flip-flops' sets and resets. */
export function switchedNetsOf(wiring: Wiring, testMode: number): Set<number> | undefined {
  const passes = ({ cell }: Terminal): boolean => isPlainLogic(cell) || cell.type.clockGate !== undefined;
  const isHarmless = (reader: Terminal): boolean => {
    const { storage, pins } = reader.cell.type;
    if (!storage)
      return passes(reader) ? !pins.some(({ isOff }) => isOff) : outputNetsOf(reader.cell).length === 0;
    return (
      reader.pin === storage.clock ||
      (!storage.isLatch && supportOf(forcingOf(reader.cell)).includes(reader.pin))
    );
  };
  const nets = netsAfter(wiring, [testMode], passes);
  return [...nets].every((net) => wiring.readersOf(net).every(isHarmless)) ? nets : undefined;
}

/** Nothing unless an output shows a switched clock, reset or latch gate. `shift` is the design while its chains shift. */
export function findSwitches(
  tree: ClockTree,
  clocks: ReadonlyMap<number, Bit>,
  shift: SteadyState,
  constraints: ReadonlyMap<number, Bit>,
): Switches | undefined {
  const { wiring } = shift;
  const [[input] = [], another] = inputsNamed(wiring, TEST_MODE_NAME);
  if (input === undefined || another || tree.state.valueOf(input) !== 1) return undefined;
  const nets = switchedNetsOf(wiring, input);
  if (!nets) return undefined;
  const storageOn = (net: number): Cell[] =>
    wiring.readersOf(net).flatMap(({ cell }) => (cell.type.storage ? cell : []));
  const clockNets = tree.netsFrom(clocks);
  const controls = [...nets].filter(
    (net) => net !== input && (clockNets.has(net) || storageOn(net).length > 0),
  );
  const shown = netsAfter(wiring, controls, ({ cell }) => isPlainLogic(cell));
  if (!wiring.outputs.some(({ net }) => shown.has(net))) return undefined;
  const flipFlops = new Set([...nets].flatMap(storageOn).filter(({ type }) => !type.storage?.isLatch));
  const switches = { input, nets, flipFlops };
  return constraints.has(input)
    ? switches
    : { ...switches, beforeDrop: findSafeDrop(switches, tree.state, shift) };
}

/** Nothing if a set or reset is on before the drop whatever the inputs are, or could glitch during it. */
function findSafeDrop(
  { input, nets, flipFlops }: Switches,
  capture: SteadyState,
  shift: SteadyState,
): Map<number, Bit> | undefined {
  const values = new Map<number, Bit>();
  const switched = [...flipFlops].flatMap((cell) =>
    controlsOf(cell)
      .filter((control) => supportOf(control).some((pin) => nets.has(cell.nets[pin])))
      .map((control) => ({ cell, control })),
  );
  for (const { cell, control } of switched) {
    const byInputs = inTermsOfInputs(capture, cell, control);
    if (!byInputs || capture.valueIn(cell, control) === 1 || shift.valueIn(cell, control) !== 0)
      return undefined;
    for (const net of supportOf(byInputs)) values.set(net, shift.valueOf(net) === 1 ? 1 : 0);
  }
  const others = [...capture.inputs].filter(([net]) => net !== input);
  const dropping = new SteadyState(capture.wiring, new Map([...others, ...values]));
  const edges = edgesAfterFall(dropping, input);
  const mayGlitch = switched.some(
    ({ cell, control }) => edgesOf(dropping.fold(cell, control), edges).size > 1,
  );
  return mayGlitch ? undefined : values;
}

/** For each net, the values that it may move to as the input falls. */
type Edges = Map<number, Set<number>>;

function edgesAfterFall(state: SteadyState, input: number): Edges {
  const edges: Edges = new Map([[input, new Set([0])]]);
  const due = new Set([input]);
  for (const net of due) {
    due.delete(net);
    for (const output of state.wiring.readersOf(net).flatMap(({ cell }) => outputNetsOf(cell))) {
      const step = state.stepBack(output);
      const own = step && edgesOf(step, edges);
      if (!own || own.size <= (edges.get(output)?.size ?? 0)) continue;
      edges.set(output, own);
      due.add(output);
    }
  }
  return edges;
}

function edgesOf(value: Expression, edges: Edges): Set<number> {
  return new Set(
    objectivesOf(value, 1).flatMap(([net, raising]) =>
      Array.from(edges.get(net) ?? [], (to) => Number(to === raising)),
    ),
  );
}

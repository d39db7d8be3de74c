import type { Bit } from "../../circuit/expression.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import type { Warn } from "../../circuit/io/text.js";
import { SCAN_PORTS, TEST_MODE_NAME, type ScanAccess, type ScanMode } from "../../circuit/scan-access.js";
import { flipFlopsOf, labelOf, type Cell } from "../design/design.js";
import type { Wiring } from "../design/wiring.js";
import { findOpening } from "./chain-opening.js";
import {
  traceCompressedChains,
  tracePlainChains,
  type PlainChains,
  type TracedChains,
} from "./chain-tracing.js";
import { restingValues, type ClockTree } from "./clock-tree.js";
import {
  cannotGlitch,
  controlsOf,
  findInactiveResets,
  findReleasedBuses,
  findScanEnables,
  forcingOf,
  inputsNamed,
} from "./shift-mode.js";
import { SteadyState } from "./steady-state.js";
import { findBreak, findObstacle, useOfLatch, type Obstacle, type StorageUse } from "./storage-use.js";

/** A chain may pass so many gates, one after the other, that inputs must open. */
const MOST_OPENINGS = 8;

export interface ScanRequest {
  readonly tree: ClockTree;
  /** Inputs, by net, that keep their values while the chains shift. */
  readonly steady: ReadonlyMap<number, Bit>;
  /** If there are none, the library's scan flip-flops tell. */
  readonly enables: ReadonlyMap<number, Bit>;
  /** The inputs that reach a clock, set or reset. */
  readonly controlling: ReadonlySet<number>;
}

export interface TracedScan {
  /** For each flip-flop that is of no use to a test. */
  readonly obstacles: ReadonlyMap<Cell, Obstacle>;
  /** Nothing if no chain shifts. */
  readonly found?: {
    readonly clocks: ReadonlyMap<number, Bit>;
    readonly uses: ReadonlyMap<Cell, StorageUse>;
    readonly scan: ScanAccess;
    /** The design while its plain chains shift, between two pulses. */
    readonly shift: SteadyState;
  };
}

export const MAY_GLITCH: Obstacle = { cause: "reset", text: "has a set or reset that may glitch" };

/** Nothing for a design without a sign of scan. */
export function traceScan(
  { tree, steady, enables: named, controlling }: ScanRequest,
  warn: Warn,
): TracedScan | undefined {
  const { wiring } = tree.state;
  const flipFlops = flipFlopsOf(wiring.design);
  if (flipFlops.length === 0 || (named.size === 0 && !flipFlops.some(({ type }) => type.storage?.scan)))
    return undefined;
  const testing = new SteadyState(wiring, new Map(inputsNamed(wiring, TEST_MODE_NAME)));
  const enables = named.size > 0 ? named : findScanEnables(testing, flipFlops);
  // A constraint yields during shifting only where it would keep a reset on.
  const forced = flipFlops.filter((cell) => tree.state.valueIn(cell, forcingOf(cell)) === 1);
  const resets = new Map([
    ...findInactiveResets(tree.state, flipFlops),
    ...findInactiveResets(new SteadyState(wiring, new Map([...tree.state.inputs, ...enables])), flipFlops),
    ...findInactiveResets(testing, forced),
  ]);
  const control = wiring.inputs.find(({ name }) => name === SCAN_PORTS.compress)?.net;
  const allClocks = restingValues(tree, flipFlops);
  const inputs = new Map<number, Bit>([...steady, ...resets, ...enables, ...allClocks]);
  if (control !== undefined) inputs.set(control, 0);
  const pulsing = new SteadyState(wiring, new Map([...inputs].filter(([net]) => !allClocks.has(net))));
  const obstacles = new Map<Cell, Obstacle>();
  for (const cell of flipFlops) {
    const obstacle = findObstacle(pulsing, tree, cell);
    if (obstacle) obstacles.set(cell, obstacle);
  }
  const free = flipFlops.filter((cell) => !obstacles.has(cell));
  const { shift, plain } = openChains(new SteadyState(wiring, inputs), free);
  const members = new Set(enables.size > 0 ? plain.chains.flatMap(({ cells }) => cells) : []);
  for (const cell of free) if (!members.has(cell)) obstacles.set(cell, findBreak(shift, cell, plain));
  if (members.size === 0) return { obstacles };

  const ordered = flipFlops.filter((cell) => members.has(cell));
  for (const cell of ordered)
    if (!controlsOf(cell).every((value) => cannotGlitch(tree.state, shift, cell, value)))
      obstacles.set(cell, MAY_GLITCH);
  const clocks = restingValues(tree, ordered);
  const isLate = (cell: Cell): boolean =>
    clocks.get(tree.pathTo(cell)?.input ?? 0) !== tree.restingValueFor(cell);
  const resting = new SteadyState(wiring, new Map([...tree.state.inputs, ...clocks]));
  const useOf = (cell: Cell): StorageUse => {
    if (cell.type.storage?.isLatch) return useOfLatch(resting, cell);
    if (obstacles.has(cell)) return members.has(cell) ? "unstable" : "unknown";
    return isLate(cell) ? "late" : "scanned";
  };
  const places = new Map(ordered.map((cell, place) => [cell, place]));
  const scanInputs = new Set(
    plain.chains.map(({ source }) => source.op === "variable" && wiring.inputs[source.index].net),
  );
  const released = [...findReleasedBuses(shift)].filter(([net]) => !scanInputs.has(net));
  const modeOf = (state: SteadyState, { chains, outputs }: TracedChains): ScanMode => {
    for (const { cells } of chains) requireSafeOrder(wiring, cells, isLate);
    const values = [...released, ...state.inputs].filter(([net]) => !clocks.has(net));
    return {
      steady: new Map(values.map(([net, value]) => [wiring.inputIndexOf(net) ?? 0, value])),
      chains: chains.map((chain) => ({ ...chain, cells: chain.cells.map((cell) => places.get(cell) ?? 0) })),
      outputs,
    };
  };
  const compressing =
    control === undefined ? undefined : new SteadyState(wiring, new Map(shift.inputs).set(control, 1));
  const short = compressing && traceCompressedChains(compressing, ordered);
  if (compressing && !short)
    warn(`${wiring.design.file}: the compressed chains could not be traced, so all patterns bypass them.`);
  const compressed = compressing &&
    short && { ...modeOf(compressing, short), control: wiring.inputIndexOf(control ?? 0) ?? 0 };
  const controls = [...controlling, ...enables.keys()].map((net) => wiring.inputIndexOf(net) ?? 0);
  const uses = new Map(
    wiring.design.cells.filter(({ type }) => type.storage).map((cell) => [cell, useOf(cell)]),
  );
  return {
    obstacles,
    found: { clocks, uses, shift, scan: { plain: modeOf(shift, plain), compressed, controls } },
  };
}

/** Traces the chains, and gives further inputs values wherever that carries one on. */
function openChains(
  start: SteadyState,
  flipFlops: readonly Cell[],
): { shift: SteadyState; plain: PlainChains } {
  const sizeOf = ({ chains }: PlainChains): number =>
    chains.reduce((size, { cells }) => size + cells.length, 0);
  let best = { shift: start, plain: tracePlainChains(start, flipFlops) };
  let { shift, plain } = best;
  for (let round = 0; round < MOST_OPENINGS && plain.ends.size > 0; round++) {
    const stranded = new Set(flipFlops.filter((cell) => !plain.linked.has(cell)));
    const values = [...plain.ends].flatMap((tail) => [...(findOpening(shift, tail, stranded) ?? [])]);
    if (values.length === 0) break;
    shift = new SteadyState(shift.wiring, new Map([...values, ...shift.inputs]));
    plain = tracePlainChains(shift, flipFlops);
    if (sizeOf(plain) > sizeOf(best.plain)) best = { shift, plain };
  }
  return best;
}

/** A bit would pass two flip-flops in one pulse if the second took it on the later edge. */
function requireSafeOrder({ design }: Wiring, cells: readonly Cell[], isLate: (cell: Cell) => boolean): void {
  const late = cells.find((cell, at) => at > 0 && isLate(cell) && !isLate(cells[at - 1]));
  if (!late) return;
  throw new InputError(
    `${quote(labelOf(design, late))} shifts on the clock's falling edge, after a flip-flop that shifts on its rising edge`,
    "Put the falling-edge flip-flops first in their chain",
    late.at,
  );
}

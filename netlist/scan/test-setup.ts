import { flipFlopsOf, labelOf, type Cell } from "../design/design.js";
import type { Bit } from "../../circuit/expression.js";
import { findSupplyInputs } from "../design/supplies.js";
import type { Wiring } from "../design/wiring.js";
import type { Warn } from "../../circuit/io/text.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { traceCompressedChains, tracePlainChains, type TracedChains } from "./chain-tracing.js";
import { ClockTree } from "./clock-tree.js";
import {
  SCAN_ENABLE_NAME,
  SCAN_PORTS,
  TEST_MODE_NAME,
  type ScanAccess,
  type ScanMode,
} from "../../circuit/scan-access.js";
import {
  cannotGlitch,
  controllingInputs,
  controlsOf,
  findInactiveResets,
  findScanEnables,
  forcingOf,
  isFreeToShift,
} from "./shift-mode.js";
import { SteadyState } from "./steady-state.js";

export interface TestOptions {
  /** Inputs that have one value in every pattern. The name of a bus holds all its bits. */
  readonly constraints?: Readonly<Record<string, Bit>>;
  /** Inputs, with the values that make the chains shift, where names and library cells do not tell. */
  readonly scanEnables?: Readonly<Record<string, Bit>>;
}

/**
 * What a test can do with a flip-flop or a latch.
 *   scanned      load it, and read what it captures
 *   unread       load it; but it captures on the clock's second edge, when the others have changed
 *   unstable     shift through it; but its set or reset may glitch, as it does if it depends on flip-flops
 *   transparent  nothing: it is a latch that is open while the clocks rest
 *   unknown      nothing: it is in no chain
 */
export type StorageUse = "scanned" | "unread" | "unstable" | "transparent" | "unknown";

export interface TestSetup {
  readonly wiring: Wiring;
  /** Inputs, by net, with their values during capture. */
  readonly held: ReadonlyMap<number, Bit>;
  /** The inputs among them that power the cells. */
  readonly supplies: ReadonlyMap<number, Bit>;
  /** Inputs, by net, with their values between pulses. */
  readonly clocks: ReadonlyMap<number, Bit>;
  readonly clockTree: ClockTree;
  readonly uses: ReadonlyMap<Cell, StorageUse>;
  /** Without chains, every flip-flop and latch is taken as scanned. */
  readonly scan?: ScanAccess;
}

export function isInChain(use: StorageUse | undefined): boolean {
  return use === "scanned" || use === "unread" || use === "unstable";
}

/** Works out a design's clocks and scan chains. */
export function setUpTest(wiring: Wiring, options: TestOptions, warn: Warn): TestSetup {
  const supplies = findSupplyInputs(wiring);
  const constraints = withSupplies(wiring, valuesOfNames(wiring, options.constraints), supplies);
  const namedEnables = valuesOfNames(wiring, options.scanEnables);
  const storage = storageOf(wiring);
  const controlling = controllingInputs(wiring, storage);
  const testModes = inputsNamed(wiring, TEST_MODE_NAME);
  const held = new Map([...testModes.filter(([net]) => controlling.has(net)), ...constraints]);
  const enables = namedEnables.size > 0 ? namedEnables : new Map(inputsNamed(wiring, SCAN_ENABLE_NAME));
  const clockTree = traceClocks(wiring, storage, held, controlling);
  const scanned = traceScan(clockTree, new Map([...testModes, ...constraints]), enables, controlling, warn);
  if (scanned) return { wiring, held, supplies, clockTree, ...scanned };
  const { file } = wiring.design;
  if (namedEnables.size > 0)
    throw new InputError(
      "no scan chain shifts with that enable",
      "Check its name and value, and hold other test inputs with --constrain",
      { file },
    );
  if (enables.size > 0 && storage.length > 0)
    warn(`${file}: no scan chain could be traced, so every flip-flop is taken as scanned.`);
  return assumeFullScan(wiring, constraints);
}

/** The set-up of a design that has no chains yet. */
export function assumeFullScan(wiring: Wiring, constraints: ReadonlyMap<number, Bit> = new Map()): TestSetup {
  const supplies = findSupplyInputs(wiring);
  const held = new Map([...constraints, ...supplies]);
  const storage = storageOf(wiring);
  const clockTree = traceClocks(wiring, storage, held, controllingInputs(wiring, storage));
  const uses = new Map(
    storage.map((cell) => [cell, clockTree.state.isTransparent(cell) ? "transparent" : "scanned"] as const),
  );
  return { wiring, held, supplies, clocks: restingValues(clockTree, storage), clockTree, uses };
}

function withSupplies(
  { inputs, design }: Wiring,
  constraints: ReadonlyMap<number, Bit>,
  supplies: ReadonlyMap<number, Bit>,
): Map<number, Bit> {
  const off = inputs.find(
    ({ net }) => supplies.has(net) && constraints.get(net) === 1 - Number(supplies.get(net)),
  );
  if (off)
    throw new InputError(
      `${quote(off.name)} is a supply, and rests at ${supplies.get(off.net)}`,
      "Leave its constraint out",
      {
        file: design.file,
      },
    );
  return new Map([...constraints, ...supplies]);
}

function storageOf({ design }: Wiring): Cell[] {
  return design.cells.filter(({ type }) => type.storage);
}

export function inputsNamed({ inputs }: Wiring, pattern: RegExp): [number, Bit][] {
  return inputs.filter(({ name }) => pattern.test(name)).map(({ net }) => [net, 1]);
}

function valuesOfNames({ inputs, design }: Wiring, given: TestOptions["constraints"] = {}): Map<number, Bit> {
  const values = new Map<number, Bit>();
  for (const [written, value] of Object.entries(given)) {
    if (value !== 0 && value !== 1)
      throw new InputError(`${quote(written)} cannot be held at ${value}`, "Give 0 or 1");
    const wanted = written.replace(/^\\/, "").trim();
    const matching = (spell: (name: string) => string): typeof inputs =>
      inputs.filter(({ name }) => [name, name.replace(/\[-?\d+\]$/, "")].map(spell).includes(spell(wanted)));
    const found = matching(String);
    const [similar] = matching((name) => name.toLowerCase());
    if (found.length === 0) {
      const remedy = similar
        ? `Spell it ${quote(similar.name)}`
        : "Only inputs of the top module can be held";
      throw new InputError(`the design has no input ${quote(written)}`, remedy, { file: design.file });
    }
    for (const { net } of found) values.set(net, value);
  }
  return values;
}

/** Holding a clock only says where it rests: it is still pulsed. */
function traceClocks(
  wiring: Wiring,
  storage: readonly Cell[],
  held: ReadonlyMap<number, Bit>,
  controlling: ReadonlySet<number>,
): ClockTree {
  let tree = new ClockTree(new SteadyState(wiring, held));
  for (const { name, net } of wiring.inputs) {
    if (!held.has(net) || !controlling.has(net) || TEST_MODE_NAME.test(name)) continue;
    const others = new Map([...tree.state.inputs].filter(([other]) => other !== net));
    const freed = new ClockTree(new SteadyState(wiring, others));
    if (storage.some((cell) => !cell.type.storage?.isLatch && freed.pathTo(cell)?.input === net))
      tree = freed;
  }
  return tree;
}

/** A clock rests low, unless all its flip-flops capture as it falls. */
export function restingValues(tree: ClockTree, cells: readonly Cell[]): Map<number, Bit> {
  const values = new Map<number, Bit>();
  for (const cell of cells) {
    const input = tree.pathTo(cell)?.input;
    if (input !== undefined && values.get(input) !== 0) values.set(input, tree.restingValueFor(cell));
  }
  return values;
}

function traceScan(
  tree: ClockTree,
  steady: ReadonlyMap<number, Bit>,
  namedEnables: ReadonlyMap<number, Bit>,
  controlling: ReadonlySet<number>,
  warn: Warn,
): Pick<TestSetup, "clocks" | "uses" | "scan"> | undefined {
  const { wiring } = tree.state;
  const storage = storageOf(wiring);
  const flipFlops = flipFlopsOf(wiring.design);
  if (namedEnables.size === 0 && !flipFlops.some(({ type }) => type.storage?.scan)) return undefined;
  const testing = new SteadyState(wiring, new Map(inputsNamed(wiring, TEST_MODE_NAME)));
  const enables = namedEnables.size > 0 ? namedEnables : findScanEnables(testing, flipFlops);
  if (enables.size === 0) return undefined;
  // A constraint yields during shifting only where it would keep a reset on.
  const forced = flipFlops.filter((cell) => tree.state.valueIn(cell, forcingOf(cell)) === 1);
  const resets = new Map([
    ...findInactiveResets(tree.state, flipFlops),
    ...findInactiveResets(new SteadyState(wiring, new Map([...tree.state.inputs, ...enables])), flipFlops),
    ...findInactiveResets(testing, forced),
  ]);
  const control = wiring.inputs.find(({ name }) => name === SCAN_PORTS.compress)?.net;
  const allClocks = restingValues(tree, flipFlops);
  const shiftingWith = (compress: Bit): SteadyState =>
    new SteadyState(
      wiring,
      new Map([
        ...steady,
        ...resets,
        ...enables,
        ...allClocks,
        ...(control ? [[control, compress] as const] : []),
      ]),
    );

  const shift = shiftingWith(0);
  const pulsing = new SteadyState(wiring, new Map([...shift.inputs].filter(([net]) => !allClocks.has(net))));
  const plain = tracePlainChains(
    shift,
    flipFlops.filter((cell) => isFreeToShift(pulsing, tree, cell)),
  );
  const members = new Set(plain.chains.flatMap(({ cells }) => cells));
  if (members.size === 0) return undefined;
  const ordered = flipFlops.filter((cell) => members.has(cell));
  const clocks = restingValues(tree, ordered);
  const isLate = (cell: Cell): boolean =>
    clocks.get(tree.pathTo(cell)?.input ?? 0) !== tree.restingValueFor(cell);
  const resting = new SteadyState(wiring, new Map([...tree.state.inputs, ...clocks]));
  const useOf = (cell: Cell): StorageUse => {
    if (!members.has(cell)) return resting.isTransparent(cell) ? "transparent" : "unknown";
    if (!controlsOf(cell).every((control) => cannotGlitch(tree.state, shift, cell, control)))
      return "unstable";
    return isLate(cell) ? "unread" : "scanned";
  };
  const places = new Map(ordered.map((cell, place) => [cell, place]));
  const modeOf = ({ inputs }: SteadyState, { chains, outputs }: TracedChains): ScanMode => {
    for (const { cells } of chains) requireSafeOrder(wiring, cells, isLate);
    return {
      steady: new Map(
        [...inputs].flatMap(([net, value]) =>
          clocks.has(net) ? [] : [[wiring.inputIndexOf(net) ?? 0, value]],
        ),
      ),
      chains: chains.map((chain) => ({ ...chain, cells: chain.cells.map((cell) => places.get(cell) ?? 0) })),
      outputs,
    };
  };
  const compressing = control === undefined ? undefined : shiftingWith(1);
  const short = compressing && traceCompressedChains(compressing, ordered);
  if (compressing && !short)
    warn(`${wiring.design.file}: the compressed chains could not be traced, so all patterns bypass them.`);
  const compressed = compressing &&
    short && { ...modeOf(compressing, short), control: wiring.inputIndexOf(control ?? 0) ?? 0 };
  const controls = [...controlling, ...enables.keys()].map((net) => wiring.inputIndexOf(net) ?? 0);
  return {
    clocks,
    uses: new Map(storage.map((cell) => [cell, useOf(cell)])),
    scan: { plain: modeOf(shift, plain), compressed, controls },
  };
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

import { labelOf, type Cell } from "../design/design.js";
import type { Bit } from "../../circuit/expression.js";
import { findSupplyInputs } from "../design/supplies.js";
import type { PortBit, Wiring } from "../design/wiring.js";
import type { Warn } from "../../circuit/io/text.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { ClockTree, restingValues } from "./clock-tree.js";
import { SCAN_ENABLE_NAME, TEST_MODE_NAME, type ScanAccess } from "../../circuit/scan-access.js";
import { traceScan, type TracedScan } from "./scan-tracing.js";
import { controllingInputs, inputsNamed } from "./shift-mode.js";
import { inputNetsOf, isPlainLogic } from "./signal-flow.js";
import type { StatedChain } from "./stated-chains.js";
import { SteadyState } from "./steady-state.js";
import type { Obstacle, StorageUse } from "./storage-use.js";
import { findSwitches, type Switches } from "./test-mode-switches.js";

/** Each costs a tracing of the whole design. */
const MOST_SUSPECTS = 8;
const MOST_NETS_SEARCHED = 20_000;

/** Inputs, by net. */
type Values = ReadonlyMap<number, Bit>;

export interface TestOptions {
  /** Inputs that have one value in every pattern. The name of a bus holds all its bits. */
  readonly constraints?: Readonly<Record<string, Bit>>;
  /** Inputs, with the values that make the chains shift, where names and library cells do not tell. */
  readonly scanEnables?: Readonly<Record<string, Bit>>;
  /** The chains that a protocol file says the design has. */
  readonly chains?: readonly StatedChain[];
}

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
  /** For each flip-flop that is of no use to a test. */
  readonly obstacles: ReadonlyMap<Cell, Obstacle>;
  /** Without chains, every flip-flop and latch is taken as scanned. */
  readonly scan?: ScanAccess;
  /** The design while its plain chains shift. */
  readonly shift?: SteadyState;
  /** What test mode switches, if outputs show it. */
  readonly switches?: Switches;
  /** For a design with signs of scan but no chain that shifts: why not, and what each flip-flop lacks. */
  readonly failedScan?: { readonly reason: string; readonly obstacles: ReadonlyMap<Cell, Obstacle> };
}

/** Works out a design's clocks and scan chains. */
export function setUpTest(wiring: Wiring, options: TestOptions, warn: Warn): TestSetup {
  const supplies = findSupplyInputs(wiring);
  const constraints = withSupplies(wiring, valuesOfNames(wiring, options.constraints), supplies);
  const namedEnables = valuesOfNames(wiring, options.scanEnables);
  if (namedEnables.size + storageOf(wiring).length === 0) return assumeFullScan(wiring, constraints);
  const enables = namedEnables.size > 0 ? namedEnables : new Map(inputsNamed(wiring, SCAN_ENABLE_NAME));
  const { held, clockTree, traced } = trace(wiring, constraints, enables, warn);
  if (traced?.found) {
    const switches = findSwitches(clockTree, traced.found.clocks, traced.found.shift, constraints);
    return { wiring, held, supplies, clockTree, obstacles: traced.obstacles, switches, ...traced.found };
  }
  const { file } = wiring.design;
  const reason = traced && explainNoChains(wiring, constraints, enables, traced);
  if (namedEnables.size > 0)
    throw new InputError(
      `no scan chain shifts with that enable${reason ? `: ${reason}` : ""}`,
      "Check its name and value, and hold other test inputs with --constrain",
      { file },
    );
  if (!reason) return assumeFullScan(wiring, constraints);
  warn(
    `${file}: no scan chain could be traced: ${reason}. Every flip-flop is taken as scanned, so no tester can apply these patterns.`,
  );
  return { ...assumeFullScan(wiring, constraints), failedScan: { reason, obstacles: traced.obstacles } };
}

function trace(
  wiring: Wiring,
  constraints: Values,
  enables: Values,
  warn: Warn,
): { held: Values; clockTree: ClockTree; traced?: TracedScan } {
  const storage = storageOf(wiring);
  const controlling = controllingInputs(wiring, storage);
  const testModes = inputsNamed(wiring, TEST_MODE_NAME);
  const held = new Map([...testModes.filter(([net]) => controlling.has(net)), ...constraints]);
  const tree = traceClocks(wiring, storage, held, controlling);
  const steady = new Map([...testModes, ...constraints]);
  return { held, clockTree: tree, traced: traceScan({ tree, steady, enables, controlling }, warn) };
}

/** Whether some chain shifts as the design stands. */
export function hasChains(wiring: Wiring): boolean {
  const enables = new Map(inputsNamed(wiring, SCAN_ENABLE_NAME));
  return trace(wiring, findSupplyInputs(wiring), enables, () => undefined).traced?.found !== undefined;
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
  return {
    wiring,
    held,
    supplies,
    clocks: restingValues(clockTree, storage),
    clockTree,
    uses,
    obstacles: new Map(),
  };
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

export function valuesOfNames(
  { inputs, design }: Wiring,
  given: TestOptions["constraints"] = {},
): Map<number, Bit> {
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

/** Says why no chain shifts: which input is in the way, or else where the first chain breaks. */
function explainNoChains(
  wiring: Wiring,
  constraints: Values,
  enables: Values,
  { obstacles }: TracedScan,
): string {
  const controlling = controllingInputs(wiring, storageOf(wiring));
  const assumed = new Map([...inputsNamed(wiring, TEST_MODE_NAME), ...constraints]);
  const suspects = wiring.inputs.filter(({ net }) => assumed.has(net));
  for (const { name, net } of [...suspects, ...gatingInputs(wiring, obstacles, controlling)].slice(
    0,
    MOST_SUSPECTS,
  )) {
    for (const value of ([0, 1] as const).filter((bit) => bit !== assumed.get(net)))
      if (trace(wiring, new Map(constraints).set(net, value), enables, () => undefined).traced?.found)
        return `the input ${quote(name)} is in the way, so add --constrain ${name}=${value}`;
  }
  const [cell, { text = "" } = {}] =
    [...obstacles].find(([, { cause }]) => cause !== "chain") ??
    [...obstacles].find(([, obstacle]) => obstacle.text) ??
    [];
  return cell ? `${quote(labelOf(wiring.design, cell))} ${text}` : "no input enables them";
}

/** The inputs nearest to the flip-flops at which the chains break. */
function gatingInputs(
  wiring: Wiring,
  obstacles: TracedScan["obstacles"],
  controlling: ReadonlySet<number>,
): PortBit[] {
  const broken = [...obstacles].filter(([, { text }]) => text).map(([cell]) => cell);
  const shiftNetsOf = ({ type: { storage }, nets }: Cell): number[] =>
    storage?.scan ? [nets[storage.scan.enable], nets[storage.scan.input]] : [];
  const nets = new Set([...broken.flatMap(shiftNetsOf), ...controlling]);
  for (const net of nets)
    for (const { cell } of wiring.driversOf(net))
      if (isPlainLogic(cell) && nets.size < MOST_NETS_SEARCHED)
        for (const input of inputNetsOf(cell)) nets.add(input);
  return [...nets].flatMap((net) => wiring.inputs[wiring.inputIndexOf(net) ?? -1] ?? []);
}

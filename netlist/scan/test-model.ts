import type { Circuit } from "../../circuit/circuit.js";
import { compileWithNodes } from "../../circuit/compile.js";
import { isOpaque } from "../design/cell-type.js";
import { FIRST_NET, labelOf, type Design } from "../design/design.js";
import { pinAt, Wiring } from "../design/wiring.js";
import type { Warn } from "../../circuit/io/text.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { lowerDesign } from "./lowering.js";
import { setUpTest, type StorageUse, type TestOptions, type TestSetup } from "./test-setup.js";

const MOST_NAMES_SHOWN = 3;

/** A design, and the circuit that tests are made for. */
export interface TestModel {
  readonly setup: TestSetup;
  readonly circuit: Circuit;
  /** The circuit's node for a net of the design. A clock has none. */
  nodeOf(net: number): number | undefined;
}

export function modelDesign(design: Design, options: TestOptions, warn: Warn): TestModel {
  const setup = setUpTest(new Wiring(design), options, warn);
  const { netlist, heldInputs, nets } = lowerDesign(setup, true);
  if (netlist.outputs.length + netlist.flipFlops.length === 0)
    throw new InputError(
      `${quote(design.name)} has no output`,
      "Choose the top module with --top; if the file is cut off, copy it again",
      { file: design.file, line: 1 },
    );
  const compiled = compileWithNodes(netlist);
  const circuit = { ...compiled.circuit, heldInputs, scan: setup.scan };
  for (const [names, warning] of warningsAbout(setup)) {
    const shown = `${names.slice(0, MOST_NAMES_SHOWN).map(quote).join(", ")}${names.length > MOST_NAMES_SHOWN ? ", ..." : ""}`;
    if (names.length > 0) warn(`${design.file}: ${warning}: ${names.length} (${shown}).`);
  }
  return { setup, circuit, nodeOf: (net) => compiled.nodeOf[nets.get(net) ?? -1] };
}

/** What lowers the coverage without the user having asked for it. */
function warningsAbout({ wiring, uses, clockTree, scan }: TestSetup): [names: string[], warning: string][] {
  const { design } = wiring;
  const used = (use: StorageUse): string[] =>
    [...uses].filter((entry) => entry[1] === use).map(([cell]) => labelOf(design, cell));
  const outputs = new Set(wiring.outputs.map(({ net }) => net));
  const netsWhere = (holds: (net: number) => boolean): string[] =>
    design.netNames.filter((_, net) => net >= FIRST_NET && holds(net));
  const isFloating = (net: number): boolean => {
    const readers = wiring
      .readersOf(net)
      .map(pinAt)
      .filter(({ supply }) => supply === undefined);
    const isRead =
      (readers.length > 0 || outputs.has(net)) && readers.every(({ direction }) => direction === "input");
    return isRead && wiring.driversOf(net).length === 0 && wiring.inputIndexOf(net) === undefined;
  };
  const opaque = design.cells.filter(({ type }) => type.origin === "library" && isOpaque(type));
  const selfClocked = [...uses.keys()].filter(
    (cell) => !scan && !cell.type.storage?.isLatch && !clockTree.pathTo(cell),
  );
  return [
    [netsWhere(isFloating), "nets that nothing drives are unknown (X)"],
    [
      netsWhere((net) => wiring.driversOf(net).length > 1),
      "patterns may make the tri-state drivers of a net disagree; no test relies on that",
    ],
    [
      [...new Set(opaque.map(({ type }) => type.name))],
      "cell types whose function the library does not give are black boxes",
    ],
    [
      selfClocked.map((cell) => labelOf(design, cell)),
      "flip-flops whose clock is no input are taken to capture like the others",
    ],
    [used("unknown"), "flip-flops and latches in no scan chain are unknown (X)"],
    [used("unread"), "flip-flops that capture on the clock's second edge are masked"],
    [
      used("unstable"),
      "flip-flops whose set or reset may glitch are unknown (X), unless --constrain holds it off",
    ],
  ];
}

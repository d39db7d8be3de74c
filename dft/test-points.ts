import { FLIP_FLOP, STATE, type CellType } from "../netlist/design/cell-type.js";
import { labelOf, OPEN, type Design } from "../netlist/design/design.js";
import { constant, literalOf, variable } from "../circuit/expression.js";
import { SCAN_PORTS } from "../circuit/scan-access.js";
import { assumeFullScan } from "../netlist/scan/test-setup.js";
import type { Atpg } from "./atpg.js";
import { DesignEditor, smallestFirst } from "./design-editor.js";
import { selectChanges, stagesOf } from "./selection.js";
import { Sites } from "./sites.js";
import { testModeOf } from "./test-control.js";
import type { Change } from "./test-counts.js";

export interface TestPoint {
  /** An AND point can force 0, and an OR point 1. */
  readonly kind: "and" | "or" | "observe";
  readonly net: string;
  readonly flipFlop: string;
  /** The cells that a control point drives. */
  readonly readers?: readonly string[];
}

export interface TestPoints {
  readonly design: Design;
  readonly points: readonly TestPoint[];
  readonly flipFlops: number;
}

/** Adds at most so many flip-flops. Each drives a control point in test mode, and captures an observation point. */
export async function addTestPoints(design: Design, most: number, atpg: Atpg): Promise<TestPoints> {
  let all: TestPoints = { design, points: [], flipFlops: 0 };
  for (const count of stagesOf(most)) {
    const sites = new Sites(all.design);
    const made = await selectChanges(
      sites,
      { control: count, observe: count },
      (changes) => insertPoints(sites, changes, all.flipFlops),
      atpg,
    );
    all = {
      design: made.design,
      points: [...all.points, ...made.points],
      flipFlops: all.flipFlops + made.flipFlops,
    };
  }
  return all;
}

function insertPoints(sites: Sites, changes: readonly Change[], firstNumber: number): TestPoints {
  const editor = new DesignEditor(sites.design);
  const { design } = editor;
  const controls = changes.filter((change) => change.kind === "control");
  const observed = changes.filter((change) => change.kind === "observe").map(({ node }) => sites.netOf(node));
  const flipFlops = Math.max(controls.length, observed.length);
  const addFlipFlop = flipFlopMaker(editor, sites);
  const points: TestPoint[] = [];
  for (let at = 0; at < flipFlops; at++) {
    const name = `test_point_${firstNumber + at}`;
    const state = editor.newNet(name);
    const flipFlop = addFlipFlop(observed[at] ?? state, state);
    if (at < observed.length) points.push({ kind: "observe", net: design.netNames[observed[at]], flipFlop });
    if (at >= controls.length) continue;
    const { node, value, pins } = controls[at];
    const [net, readers] = [sites.netOf(node), sites.readersAt(node, pins)];
    const isActive = editor.gate("AND", testModeOf(editor), state, `${name}_active`);
    editor.moveReaders(readers, net, editor.force(net, value, isActive, `${design.netNames[net]}_forced`));
    points.push({
      kind: value ? "or" : "and",
      net: design.netNames[net],
      flipFlop,
      readers: readers.map((cell) => labelOf(design, cell)),
    });
  }
  return { design, points, flipFlops };
}

/** Adds a flip-flop on the design's first clock, and returns its name. */
function flipFlopMaker(
  editor: DesignEditor,
  { design, wiring }: Sites,
): (data: number, state: number) => string {
  const [ownClock] = assumeFullScan(wiring).clocks.keys();
  const outputOf = ({ pins }: CellType): number =>
    pins.findIndex(
      ({ function: value, isOff }) => !isOff && value?.op === "variable" && value.index === STATE,
    );
  const isPlain = (type: CellType): boolean => {
    const {
      isLatch,
      isClockInverted,
      next,
      clear = variable(0),
      preset = variable(0),
    } = type.storage ?? FLIP_FLOP.storage ?? {};
    return (
      Boolean(
        type.storage &&
        !isLatch &&
        !isClockInverted &&
        next?.op === "variable" &&
        literalOf(clear) &&
        literalOf(preset),
      ) && outputOf(type) >= 0
    );
  };
  const type =
    [
      ...design.cells.map((cell) => cell.type).filter(({ origin }) => origin === "primitive"),
      ...smallestFirst(design),
    ].find(isPlain) ?? FLIP_FLOP;
  return (data, state) => {
    const nets = type.pins.map(() => OPEN);
    const { clock = 0, next, clear, preset } = type.storage ?? {};
    for (const pin of [clear, preset].flatMap((control) => literalOf(control ?? constant(0)) ?? []))
      nets[pin.index] = Number(pin.isInverted);
    nets[clock] = ownClock ?? editor.input(SCAN_PORTS.clock);
    nets[literalOf(next ?? constant(0))?.index ?? 0] = data;
    nets[outputOf(type)] = state;
    return labelOf(
      editor.design,
      editor.addCell(`${editor.design.netNames[state]}_reg`, type, nets, { initial: 0 }),
    );
  };
}

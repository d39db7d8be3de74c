import { labelOf, type Design } from "../netlist/design/design.js";
import { assumeFullScan } from "../netlist/scan/test-setup.js";
import type { Atpg } from "./atpg.js";
import { AddedStorage } from "./added-storage.js";
import { DesignEditor } from "./design-editor.js";
import { selectChanges, stagesOf } from "./selection.js";
import { Sites } from "./sites.js";
import { TestPorts } from "./test-ports.js";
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
  const [storage, ports] = [new AddedStorage(editor), new TestPorts(editor)];
  const [ownClock] = assumeFullScan(sites.wiring).clocks.keys();
  const points: TestPoint[] = [];
  for (let at = 0; at < flipFlops; at++) {
    const name = `test_point_${firstNumber + at}`;
    const state = editor.newNet(name);
    const flipFlop = labelOf(
      editor.design,
      storage.flipFlop(ownClock ?? ports.clock(), observed[at] ?? state, state),
    );
    if (at < observed.length) points.push({ kind: "observe", net: design.netNames[observed[at]], flipFlop });
    if (at >= controls.length) continue;
    const { node, value, pins } = controls[at];
    const [net, readers] = [sites.netOf(node), sites.readersAt(node, pins)];
    const isActive = editor.gate("AND", ports.testMode(), state, `${name}_active`);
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

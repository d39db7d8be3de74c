import { labelOf, OPEN, type Cell, type Design } from "../netlist/design/design.js";
import { coneOf } from "../circuit/bdd/circuit-functions.js";
import { collapseFaults, siteOf } from "../circuit/faults/fault-list.js";
import type { Atpg } from "./atpg.js";
import { measureConflicts } from "./conflicts.js";
import { DesignEditor } from "./design-editor.js";
import { halfOfBranches, selectChanges, stagesOf } from "./selection.js";
import { Sites } from "./sites.js";
import type { Change } from "./test-counts.js";

export type DuplicationMethod = "conflicts" | "paper";

export interface Duplicate {
  readonly flipFlop: string;
  readonly copy: string;
  /** The cells that read the copy now. */
  readonly readers: readonly string[];
}

export interface Duplication {
  readonly design: Design;
  readonly duplicates: readonly Duplicate[];
}

const SAMPLE_PATTERNS = 2048;
/** Each low-testability signal costs a walk over its cone. */
const MOST_SIGNALS = 2048;
const LOWEST_SHARE = 0.05;

/** Gives at most so many flip-flops a copy, which captures the same but is loaded by itself. */
export async function duplicateFlipFlops(
  design: Design,
  most: number,
  method: DuplicationMethod,
  atpg: Atpg,
): Promise<Duplication> {
  let sites = new Sites(design);
  if (method === "paper") return addCopies(sites, await selectAsInPaper(sites, most, atpg));
  const duplicates: Duplicate[] = [];
  for (const duplicate of stagesOf(most)) {
    const made = await selectChanges(sites, { duplicate }, (changes) => addCopies(sites, changes), atpg);
    duplicates.push(...made.duplicates);
    sites = new Sites(made.design);
  }
  return { design: sites.design, duplicates };
}

/** Ladnushkin and Aryashev's six steps: the sources of the low-testability signals, the largest sets first. */
async function selectAsInPaper(sites: Sites, most: number, atpg: Atpg): Promise<Change[]> {
  const { circuit } = sites;
  const { collapsed } = collapseFaults(circuit);
  const detections = await atpg.sample(circuit, collapsed, SAMPLE_PATTERNS, 0);
  const threshold = detections.toSorted()[Math.floor(LOWEST_SHARE * detections.length)];
  const signals = [
    ...new Set(
      collapsed.filter((_, at) => detections[at] <= threshold).map((fault) => siteOf(circuit, fault)),
    ),
  ];
  const isSource = Array.from(circuit.kinds, (_, node) => sites.canDuplicate(node));
  const sourceSets = signals
    .filter((_, at) => at % Math.ceil(signals.length / MOST_SIGNALS) === 0)
    .map((signal) => coneOf(circuit, [signal]).filter((node) => isSource[node]))
    .sort((a, b) => b.length - a.length);
  const { needed } = measureConflicts(circuit);
  return [...new Set(sourceSets.flat())]
    .slice(0, most)
    .map((node) => ({ kind: "duplicate", node, pins: halfOfBranches(sites, node, needed) }));
}

function addCopies(sites: Sites, changes: readonly Change[]): Duplication {
  const editor = new DesignEditor(sites.design);
  const { design } = editor;
  const duplicates = changes.flatMap((change): Duplicate[] => {
    const original = sites.driverOf(change.node);
    if (change.kind !== "duplicate" || !original) return [];
    const net = sites.netOf(change.node);
    const copied = editor.newNet(`${design.netNames[net]}_copy`);
    const nets = original.nets.map((other, pin) =>
      original.type.pins[pin].direction !== "output" ? other : other === net ? copied : OPEN,
    );
    const copy: Cell = editor.addCell(
      `${original.name ?? `${design.netNames[net]}_reg`}_copy`,
      original.type,
      nets,
      { initial: original.initial },
    );
    const readers = sites.readersAt(change.node, change.pins);
    editor.moveReaders(readers, net, copied);
    return [
      {
        flipFlop: labelOf(design, original),
        copy: labelOf(design, copy),
        readers: readers.map((cell) => labelOf(design, cell)),
      },
    ];
  });
  return { design, duplicates };
}

import { testTableCsv } from "../../schedule/test-table.js";
import { dotText, type Drawing } from "../../netlist/markup/graph-drawing.js";
import { accountForUnits, type AccountOptions } from "../../rtl/petri/blocked-units.js";
import type { ConflictAnalysis } from "../../rtl/petri/conflicts.js";
import { netDrawing, pnmlText } from "../../rtl/petri/net-files.js";
import { unitTests } from "../../rtl/petri/unit-tests.js";
import { bitAt } from "../../circuit/data/bit-matrix.js";
import { checkOutputs, writeFiles, type OutputFile } from "../../circuit/io/files.js";
import { oneLine } from "../../circuit/io/text.js";
import { printJson, printTable, warn } from "../terminal/summaries.js";
import { accountJson, accountRows, printBlocked } from "./blocked-units.js";
import type { DesignFlags } from "./flags.js";
import { drawingFile, namesText, printRows, readDesign, savedRows, sourceText } from "./in-out.js";
import { designRow } from "./testability.js";

export interface ConflictsFlags extends DesignFlags, AccountOptions {
  readonly patterns?: number;
  readonly pnml?: string;
  readonly dot?: string;
  readonly draw?: string;
  readonly output?: string;
  readonly all?: boolean;
  readonly json?: boolean;
}

interface UnitReport {
  readonly name: string;
  readonly type: string;
  readonly source?: string;
  readonly testable: boolean;
  readonly places: number;
  readonly transitions: number;
  readonly gamma: readonly string[];
  readonly exact: boolean;
  /** A place that no token reaches. */
  readonly starved?: string;
  /** Missing if the search for one was cut short. */
  readonly deadlockFree?: boolean;
  readonly deadlock?: { readonly trace: readonly string[]; readonly marking: readonly string[] };
  /** Positions in the list of units. */
  readonly conflicts: readonly number[];
}

const MOST_TRACES = 3;
const MOST_CONFLICTS = 3;

export async function conflicts(sources: string[], flags: ConflictsFlags): Promise<void> {
  checkOutputs([...sources, ...(flags.library ?? [])], [flags.pnml, flags.dot, flags.draw, flags.output]);
  const design = await readDesign(sources, flags);
  const account = accountForUnits(design, flags);
  const { analysis } = account;
  const drawing = (): Drawing => netDrawing(`${design.name}: places of Γ in blue`, analysis.units);
  const wanted = (path: string | undefined, text: () => string): OutputFile[] =>
    path === undefined ? [] : [{ path, content: [text()] }];
  const files = [
    ...wanted(flags.pnml, () => pnmlText(analysis.units.map(({ net }) => net))),
    ...wanted(flags.dot, () => dotText(drawing())),
    ...drawingFile(flags.draw, drawing),
    ...wanted(flags.output, () => testTableCsv(unitTests(analysis, flags.patterns))),
  ];
  writeFiles(files);
  warnOfLimit(analysis);
  const { maxStates, unreachable } = analysis;
  const units = unitReports(analysis);
  const pairs = units.reduce((sum, unit) => sum + unit.conflicts.length, 0) / 2;
  if (flags.json)
    return printJson({
      design: design.name,
      maxStates,
      conflictingPairs: pairs,
      units,
      unreachable,
      ...accountJson(account),
    });
  printUnits(units, flags.all);
  printBlocked(account, flags.all);
  const count = (holds: (unit: UnitReport) => unknown): number => units.filter(holds).length;
  printTable([
    designRow(design),
    [
      "Units",
      `${count((unit) => unit.testable)} testable and ${account.blocked.length} blocked; ${count((unit) => unit.deadlock)} with a deadlock, ${unreachable.length} without a net`,
    ],
    ["Conflicts", `${pairs} of ${(units.length * (units.length - 1)) / 2} pairs`],
    ...accountRows(account),
    ...savedRows(files),
  ]);
}

export function warnOfLimit({ units, maxStates }: ConflictAnalysis): void {
  const tell = (count: number, consequence: string): void => {
    if (count > 0)
      warn(`${count} nets have over ${maxStates} markings, so ${consequence}. Raise --max-states.`);
  };
  tell(units.filter(({ isExact }) => !isExact).length, "their conflicts may be overstated");
  tell(
    units.filter(({ isTestable, deadlock }) => isTestable && deadlock === "unknown").length,
    "they may have a deadlock that was not found",
  );
}

function unitReports({ units, dependencies }: ConflictAnalysis): UnitReport[] {
  return units.map(({ element, net, gamma, isTestable, isExact, deadlock, starved }, unit) => {
    const named = (places: readonly number[]): string[] => places.map((place) => net.places[place]);
    return {
      name: element.name,
      type: element.type,
      source: sourceText(element.at),
      testable: isTestable,
      places: net.places.length,
      transitions: net.transitions.length,
      gamma: named(gamma),
      exact: isExact,
      starved: starved === undefined ? undefined : net.places[starved],
      deadlockFree: deadlock === "unknown" ? undefined : deadlock === "none",
      deadlock:
        typeof deadlock === "string"
          ? undefined
          : { trace: deadlock.trace.map(({ name }) => name), marking: named(deadlock.marking) },
      conflicts: [...units.keys()].filter((other) => other !== unit && bitAt(dependencies, unit, other)),
    };
  });
}

function printUnits(units: readonly UnitReport[], isAll?: boolean): void {
  const rows = units
    .filter(({ testable }) => testable)
    .map(({ name, source = "-", exact, deadlock, gamma, places, conflicts }) => [
      name,
      source,
      `${exact ? "testable" : "cut short"}${deadlock ? ", deadlock" : ""}`,
      `${gamma.length} of ${places}`,
      namesText(
        conflicts.map((other) => units[other].name),
        isAll,
        MOST_CONFLICTS,
      ) || "-",
    ]);
  printRows(["Unit", "Source", "Test", "Places in Γ", "Conflicts with"], rows, isAll);
  const stuck = units.flatMap(({ name, deadlock }) => (deadlock ? { name, ...deadlock } : []));
  for (const { name, trace, marking } of isAll ? stuck : stuck.slice(0, MOST_TRACES)) {
    console.log(`The test of ${oneLine(name)} gets stuck`);
    printTable([
      [
        "  after",
        namesText(
          trace.map((step) => `[${step}]`),
          isAll,
        ) || "no step",
      ],
      ["  with tokens in", namesText(marking, isAll)],
    ]);
    console.log();
  }
}

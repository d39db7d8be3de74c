import { DataPath } from "../../rtl/data-path.js";
import { designWriterFor } from "../../rtl/design-file.js";
import { breakLoops, type BreakOptions } from "../../rtl/loops/breaking.js";
import { dataPathDrawing, hasseDrawing } from "../../rtl/loops/drawings.js";
import { analyseLoops, elementsAt, type LoopAnalysis } from "../../rtl/loops/nesting.js";
import { writeFiles } from "../../circuit/io/files.js";
import { printJson, printTable, warn } from "../terminal/summaries.js";
import type { DesignFlags } from "./flags.js";
import { checkOutputs, drawingFile, namesText, printRows, readDesignFiles, savedRows } from "./in-out.js";
import { countRows, designRow } from "./testability.js";

export interface LoopsFlags extends DesignFlags, BreakOptions {
  readonly output?: string;
  readonly draw?: string;
  readonly hasse?: string;
  readonly maxLoops?: number;
  readonly all?: boolean;
  readonly json?: boolean;
}

const namesOf = (items: readonly { name: string }[]): string[] => items.map(({ name }) => name);

export function loops(sources: string[], flags: LoopsFlags): void {
  checkOutputs([...sources, ...(flags.library ?? [])], [flags.output, flags.draw, flags.hasse]);
  const write = flags.output === undefined ? undefined : designWriterFor(flags.output);
  const design = readDesignFiles(sources, flags);
  const path = new DataPath(design);
  const analysis = analyseLoops(path, flags.maxLoops);
  const { design: changed, before, breaks } = breakLoops(path, analysis, flags);
  const after = breaks.at(-1)?.after ?? before;
  const files = [
    ...(write ? [write(changed)] : []),
    ...drawingFile(flags.draw, (most) => dataPathDrawing(path, analysis, most)),
    ...drawingFile(flags.hasse, (most) => hasseDrawing(design.name, analysis, most)),
  ];
  writeFiles(files);
  if (!analysis.isComplete)
    warn("the loops are more than --max-loops, so only the shortest through each element is listed.");
  if (flags.json)
    return printJson({
      design: design.name,
      ...loopsJson(path, analysis),
      technique: flags.with,
      breaks,
      before,
      after,
    });
  printLoops(analysis, flags.all);
  printRows(
    ["Break at", "Bits", "With", "In loop", "C-nodes", "O-nodes", "T-nodes"],
    breaks.map(({ port, width, loop = "-", after }) =>
      [port, width, flags.with, loop, after.cNodes, after.oNodes, after.tNodes].map(String),
    ),
    true,
  );
  printRows(
    breaks.length > 0 ? ["", "Before", "After"] : ["", "Now"],
    countRows(breaks.length > 0 ? [before, after] : [before]),
  );
  const { length: count } = analysis.loops;
  printTable([
    designRow(design),
    [
      "Loops",
      `${count}${analysis.isComplete ? "" : " of many more"}, with ${analysis.fundamental.count} fundamental cycles`,
    ],
    ...(count > 0 ? [["Most nested", namesText(namesOf(analysis.innermost))]] : []),
    ...(count > 0 && breaks.length === 0 && flags.breaks !== 0
      ? [
          [
            "Breaks",
            `no ${flags.with === "scan" ? "scan register" : "multiplexer"} that was tried improves testability`,
          ],
        ]
      : []),
    ...savedRows(files),
  ]);
}

function loopsJson(path: DataPath, { loops, innermost, isComplete, fundamental }: LoopAnalysis): object {
  return {
    complete: isComplete,
    fundamentalCycleCount: fundamental.count,
    fundamentalCycles: fundamental.cycles.map(({ vertices, isDirected }) => ({
      elements: namesOf(elementsAt(path, vertices)),
      directed: isDirected,
    })),
    loops: loops.map(({ name, elements, degree, parents }) => ({
      name,
      elements: namesOf(elements),
      degree,
      within: namesOf(parents),
    })),
    mostNested: namesOf(innermost),
  };
}

function printLoops({ loops, innermost }: LoopAnalysis, isAll?: boolean): void {
  const ordered = new Set([...innermost, ...loops.toSorted((a, b) => b.degree - a.degree)]);
  const rows = [...ordered].map(({ name, degree, parents, elements }) => [
    name,
    `${degree}`,
    namesText(namesOf(parents), isAll) || "-",
    namesText(namesOf(elements), isAll),
  ]);
  printRows(["Loop", "Degree", "Within", "Elements"], rows, isAll);
}

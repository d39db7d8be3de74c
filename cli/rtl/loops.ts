import { adviseOn, type Advice, type AdviceOptions } from "../../rtl/advice/advice.js";
import { DataPath } from "../../rtl/data-path.js";
import { designWriterFor } from "../../rtl/design-file.js";
import { breakLoops, type BreakOptions } from "../../rtl/loops/breaking.js";
import { dataPathDrawing, hasseDrawing } from "../../rtl/loops/drawings.js";
import { analyseLoops, elementsAt, type LoopAnalysis } from "../../rtl/loops/nesting.js";
import type { Element } from "../../rtl/model/design.js";
import { checkOutputs, writeFiles } from "../../circuit/io/files.js";
import { printJson, printTable, warn } from "../terminal/summaries.js";
import { adviceJson, printAdvice } from "./advice.js";
import type { DesignFlags } from "./flags.js";
import { drawingFile, namesText, printRows, readDesign, savedRows, sourceText } from "./in-out.js";
import { countRows, designRow } from "./testability.js";

export interface LoopsFlags extends DesignFlags, BreakOptions, AdviceOptions {
  readonly output?: string;
  readonly draw?: string;
  readonly hasse?: string;
  readonly maxLoops?: number;
  readonly all?: boolean;
  readonly json?: boolean;
}

/** Few enough that the advice stays on the screen. */
const LOOPS_AFTER_ADVICE = 8;

const namesOf = (items: readonly { name: string }[]): string[] => items.map(({ name }) => name);

export async function loops(sources: string[], flags: LoopsFlags): Promise<void> {
  checkOutputs([...sources, ...(flags.library ?? [])], [flags.output, flags.draw, flags.hasse]);
  const write = flags.output === undefined ? undefined : designWriterFor(flags.output);
  const design = await readDesign(sources, flags);
  const path = new DataPath(design);
  const analysis = analyseLoops(path, flags.maxLoops);
  const advice = adviseOn(design, flags, { hasTestPoints: false });
  const followsAdvice =
    flags.synth && flags.with === "scan" && advice.simulation && advice.changes.length > 0;
  const ranked = followsAdvice ? scannedBy(advice) : undefined;
  const { design: changed, before, breaks } = breakLoops(path, analysis, { ...flags, ranked });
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
      advice: adviceJson(advice),
      ...loopsJson(path, analysis),
      technique: flags.with,
      breaks,
      before,
      after,
    });
  printAdvice(advice, ["Loops left", ...loopsLeft(advice, analysis).map(String)]);
  printLoops(analysis, flags.all, advice.simulation && LOOPS_AFTER_ADVICE);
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

const scannedBy = ({ changes }: Advice): (readonly Element[])[] =>
  changes.map(({ change }) => (change.kind === "scan" ? change.elements : []));

/** That of a loop's first register. */
const placeOf = (elements: readonly Element[]): Element["at"] =>
  (elements.find(({ kind }) => kind === "register") ?? elements[0]).at;

/** After each change, how many of the listed loops have no scanned register. */
function loopsLeft(advice: Advice, { loops }: LoopAnalysis): number[] {
  let left = loops;
  return scannedBy(advice).map((scanned) => {
    left = left.filter(({ elements }) => !elements.some((element) => scanned.includes(element)));
    return left.length;
  });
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
      source: sourceText(placeOf(elements)),
      degree,
      within: namesOf(parents),
    })),
    mostNested: namesOf(innermost),
  };
}

function printLoops({ loops, innermost }: LoopAnalysis, isAll?: boolean, most?: number): void {
  const ordered = new Set([...innermost, ...loops.toSorted((a, b) => b.degree - a.degree)]);
  const rows = [...ordered].map(({ name, degree, parents, elements }) => [
    name,
    `${degree}`,
    namesText(namesOf(parents), isAll) || "-",
    sourceText(placeOf(elements)) ?? "-",
    namesText(namesOf(elements), isAll),
  ]);
  printRows(["Loop", "Degree", "Within", "Source", "Elements"], rows, isAll, most);
}

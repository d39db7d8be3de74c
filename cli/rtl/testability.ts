import { stringify } from "csv-stringify/sync";
import { adviseOn, type AdviceOptions } from "../../rtl/advice/advice.js";
import { isTied } from "../../rtl/model/constants.js";
import type { RtlDesign } from "../../rtl/model/design.js";
import { countNodes, measureTestability, type NodeCounts } from "../../rtl/testability.js";
import { checkOutputs, writeFiles } from "../../circuit/io/files.js";
import { printJson, printTable } from "../terminal/summaries.js";
import { adviceJson, hardLinesJson, printAdvice, printHardLines } from "./advice.js";
import type { DesignFlags } from "./flags.js";
import { printRows, readDesign, savedRows, sourceText } from "./in-out.js";

export interface TestabilityFlags extends DesignFlags, AdviceOptions {
  readonly output?: string;
  readonly all?: boolean;
  readonly json?: boolean;
}

/** Few enough that the advice stays on the screen. */
const PORTS_AFTER_LINES = 8;

export async function testability(sources: string[], flags: TestabilityFlags): Promise<void> {
  checkOutputs([...sources, ...(flags.library ?? [])], [flags.output]);
  const design = await readDesign(sources, flags);
  const measured = measureTestability(design, flags);
  const places = new Map(
    design.elements.flatMap(({ ports, at }) => ports.map((port) => [port, sourceText(at)])),
  );
  const ports = [...measured].map(([port, figures]) => ({ ...figures, source: places.get(port) }));
  const counts = countNodes(ports);
  const advice = adviseOn(design, flags, { hasTestPoints: true });
  const hardLines = advice.simulation?.hardLines() ?? [];
  const csv = (): string =>
    stringify(ports, { header: true, escape_formulas: true, cast: { boolean: String } });
  const files = flags.output === undefined ? [] : [{ path: flags.output, content: [csv()] }];
  writeFiles(files);
  if (flags.json)
    return printJson({
      design: design.name,
      elements: design.elements.length,
      ...counts,
      advice: adviceJson(advice),
      hardLines: hardLinesJson(hardLines),
      ports,
    });
  printAdvice(advice);
  printHardLines(hardLines, flags.all);
  printRows(
    ["Port", "Bits", "Con.", "Obs.", "Tst.", "Source"],
    [...measured]
      .filter(([port]) => flags.all || !isTied(port))
      .sort(([, a], [, b]) => a.testability - b.testability || b.width - a.width)
      .map(([port, { name, width, controllability, observability, testability }]) => [
        name,
        `${width}`,
        ...[controllability, observability, testability].map(measureText),
        places.get(port) ?? "-",
      ]),
    flags.all,
    hardLines.length > 0 ? PORTS_AFTER_LINES : undefined,
  );
  printTable([designRow(design), ...countRows([counts]), ...savedRows(files)]);
}

/** Only what is 0 reads as 0. */
const measureText = (value: number): string => (value > 0 ? Math.max(value, 0.001) : 0).toFixed(3);

export const designRow = ({ name, elements }: RtlDesign): string[] => [
  "Design",
  `${name}: ${elements.length} elements`,
];

/** A column for each of the counts. */
export function countRows(columns: readonly NodeCounts[]): string[][] {
  const share = (count: number, { nodes }: NodeCounts): string =>
    `${count} of ${nodes} (${((100 * count) / (nodes || 1)).toFixed(1)}%)`;
  return [
    ["C-nodes", ...columns.map((counts) => share(counts.cNodes, counts))],
    ["O-nodes", ...columns.map((counts) => share(counts.oNodes, counts))],
    ["T-nodes", ...columns.map((counts) => share(counts.tNodes, counts))],
    ["Testability", ...columns.map((counts) => measureText(counts.testability))],
  ];
}

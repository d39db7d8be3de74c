import { stringify } from "csv-stringify/sync";
import type { RtlDesign } from "../../rtl/model/design.js";
import {
  countNodes,
  measureTestability,
  type NodeCounts,
  type TestabilityOptions,
} from "../../rtl/testability.js";
import { writeFiles } from "../../circuit/io/files.js";
import { printJson, printTable } from "../terminal/summaries.js";
import type { DesignFlags } from "./flags.js";
import { checkOutputs, printRows, readDesignFiles, savedRows } from "./in-out.js";

export interface TestabilityFlags extends DesignFlags, TestabilityOptions {
  readonly output?: string;
  readonly all?: boolean;
  readonly json?: boolean;
}

export function testability(sources: string[], flags: TestabilityFlags): void {
  checkOutputs([...sources, ...(flags.library ?? [])], [flags.output]);
  const design = readDesignFiles(sources, flags);
  const ports = [...measureTestability(design, flags).values()];
  const counts = countNodes(ports);
  const csv = (): string =>
    stringify(ports, { header: true, escape_formulas: true, cast: { boolean: String } });
  const files = flags.output === undefined ? [] : [{ path: flags.output, content: [csv()] }];
  writeFiles(files);
  if (flags.json)
    return printJson({ design: design.name, elements: design.elements.length, ...counts, ports });
  printRows(
    ["Port", "Bits", "Con.", "Obs.", "Tst."],
    ports
      .toSorted((a, b) => a.testability - b.testability || b.width - a.width)
      .map((port) => [
        port.name,
        `${port.width}`,
        ...[port.controllability, port.observability, port.testability].map(measureText),
      ]),
    flags.all,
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

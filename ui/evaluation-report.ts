import { barX, ruleX, text } from "@observablehq/plot";
import type { Evaluation, EvaluationRow } from "../dft/evaluation.js";
import { ACCENT, chart } from "./charts.js";
import { count, heading, section, sideBySide, type Child } from "./elements.js";
import { sortableTable, type Column } from "./table.js";
import { percent } from "./wording.js";

const signed = (share: number): string => `${(100 * share).toFixed(1)}%`;
const milliseconds = ({ seconds }: EvaluationRow): number => 1000 * seconds;

const COLUMNS: Column<EvaluationRow>[] = [
  { title: "design", value: (row) => row.variant },
  { title: "scan", value: (row) => (row.compressed ? "compressed" : "plain") },
  { group: "added", title: "flip-flops", value: (row) => row.addedFlipFlops },
  { group: "added", title: "cells", value: (row) => row.addedCells },
  { group: "added", title: "area", value: (row) => row.addedArea, format: signed },
  { group: "chains", title: "count", value: (row) => row.chains },
  { group: "chains", title: "length", value: (row) => row.chainLength },
  { title: "fault coverage", value: (row) => row.coverage.fault, format: percent },
  { group: "patterns", title: "all", value: (row) => row.patterns },
  { group: "patterns", title: "in bypass", value: (row) => row.bypassPatterns },
  { group: "test time", title: "ms", value: milliseconds, format: (value) => value.toPrecision(4) },
  {
    group: "test time",
    title: "saved",
    value: (row) => (row.verdict ? row.saving : undefined),
    format: signed,
  },
  { title: "verdict", value: (row) => (row.missed > 0 ? `misses ${row.missed} faults` : row.verdict) },
];

export function evaluationReport({ name, flipFlops, faults, options, rows }: Evaluation): Child[] {
  const { pins, megahertz, seeds } = options;
  const timeSection = (compressed: boolean): HTMLElement =>
    section(
      compressed ? "With compression" : "Without compression",
      "Test time, and the share of it that each change saves.",
      timeChart(rows.filter((row) => row.compressed === compressed)),
    );
  return [
    heading(
      `Design for test of ${name}`,
      `${count(flipFlops)} flip-flops, ${pins} scan inputs, shifted at ${megahertz} MHz.`,
    ),
    sideBySide(timeSection(false), timeSection(true)),
    section(
      "Cost and saving",
      `Patterns and times are for the original's ${count(faults)} detectable faults, as means of ${seeds.length} seeds. A change helps if its slowest seed beats the original's quickest.`,
      sortableTable(COLUMNS, rows),
    ),
  ];
}

function timeChart(rows: readonly EvaluationRow[]): Element {
  const saved = ({ verdict, saving }: EvaluationRow): string => (verdict ? signed(saving) : "");
  return chart({
    height: 220,
    marginLeft: 84,
    marginRight: 56,
    x: { label: "test time, ms" },
    y: { label: null, domain: rows.map(({ variant }) => variant) },
    marks: [
      barX(rows, { x: milliseconds, y: "variant", fill: ACCENT }),
      text(rows, { x: milliseconds, y: "variant", text: saved, dx: 6, textAnchor: "start" }),
      ruleX([0]),
    ],
  });
}

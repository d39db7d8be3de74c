import type { Row, Sweep } from "../atpg/sweep/rows.js";
import { count, heading, seconds, section, sideBySide, twoPlaces, type Child } from "./elements.js";
import { growthChart, imbalanceChart, methodChart, speedupChart } from "./sweep-charts.js";
import { distinct, figureAt, ksOf, seriesOf, type Figure, type Series } from "./sweep-series.js";
import { sortableTable, type Column } from "./table.js";
import { percent } from "./wording.js";

export function sweepReport({ rows, spec, planned }: Sweep): Child[] {
  const done = rows.filter(({ status }) => status === "done");
  const failed = rows.filter(({ status }) => status === "failed");
  const runRows = done.filter(({ kind }) => kind === "run");
  const runs = seriesOf(runRows);
  const compared = done.filter(({ kind }) => kind === "partition");
  const partitions = seriesOf(
    compared.length > 0 ? compared : runRows.filter(({ k, engine }) => k > 1 && engine === spec.engines[0]),
  );
  const slots = Math.max(0, ...runRows.map((row) => row.slots ?? 0));
  const hasBaseline = runRows.some(({ patternGrowth }) => patternGrowth !== undefined);
  const how =
    spec.mode === "timing"
      ? `Each row ran alone, ${spec.repeats > 1 ? `and its times are medians of ${spec.repeats} runs` : "once"}.`
      : "Rows shared the workers, so their times give no speedup.";
  const seeds =
    spec.seeds.length > 1 ? ` Charts and summary tables show means over ${spec.seeds.length} seeds.` : "";
  const projection = `Solid lines are measured, on at most ${slots} slots. Dashed lines and hollow dots are projected to K slots, not measured.`;
  return [
    heading(
      `Sweep of ${distinct(rows.map(({ file }) => file)).length} circuits`,
      `${count(done.length)} of ${count(planned)} rows done, at effort ${spec.effort}. ${how}${seeds}`,
    ),
    slots > 0 &&
      hasBaseline &&
      sideBySide(
        section(
          "Speedup of test generation",
          projection,
          speedupChart(runs, "generationSpeedup", "projectedGenerationSpeedup"),
        ),
        section(
          "Speedup of the whole run",
          "The same, with collapsing and partitioning counted in. Reading and writing files is not.",
          speedupChart(runs, "speedup", "projectedSpeedup"),
        ),
      ),
    hasBaseline &&
      sideBySide(
        section("Pattern growth", "At 1, splitting the circuit costs no patterns.", growthChart(runs)),
        section(
          "Load imbalance",
          "Task time of the busiest part. At 1, all parts have the same.",
          imbalanceChart(runs),
        ),
      ),
    partitions.length > 0 &&
      sideBySide(
        section("Cuts by method", "Summed over the circuits.", methodChart(partitions, "cuts", "cuts")),
        section(
          "Partitioning time by method",
          "Summed over the circuits.",
          methodChart(partitions, "partitionSeconds", "seconds"),
        ),
      ),
    partitions.length > 0 &&
      section(
        "Cuts and seconds",
        "The fewest cuts for each circuit and K are bold. Click a heading to sort.",
        cutTable(partitions),
      ),
    runs.length > 0 &&
      section(
        "Speedups, cuts and coverage",
        "S is the measured speedup of test generation, and C the cuts.",
        speedupTable(runs),
      ),
    runs.length > 0 && section("All runs", "sweep.csv has every figure.", runTable(runRows)),
    failed.length > 0 &&
      section("Failed rows", "They are tried again when the sweep is resumed.", failureTable(failed)),
  ];
}

function figureColumn(
  k: number,
  title: string,
  figure: Figure,
  format?: (value: number) => string,
): Column<Series> {
  return { title, group: `K=${k}`, value: (one) => figureAt(one, k, figure), format };
}

function cutTable(series: readonly Series[]): HTMLElement {
  const isFewest = (one: Series, k: number): boolean =>
    series.every(
      (other) =>
        other.circuit !== one.circuit ||
        (figureAt(other, k, "cuts") ?? Infinity) >= (figureAt(one, k, "cuts") ?? Infinity),
    );
  const perK = ksOf(series).flatMap((k): Column<Series>[] => [
    { ...figureColumn(k, "cuts", "cuts"), className: (one) => (isFewest(one, k) ? "best" : undefined) },
    figureColumn(k, "seconds", "partitionSeconds", seconds),
  ]);
  return sortableTable(
    [
      { title: "circuit", value: ({ circuit }) => circuit },
      { title: "method", value: ({ partitioner }) => partitioner },
      ...perK,
    ],
    series,
  );
}

function speedupTable(series: readonly Series[]): HTMLElement {
  const perK = ksOf(series)
    .filter((k) => k > 1)
    .flatMap((k) => [
      figureColumn(k, "S", "generationSpeedup", twoPlaces),
      {
        ...figureColumn(k, "S projected", "projectedGenerationSpeedup", twoPlaces),
        className: () => "projected",
      },
      figureColumn(k, "C", "cuts"),
    ])
    .filter(({ value }) => series.some((one) => value(one) !== undefined));
  const coverage = ({ rows }: Series): number =>
    Math.min(...rows.map(({ detected = 0, collapsed = 1 }) => detected / collapsed));
  return sortableTable<Series>(
    [
      { title: "circuit", value: ({ label }) => label },
      { title: "faults", value: ({ rows }) => rows[0].faults },
      ...perK,
      { title: "fault coverage", value: coverage, format: percent },
    ],
    series,
  );
}

function rowColumns(...fields: readonly (keyof Row)[]): Column<Row>[] {
  return fields.map((field) => ({ title: field === "k" ? "K" : field, value: (row) => row[field] }));
}

function runTable(rows: readonly Row[]): HTMLElement {
  const wholePercent = (share: number): string => `${(100 * share).toFixed(0)}%`;
  const columns: Column<Row>[] = [
    ...rowColumns("circuit", "partitioner", "engine", "seed", "k", "slots", "patterns", "aborted"),
    { title: "seconds", value: (row) => row.seconds, format: seconds },
    { title: "spread", value: (row) => row.spread, format: wholePercent },
    { title: "speedup", value: (row) => row.speedup, format: twoPlaces },
    { title: "efficiency", value: (row) => row.efficiency, format: wholePercent },
    { title: "imbalance", value: (row) => row.imbalance, format: twoPlaces },
    { title: "serial share", value: (row) => row.serialShare, format: wholePercent },
  ];
  return sortableTable(
    columns.filter(({ value }) => rows.some((row) => value(row) !== undefined)),
    rows,
  );
}

function failureTable(rows: readonly Row[]): HTMLElement {
  return sortableTable(rowColumns("circuit", "k", "partitioner", "seed", "error"), rows);
}

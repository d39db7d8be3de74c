import { stringify } from "csv-stringify/sync";
import type { OutputFile } from "../../circuit/io/files.js";
import { InputError } from "../../circuit/io/input-error.js";

import { scheduleFiles, type Scheduled } from "../../schedule/result-schedules.js";
import type { RowPlan, SweepSpec } from "./plan.js";
import { geometricMean, rounded } from "./statistics.js";

export const SWEEP_FORMAT_VERSION = 1;
export const SWEEP_FILES = { table: "sweep.csv", data: "sweep.json" } as const;

/** docs/sweeps.md explains each figure. Times are medians over the repeats. */
export interface Figures {
  readonly gates?: number;
  readonly cuts?: number;
  readonly partitionSeconds?: number;
  readonly faults?: number;
  readonly collapsed?: number;
  readonly detected?: number;
  readonly redundant?: number;
  /** Only in sweep.json, and only for designs with constraints or unknown values. */
  readonly untestable?: number;
  readonly aborted?: number;
  readonly patterns?: number;
  /** Only in sweep.json: what it takes to test the circuit as a core. */
  readonly testLength?: number;
  readonly testPower?: number;
  readonly testPins?: number;
  readonly backtracks?: number;
  readonly conflicts?: number;
  readonly slots?: number;
  readonly seconds?: number;
  readonly spread?: number;
  readonly generationSeconds?: number;
  readonly imbalance?: number;
  readonly serialShare?: number;
  readonly projectedSeconds?: number;
  readonly projectedGenerationSeconds?: number;
}

/** Against the row with K=1. */
export interface Ratios {
  readonly patternGrowth?: number;
  readonly speedup?: number;
  readonly generationSpeedup?: number;
  readonly efficiency?: number;
  readonly projectedSpeedup?: number;
  readonly projectedGenerationSpeedup?: number;
}

export interface Row extends RowPlan, Figures, Ratios {
  readonly circuit: string;
  /** SHA-256 of the file, so that a changed file's rows are done again. */
  readonly fileHash: string;
  readonly status: "done" | "failed";
  readonly error?: string;
}

/** What sweep.json holds. */
export interface Sweep extends Scheduled {
  readonly formatVersion: number;
  readonly faultModel: string;
  readonly spec: SweepSpec;
  readonly planned: number;
  readonly rows: readonly Row[];
}

export function keyOf({ kind, file, k, partitioner, engine, seed }: RowPlan): string {
  return JSON.stringify([kind, file, k, partitioner, engine, seed]);
}

export function withRatios(rows: readonly Row[], { mode }: SweepSpec): Row[] {
  const baselines = new Map(rows.filter(({ k }) => k === 1).map((row) => [keyOf(row), row]));
  const ratio = (a?: number, b?: number): number | undefined => (a && b ? rounded(a / b) : undefined);
  return rows.map((row) => {
    const one = baselines.get(keyOf({ ...row, k: 1 }));
    const patternGrowth = ratio(row.patterns, one?.patterns);
    // Rows that shared the workers say nothing about speedup.
    if (mode !== "timing" || !one) return { ...row, patternGrowth };
    const generationSpeedup = ratio(one.generationSeconds, row.generationSeconds);
    return {
      ...row,
      patternGrowth,
      speedup: ratio(one.seconds, row.seconds),
      generationSpeedup,
      efficiency: ratio(generationSpeedup, row.slots),
      projectedSpeedup: ratio(one.seconds, row.projectedSeconds),
      projectedGenerationSpeedup: ratio(one.generationSeconds, row.projectedGenerationSeconds),
    };
  });
}

export interface MeanSpeedup {
  readonly k: number;
  readonly basis: "measured" | "projected";
  readonly speedup: number;
}

/** For each K, the geometric mean of the generation speedups. */
export function meanSpeedups(rows: readonly Row[]): MeanSpeedup[] {
  const fields = { measured: "generationSpeedup", projected: "projectedGenerationSpeedup" } as const;
  return [...new Set(rows.map(({ k }) => k))].flatMap((k) =>
    (["measured", "projected"] as const).flatMap((basis) => {
      const values = rows.flatMap((row) => (row.k === k ? (row[fields[basis]] ?? []) : []));
      return values.length > 0 ? [{ k, basis, speedup: rounded(geometricMean(values)) }] : [];
    }),
  );
}

const COLUMNS: readonly (keyof Row)[] = [
  ...([
    "circuit",
    "kind",
    "k",
    "partitioner",
    "engine",
    "seed",
    "status",
    "gates",
    "cuts",
    "partitionSeconds",
  ] as const),
  ...([
    "faults",
    "collapsed",
    "detected",
    "redundant",
    "aborted",
    "patterns",
    "patternGrowth",
    "backtracks",
    "conflicts",
  ] as const),
  ...([
    "slots",
    "seconds",
    "spread",
    "generationSeconds",
    "speedup",
    "generationSpeedup",
    "efficiency",
    "imbalance",
    "serialShare",
  ] as const),
  ...([
    "projectedSeconds",
    "projectedGenerationSeconds",
    "projectedSpeedup",
    "projectedGenerationSpeedup",
    "file",
    "error",
  ] as const),
];

export function sweepFiles(sweep: Sweep): OutputFile[] {
  return [
    {
      path: SWEEP_FILES.table,
      content: [stringify([...sweep.rows], { header: true, columns: COLUMNS, escape_formulas: true })],
    },
    { path: SWEEP_FILES.data, content: [`${JSON.stringify(sweep, null, 1)}\n`] },
    ...scheduleFiles(sweep),
  ];
}

export function parseSweep(text: string, file: string): Sweep {
  let sweep: Partial<Sweep> | null = null;
  try {
    sweep = JSON.parse(text) as Partial<Sweep> | null;
  } catch {
    // Refused below, like any other content that is no sweep.
  }
  if (sweep?.formatVersion === SWEEP_FORMAT_VERSION && sweep.spec && Array.isArray(sweep.rows))
    return sweep as Sweep;
  throw new InputError(
    "this is not a sweep that this release can read",
    "Use the release that wrote it, or choose another folder",
    { file },
  );
}

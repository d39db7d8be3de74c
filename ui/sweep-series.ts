import type { Row } from "../atpg/sweep/rows.js";

export type Figure = {
  [Field in keyof Row]-?: NonNullable<Row[Field]> extends number ? Field : never;
}[keyof Row];

/** The rows that differ only in K and seed. */
export interface Series {
  readonly circuit: string;
  readonly partitioner: string;
  readonly engine?: string;
  /** The circuit, and whatever else tells this series from the others. */
  readonly label: string;
  readonly rows: readonly Row[];
}

export function distinct<T>(values: readonly T[]): T[] {
  return [...new Set(values)];
}

export function mean(values: readonly number[]): number | undefined {
  return values.length > 0 ? values.reduce((sum, value) => sum + value, 0) / values.length : undefined;
}

export function seriesOf(rows: readonly Row[]): Series[] {
  const varies = (field: keyof Row): boolean => distinct(rows.map((row) => row[field])).length > 1;
  const namesRepeat =
    distinct(rows.map(({ circuit }) => circuit)).length < distinct(rows.map(({ file }) => file)).length;
  const [byPartitioner, byEngine] = [varies("partitioner"), varies("engine")];
  const found = new Map<string, Series & { rows: Row[] }>();
  for (const row of rows) {
    const { partitioner, engine } = row;
    const circuit = namesRepeat ? row.file : row.circuit;
    const label = [circuit, byPartitioner && partitioner, byEngine && engine].filter(Boolean).join(", ");
    if (!found.has(label)) found.set(label, { circuit, partitioner, engine, label, rows: [] });
    found.get(label)?.rows.push(row);
  }
  return [...found.values()];
}

/** The mean over the seeds. */
export function figureAt({ rows }: Series, k: number, figure: Figure): number | undefined {
  return mean(rows.flatMap((row) => (row.k === k ? (row[figure] ?? []) : [])));
}

export function ksOf(series: readonly Series[]): number[] {
  return distinct(series.flatMap(({ rows }) => rows.map(({ k }) => k))).sort((a, b) => a - b);
}

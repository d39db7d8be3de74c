import { createRequire } from "node:module";
import type { Highs } from "highs";

export type Term = readonly [coefficient: number, column: number];

export interface Outcome {
  /** The best solution that was found, if any. */
  readonly values?: Float64Array;
  /** No solution has a lower objective. */
  readonly bound: number;
}

/** A mixed-integer program that is minimized, built row by row. */
export class LinearProgram {
  private readonly columns: { cost: number; lower: number; upper: number; isWhole: boolean }[] = [];
  private readonly rows: { lower: number; terms: readonly Term[]; upper: number }[] = [];

  binary(cost = 0): number {
    return this.columns.push({ cost, lower: 0, upper: 1, isWhole: true }) - 1;
  }

  continuous(lower: number, upper: number, cost = 0): number {
    return this.columns.push({ cost, lower, upper, isWhole: false }) - 1;
  }

  require(lower: number, terms: readonly Term[], upper = Infinity): void {
    this.rows.push({ lower, terms, upper });
  }

  /** `ones` are the binaries that are set in a known solution. */
  async solve(ones: ReadonlySet<number>, nodeLimit: number): Promise<Outcome> {
    const { columns, rows } = this;
    const highs = await (createRequire(import.meta.url)("highs") as () => Promise<Highs>)();
    const starts = [0];
    rows.forEach(({ terms }, row) => starts.push(starts[row] + terms.length));
    const terms = rows.flatMap((row) => row.terms);
    const size = { numCols: columns.length, numRows: rows.length };
    const { integer, continuous } = highs.constants.variableType;
    const model = highs.createModel({
      ...size,
      colCost: columns.map(({ cost }) => cost),
      colLower: columns.map(({ lower }) => lower),
      colUpper: columns.map(({ upper }) => upper),
      integrality: columns.map(({ isWhole }) => (isWhole ? integer : continuous)),
      rowLower: rows.map(({ lower }) => lower),
      rowUpper: rows.map(({ upper }) => upper),
      matrix: {
        ...size,
        format: "csr",
        starts,
        indices: terms.map(([, column]) => column),
        values: terms.map(([coefficient]) => coefficient),
      },
    });
    try {
      model.options.set({ output_flag: false, mip_rel_gap: 0, mip_abs_gap: 0, mip_max_nodes: nodeLimit });
      const indices = [...columns.keys()].filter((column) => columns[column].isWhole);
      model.setSolution({ indices, values: indices.map((column) => Number(ones.has(column))) });
      model.run();
      const isFound = Number.isFinite(model.getObjectiveValue());
      const bound = Number(model.info.get("mip_dual_bound"));
      return {
        values: isFound ? model.getSolution().colValue : undefined,
        bound: Number.isFinite(bound) ? bound : 0,
      };
    } finally {
      model.dispose();
    }
  }
}

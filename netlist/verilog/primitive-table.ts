import { X, type Ternary } from "../../circuit/expression.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";

// The table of a user-defined primitive, with the meaning that IEEE 1364 gives it.

const LEVELS: Record<string, readonly Ternary[]> = { 0: [0], 1: [1], x: [X], b: [0, 1], "?": [0, 1, X] };
const EDGES: Record<string, readonly string[]> = {
  r: ["01"],
  f: ["10"],
  p: ["01", "0x", "x1"],
  n: ["10", "1x", "x0"],
  "*": ["??"],
};
const ENTRY = /\([01xb?]{2}\)|[^]/g;
const ROW = /^((?:[01xb?rfpn*]|\([01xb?]{2}\))+)(?::([01xb?]))?:([01x-])$/;

export interface TableRow {
  /** For each input, its symbol; an edge is two levels in brackets, or a letter. */
  readonly inputs: readonly string[];
  readonly state: string;
  /** `-` is no change. */
  readonly output: string;
  /** The input that changes, or -1. */
  readonly edge: number;
}

export function allows(symbol: string, value: Ternary): boolean {
  return LEVELS[symbol].includes(value);
}

export class PrimitiveTable {
  readonly rows: TableRow[];
  readonly isSequential: boolean;

  /** `texts` have no spaces. */
  constructor(texts: readonly string[], inputCount: number, at: SourceLocation) {
    this.isSequential = texts.some((text) => text.split(":").length > 2);
    this.rows = texts.map((text) => {
      const [, entries = "", state, output] = ROW.exec(text.toLowerCase()) ?? [];
      const inputs: string[] = entries.match(ENTRY) ?? [];
      const edges = [...inputs.keys()].filter((input) => !(inputs[input] in LEVELS));
      if (
        inputs.length === inputCount &&
        edges.length <= Number(this.isSequential) &&
        this.isSequential === (state !== undefined)
      )
        return { inputs, state: state ?? "?", output, edge: edges.at(0) ?? -1 };
      throw new InputError(
        `the row ${quote(text)} does not fit a table of ${inputCount} inputs`,
        "Give a symbol for each input, and at most one edge",
        at,
      );
    });
  }

  /** What the rows without an edge say, if one applies. */
  atLevel(values: readonly Ternary[], state: Ternary): Ternary | undefined {
    return this.resultOf(values, state, ({ edge }) => edge < 0);
  }

  /** The state once an input has changed from its other value to the one given. Rows without an edge go first. */
  afterEdge(values: readonly Ternary[], input: number, state: Ternary): Ternary {
    const to = values[input];
    const takes = ({ edge, inputs }: TableRow): boolean =>
      edge === input &&
      (EDGES[inputs[edge]] ?? [inputs[edge].slice(1, 3)]).some(
        (pair) => allows(pair[0], to ? 0 : 1) && allows(pair[1], to),
      );
    return this.atLevel(values, state) ?? this.resultOf(values, state, takes) ?? X;
  }

  private resultOf(
    values: readonly Ternary[],
    state: Ternary,
    isCandidate: (row: TableRow) => boolean,
  ): Ternary | undefined {
    const row = this.rows.find(
      (row) =>
        isCandidate(row) &&
        allows(row.state, state) &&
        row.inputs.every((symbol, input) => input === row.edge || allows(symbol, values[input])),
    );
    return row && (row.output === "-" ? state : LEVELS[row.output][0]);
  }
}

import { FALSE, TRUE, type Bdd, type BddManager } from "../../circuit/bdd/manager.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import type { ModuleFunction } from "./module-function.js";

/** Both sides are strings of 0, 1 and -. An input of - stands for both values; an output of - says nothing. */
export interface CubeRow {
  readonly inputs: string;
  readonly outputs: string;
  readonly line: number;
}

export interface CubeTable {
  readonly name: string;
  readonly file: string;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly rows: readonly CubeRow[];
  /** As in a PLA: an output is 0 wherever no row says 1, nor ? for unspecified. */
  readonly isZeroElsewhere?: boolean;
}

const MOST_ROWS = 2 ** 17;

export function checkRowCount(count: number, at: SourceLocation): void {
  if (count > MOST_ROWS)
    throw new InputError(`the table has over ${MOST_ROWS} rows`, "Give the module as a netlist", at);
}

export function tableFunction(table: CubeTable): ModuleFunction {
  const { name, file, inputs, outputs } = table;
  const twice = [...inputs, ...outputs].toSorted().find((column, at, all) => column === all[at + 1]);
  if (twice !== undefined)
    throw new InputError(`two columns are named ${quote(twice)}`, "Rename one", { file });
  return {
    name,
    inputs,
    outputs,
    size: table.rows.length * (inputs.length + outputs.length),
    build(manager, given) {
      const rows = withCubes(manager, table.rows, given);
      return outputs.map((_, output) => {
        const where = (value: string): Bdd =>
          manager.orAll(rows.filter((row) => row.outputs[output] === value).map(({ cube }) => cube));
        const one = where("1");
        const zero = table.isZeroElsewhere ? manager.not(manager.or(one, where("?"))) : where("0");
        const both = manager.and(one, zero);
        if (both === FALSE) return { one, zero };
        const clashing = rows.filter(
          (row) => row.outputs[output] !== "-" && manager.and(row.cube, both) !== FALSE,
        );
        const line = clashing.reduce((last, row) => Math.max(last, row.line), 0);
        const problem = `this row and an earlier one give ${quote(outputs[output])} both values`;
        throw new InputError(problem, "Correct one of them", { file, line });
      });
    },
  };
}

/** Sorted as the diagram is, so that joining neighbours makes few nodes. */
function withCubes(
  manager: BddManager,
  rows: readonly CubeRow[],
  inputs: readonly Bdd[],
): (CubeRow & { cube: Bdd })[] {
  const { variables } = manager.table;
  const columns = [...inputs.keys()].sort((a, b) => variables[inputs[a]] - variables[inputs[b]]);
  const literals = inputs.map((input): Record<string, Bdd> => ({
    0: manager.not(input),
    1: input,
    "-": TRUE,
  }));
  return rows
    .map((row) => ({
      ...row,
      key: columns.map((at) => row.inputs[at]).join(""),
      cube: columns.reduceRight((cube, at) => manager.and(literals[at][row.inputs[at]], cube), TRUE),
    }))
    .sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)));
}

// A truth table as text or CSV: a row of names, then rows of bits.
import { parseCsvRows, type CsvRow } from "../../netlist/markup/csv-rows.js";
import { forEachLine, type Warn } from "../../circuit/io/text.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { checkRowCount, type CubeRow, type CubeTable } from "./cube-table.js";

/** What may stand between the inputs and the outputs. */
const DIVIDER = /^(\|+|->|=>|:|)$/;
const BITS = /^[01x-]+$/i;
const isRule = (line: string): boolean => /---|===/.test(line) && /^[-=+|:\s]*$/.test(line);
const DIRECTED = /^(in|out)@/i;

export interface TableRequest {
  readonly name: string;
  readonly file: string;
  /** The number of input columns, for a table that does not mark them. */
  readonly inputCount?: number;
}

export function parseTruthTable(
  text: string,
  { name, file, inputCount }: TableRequest,
  warn: Warn,
): CubeTable {
  const isCsv = /^[^#\n\r]*[01"] *[,;]/m.test(text);
  const lines = (isCsv ? csvRows(text, file) : textRows(text)).filter(
    ({ fields }) => cellsOf(fields).length > 0,
  );
  const first = lines.findIndex(({ fields }) => startsWithBits(cellsOf(fields)));
  if (first < 1) {
    const remedy = 'Start with a row such as "x y cin | z cout", and give a row of bits for each case';
    throw new InputError("this is no truth table with named columns", remedy, { file, line: lines[0]?.line });
  }
  const header = lines[first - 1];
  const names = cellsOf(header.fields);
  const body = lines.slice(first);
  checkRowCount(body.length, { file });
  const cells = body.map(({ fields, line }) => {
    const bits = cellsOf(fields).join("");
    if (BITS.test(bits) && bits.length === names.length) return bits.replace(/x/gi, "-");
    const remedy = `Give 0, 1 or - for each of the ${names.length} columns`;
    throw new InputError(`${quote(fields.join(" "))} is no row of this table`, remedy, { file, line });
  });
  const count = inputCount ?? markedInputs(header.fields) ?? evidentInputs(cells);
  if (count === undefined || count < 1 || count >= names.length) {
    const remedy = "Put a | between the inputs and the outputs, or give their number with --inputs";
    throw new InputError("it is not clear which columns are the inputs", remedy, { file, line: header.line });
  }
  const rows = cells.map((bits, at): CubeRow => ({
    inputs: bits.slice(0, count),
    outputs: bits.slice(count),
    line: body[at].line,
  }));
  const cases = rows.reduce((sum, { inputs }) => sum + 2 ** (inputs.split("-").length - 1), 0);
  if (cases < 2 ** count)
    warn(`${file}: the rows leave out some values of the inputs. No mapping relies on those.`);
  const plain = names.map((column) => column.replace(DIRECTED, ""));
  return { name, file, inputs: plain.slice(0, count), outputs: plain.slice(count), rows };
}

const cellsOf = (fields: readonly string[]): string[] => fields.filter((field) => !DIVIDER.test(field));

/** Either of two cells will do, so that a slip in the first row does not make that the header. */
const startsWithBits = (cells: readonly string[]): boolean =>
  cells.slice(0, 2).some((cell) => /^[01-]+$/.test(cell));

/** Two fields may hold all the inputs and all the outputs. A spreadsheet may write 1 as 1.0. */
function csvRows(text: string, file: string): CsvRow[] {
  return parseCsvRows(text, file).rows.map(({ fields, line }) => ({
    fields:
      fields.length === 2
        ? fields.join(" | ").split(/\s+/)
        : fields.map((field) => field.replace(/^([01])\.0+$/, "$1")),
    line,
  }));
}

function textRows(text: string): CsvRow[] {
  const rows: CsvRow[] = [];
  forEachLine(text, (content, line) => {
    const bare = content.replace(/(#|\/\/).*/, "").trim();
    const fields = bare
      .replace(/\|+|->|=>/g, " | ")
      .trim()
      .split(/\s+/);
    if (bare !== "" && !isRule(bare)) rows.push({ fields, line });
  });
  return rows;
}

/** By in@ and out@ before the names, or by the one divider among them. */
function markedInputs(header: readonly string[]): number | undefined {
  const names = cellsOf(header);
  const firstOutput = names.findIndex((field) => /^out@/i.test(field));
  if (firstOutput >= 0) return firstOutput;
  const inner = header.slice(header.indexOf(names[0]), header.lastIndexOf(names[names.length - 1]));
  const dividers = inner.filter((field) => DIVIDER.test(field));
  return dividers.length === 1 ? inner.indexOf(dividers[0]) : undefined;
}

/** In a full table, the first columns run through all their values. */
function evidentInputs(rows: readonly string[]): number | undefined {
  const count = Math.log2(rows.length);
  const values = new Set(rows.map((bits) => bits.slice(0, count)).filter((bits) => !bits.includes("-")));
  return Number.isInteger(count) && values.size === rows.length ? count : undefined;
}

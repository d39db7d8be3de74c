import { CsvError, parse } from "csv-parse/sync";
import { InputError } from "../../circuit/io/input-error.js";
import { withUnixLineEnds } from "../../circuit/io/text.js";

export interface CsvRow {
  readonly fields: readonly string[];
  readonly line: number;
}

const DELIMITERS = [",", ";", "\t"];
const SAMPLE_LINES = 20;

/** The rows that are not empty, trimmed. Commas, semicolons or tabs part the fields, and # starts a comment line. */
export function parseCsvRows(text: string, file: string): { rows: CsvRow[]; delimiter: string } {
  const body = withUnixLineEnds(text).replace(/^#.*/gm, "");
  const delimiter = delimiterOf(body);
  const rows: CsvRow[] = [];
  try {
    parse(body.replace(/^sep=.$/im, ""), {
      delimiter,
      record_delimiter: "\n",
      relax_column_count: true,
      relax_quotes: true,
      trim: true,
      on_record: (record: string[], { lines }) => {
        const fields = record.map((field) => field.trim());
        if (fields.some((field) => field !== "")) rows.push({ fields, line: lines });
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const line = (rows.at(-1)?.line ?? 0) + 1;
    throw new InputError("a quotation mark is out of place", "Close each quoted field", { file, line });
  }
  return { rows, delimiter };
}

/** The one that occurs in the most lines, and then most often in each. */
function delimiterOf(body: string): string {
  const lines = body
    .replace(/"[^"]*"/g, "")
    .split("\n", SAMPLE_LINES)
    .filter((line) => DELIMITERS.some((delimiter) => line.includes(delimiter)));
  const score = (delimiter: string): number => {
    const counts = lines.map((line) => line.split(delimiter).length - 1).filter((count) => count > 0);
    return counts.length === 0 ? 0 : counts.length + 1 - 1 / Math.min(...counts);
  };
  return DELIMITERS.reduce((best, delimiter) => (score(delimiter) > score(best) ? delimiter : best));
}

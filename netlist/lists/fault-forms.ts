// The other forms in which fault lists come. Each gives a line in Atalanta's syntax.

const TABLE_HEADER = /^((?:"?[a-z]+"? *([,;\t]) *){0,20})"?fault"?\s*(?:[,;\t]|$)/i;
/** Excel's note of the separator. */
export const SEPARATOR_LINE = /^sep=.?$/i;
const FIRST_CELL = /^"((?:[^"]|"")*)"|^(.*? \/[01RF])\s*(?:[,;\t]|$)/i;
/** What keeps a spreadsheet from taking a name for a formula. */
const FORMULA_GUARD = /^'(?=[-=+@])/;
/** The kind of fault, its class if it has one, and a pin: `sa0 NC u1/A`. */
const KIND_FIRST = /^(sa0|sa1|str|stf)\s+(?:(?:[a-z]{2}|--)\s+)?(?!\/\s?[01RF]\b)(\S+)\s*(?:\s[(#].*)?$/i;
const MARKS_OF_KINDS: Readonly<Record<string, string>> = { sa0: "0", sa1: "1", str: "R", stf: "F" };

/** For the header of faults.csv, also after a spreadsheet has saved it: what takes the fault out of a row. */
export function faultColumnOf(header: string): ((row: string) => string) | undefined {
  const [found, before, separator] = TABLE_HEADER.exec(header) ?? [];
  if (found === undefined) return undefined;
  const count = separator === undefined ? 0 : before.split(separator).length - 1;
  const cellsBefore = new RegExp(`^(?:(?:"(?:[^"]|"")*"|[^"${separator}]*)${separator} *){${count}}`);
  return (row) => {
    const rest = row.replace(cellsBefore, "");
    const [, quoted, plain = rest] = FIRST_CELL.exec(rest) ?? [];
    return (quoted?.replaceAll('""', '"') ?? plain).replace(FORMULA_GUARD, "");
  };
}

/** A line in another form stays as it is. */
export function withKindLast(line: string): string {
  const [, kind, pin] = KIND_FIRST.exec(line) ?? [];
  return kind === undefined ? line : `${pin} /${MARKS_OF_KINDS[kind.toLowerCase()]}`;
}

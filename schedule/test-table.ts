// A table of tests as people write it, in CSV or JSON.
import { stringify } from "csv-stringify/sync";
import { zeroMatrix, type BitMatrix } from "../circuit/data/bit-matrix.js";
import { parseCsvRows } from "../netlist/markup/csv-rows.js";
import type { Warn } from "../circuit/io/text.js";
import { InputError, quote, type SourceLocation } from "../circuit/io/input-error.js";
import {
  addConflict,
  checkTestCount,
  isIn,
  conflictsOf,
  type Limits,
  type Test,
  type CoreTests,
} from "./problem.js";
import type { TestSchedule } from "./schedule.js";

/** With this, the sum of all lengths is exact in a double. */
const LARGEST_NUMBER = 1e11;

const HEADINGS = {
  name: /^(name|test|core|unit|test ?name)$/,
  length: /^(length|time|duration|cycles|test ?(length|time))$/,
  power: /^(peak ?)?power$/,
  pins: /^pins?$/,
  conflicts: /^conflicts?( ?with)?$/,
  resources: /^resources?$/,
};
type Column = keyof typeof HEADINGS;
const COLUMNS = Object.keys(HEADINGS) as Column[];

interface Entry {
  readonly values: Partial<Record<Column, unknown>>;
  readonly at: SourceLocation;
}

/** Whatever its case, and without a unit in brackets. */
function columnOf(heading: string): Column | undefined {
  const plain = heading
    .toLowerCase()
    .replace(/[([].*/, "")
    .replace(/[\s_-]+/g, " ")
    .trim();
  return COLUMNS.find((column) => HEADINGS[column].test(plain));
}

function columnsOf(headings: readonly string[], at: SourceLocation, warn: Warn): (Column | undefined)[] {
  return headings.map((heading, index) => {
    const column = columnOf(heading);
    if (column && headings.slice(0, index).some((earlier) => columnOf(earlier) === column))
      throw new InputError(`two columns give the ${column}`, `Rename or remove ${quote(heading)}`, at);
    if (!column && heading !== "")
      warn(`${at.file}: ${quote(heading)} is ignored. The known columns are ${COLUMNS.join(", ")}.`);
    return column;
  });
}

function entryOf(
  columns: readonly (Column | undefined)[],
  fields: readonly unknown[],
  at: SourceLocation,
): Entry {
  return {
    values: Object.fromEntries(columns.flatMap((column, index) => (column ? [[column, fields[index]]] : []))),
    at,
  };
}

export function parseCsvTests(text: string, file: string, warn: Warn): CoreTests {
  const { rows, delimiter } = parseCsvRows(text, file);
  const head = rows.findIndex(({ fields }) =>
    (["name", "length"] as const).every((column) => fields.map(columnOf).includes(column)),
  );
  if (head < 0)
    throw new InputError("no row names the columns", `Start with the row ${COLUMNS.join(",")}`, {
      file,
      line: rows[0]?.line,
    });
  const columns = columnsOf(rows[head].fields, { file, line: rows[head].line }, warn);
  const entries = rows.slice(head + 1).map(({ fields, line }) => {
    if (fields.slice(columns.length).some((field) => field !== ""))
      throw new InputError(
        "the row has more fields than the header",
        `Quote a field that holds ${quote(delimiter)}`,
        { file, line },
      );
    return entryOf(columns, fields, { file, line });
  });
  return testSetOf(entries, file);
}

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** A list of tests, or an object with `tests` and perhaps `conflicts`, `powerLimit` and `pinLimit`. */
export function parseJsonTests(json: unknown, file: string, warn: Warn): CoreTests & Limits {
  const { tests, conflicts = [], powerLimit, pinLimit, ...others } = isRecord(json) ? json : { tests: json };
  const at = { file };
  if ("totalTime" in others)
    throw new InputError(
      "this is a schedule, which does not hold the conflicts",
      "Give the input that it was made from",
      at,
    );
  if (!Array.isArray(tests) || !tests.every(isRecord))
    throw new InputError(
      "this is no list of tests",
      'Write it as { "tests": [{ "name": "cpu", "length": 900 }] }',
      at,
    );
  if (!Array.isArray(conflicts) || !conflicts.every(Array.isArray))
    throw new InputError(
      '"conflicts" is no list of lists',
      'Write it as [["cpu", "cache"], ["cpu", "dma"]]',
      at,
    );
  const warnings = new Set(Object.keys(others).map((key) => `${file}: ${quote(key)} is ignored.`));
  const entries = tests.map((test) =>
    entryOf(
      columnsOf(Object.keys(test), at, (message) => warnings.add(message)),
      Object.values(test),
      at,
    ),
  );
  warnings.forEach((message) => warn(message));
  const limit = (value: unknown, name: string): number | undefined =>
    value === undefined || value === null ? undefined : numberOf(value, name, at);
  return {
    ...testSetOf(entries, file, conflicts),
    powerLimit: limit(powerLimit, "the power limit"),
    pinLimit: limit(pinLimit, "the pin limit"),
  };
}

function testSetOf(entries: readonly Entry[], file: string, groups: readonly unknown[][] = []): CoreTests {
  if (entries.length === 0)
    throw new InputError("the table has no tests", "Add one for each core or unit", { file });
  checkTestCount(entries.length, { file });
  const tests = entries.map(testOf);
  const numbers = new Map<string, number>();
  tests.forEach(({ name }, test) => {
    if (numbers.has(name))
      throw new InputError(`two tests are named ${quote(name)}`, "Rename one", entries[test].at);
    numbers.set(name, test);
  });
  const find = (name: string, at: SourceLocation): number => {
    const test = numbers.get(name) ?? numbers.get(unescaped(name));
    if (test !== undefined) return test;
    throw new InputError(
      `a conflict names ${quote(name)}, which is no test`,
      "Spell it as the test is named",
      at,
    );
  };
  const conflicts = zeroMatrix(tests.length, tests.length);
  const users = new Map<string, number[]>();
  entries.forEach(({ values, at }, test) => {
    for (const name of listOf(values.conflicts, numbers)) addConflict(conflicts, test, find(name, at));
    for (const resource of listOf(values.resources).map((name) => name.toLowerCase()))
      if (!users.get(resource)?.push(test)) users.set(resource, [test]);
  });
  for (const group of users.values()) addClique(conflicts, group);
  for (const group of groups)
    addClique(
      conflicts,
      group.map((name) => find(String(name), { file })),
    );
  const blanksIn = (column: Column): number[] =>
    [...entries.keys()].filter((test) => isBlank(entries[test].values[column]));
  const blanks = { power: blanksIn("power"), pins: blanksIn("pins") };
  return { tests, conflicts, sources: entries.map(({ at }) => at), blanks };
}

const isBlank = (value: unknown): boolean => (value ?? "") === "";

/** A figure that is left out counts as 0. Under its limit that is refused, unless no test has one. */
export function checkBlanks({ tests, sources, blanks }: CoreTests, limits: Limits, warn: Warn): void {
  for (const [figure, limit, name] of [
    ["power", limits.powerLimit, "power limit"],
    ["pins", limits.pinLimit, "pin limit"],
  ] as const) {
    const [first, ...others] = blanks?.[figure] ?? [];
    const at = sources?.[first];
    if (!at) continue;
    const more = others.length > 0 ? ` and for ${others.length} more` : "";
    const problem = `the table has no ${figure} for ${quote(tests[first].name)}${more}`;
    const isColumnMissing = others.length === tests.length - 1;
    if (limit === undefined) {
      if (!isColumnMissing) warn(`${at.file}: ${problem}, so the peak may be higher than is shown.`);
    } else if (isColumnMissing) warn(`${at.file}: ${problem}, so the ${name} has no effect.`);
    else throw new InputError(`${problem}, so the ${name} cannot be kept`, "Fill it in, with 0 for none", at);
  }
}

function addClique(conflicts: BitMatrix, group: readonly number[]): void {
  for (const a of group) for (const b of group) if (a < b) addConflict(conflicts, a, b);
}

/** Without the apostrophe that keeps a spreadsheet from reading a formula. */
const unescaped = (field: string): string => field.replace(/^'(?=[=+\-@])/, "");

/** Spaces part the items too, except within the name of a test. */
function listOf(value: unknown, names?: ReadonlyMap<string, number>): string[] {
  if (Array.isArray(value)) return value.map(String);
  const whole = String(value ?? "");
  const split = (item: string, separator: RegExp): string[] =>
    names?.has(unescaped(item)) ? [item] : item.split(separator).map((part) => part.trim());
  return split(whole, /[;,|]/)
    .flatMap((item) => split(item, /\s+/))
    .filter((item) => item !== "" && item !== "-");
}

function testOf({ values, at }: Entry, index: number): Test {
  const name = ["string", "number"].includes(typeof values.name) ? unescaped(String(values.name).trim()) : "";
  if (name === "") throw new InputError(`test ${index + 1} has no name`, "Give each a name of its own", at);
  const field = (column: Column, least: number, isWhole: boolean): number => {
    const what = `the ${column} of ${quote(name)}`;
    const isMissing = isBlank(values[column]);
    if (isMissing && least > 0) throw new InputError(`${what} is missing`, "Give it in cycles", at);
    const value = isMissing ? 0 : numberOf(values[column], what, at, isWhole);
    if (value >= least && (!isWhole || Number.isInteger(value))) return value;
    throw new InputError(
      `${what} is ${value}`,
      `Give a whole number from ${least}, in a smaller unit if need be`,
      at,
    );
  };
  return {
    name,
    length: field("length", 1, true),
    power: field("power", 0, false),
    pins: field("pins", 0, true),
  };
}

/** Takes a decimal comma, but not what may be a thousands separator. */
function numberOf(value: unknown, what: string, at: SourceLocation, isWhole = false): number {
  const text = typeof value === "string" ? value : JSON.stringify(value);
  if (typeof value === "string" && (isWhole ? /^[1-9]\d{0,2}[.,]\d{3}$/ : /^[1-9]\d{0,2},\d{3}$/).test(text))
    throw new InputError(
      `${what} is ${quote(text)}, which is ambiguous`,
      "Use a decimal point and no thousands separator",
      at,
    );
  const number = /^\+?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?$/i.test(text)
    ? Number(text.replace(",", "."))
    : NaN;
  if (number <= LARGEST_NUMBER) return number;
  throw new InputError(`${what} is ${quote(text)}`, `Give a plain number from 0 to ${LARGEST_NUMBER}`, at);
}

const CSV_OPTIONS = { header: true, escape_formulas: true };

export function testTableCsv({ tests, conflicts }: CoreTests): string {
  const rows = tests.map((test, at) => {
    const conflicting = conflicts && conflictsOf(conflicts, at);
    const later = tests.filter((_, other) => other > at && conflicting && isIn(conflicting, other));
    return { ...test, conflicts: later.map(({ name }) => name).join("|") };
  });
  return stringify(rows, { ...CSV_OPTIONS, columns: COLUMNS.filter((column) => column !== "resources") });
}

export function scheduleCsv({ tests }: TestSchedule): string {
  return stringify(
    tests.map((test) => ({ ...test, end: test.start + test.length })),
    { ...CSV_OPTIONS, columns: ["name", "session", "start", "end", "length", "power", "pins"] },
  );
}

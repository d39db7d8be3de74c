// Espresso's PLA format, for two-valued variables.
import { forEachLine } from "../../circuit/io/text.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { checkRowCount, type CubeRow, type CubeTable } from "./cube-table.js";
import { MOST_BITS } from "./module-function.js";

const INPUT_VALUES: Record<string, string> = { 0: "0", 1: "1", "-": "-", 2: "-", x: "-" };
/** By .type, what each output character means to a CubeTable. */
const OUTPUT_VALUES = new Map<string, Record<string, string>>([
  ["f", { 1: "1", 0: "-", "-": "-" }],
  ["fd", { 1: "1", 0: "-", "-": "?" }],
  ["fr", { 1: "1", 0: "0", "-": "-" }],
  ["fdr", { 1: "1", 0: "0", "-": "-" }],
]);
const OUTPUT_SYNONYMS: Record<string, string> = { 4: "1", 2: "-", x: "-" };
const KNOWN_KEYWORDS = [".i", ".o", ".ilb", ".ob", ".p", ".type", ".model", ".e", ".end"];

export const isPla = (text: string): boolean => /^\s*\.i\s+\d/im.test(text);

interface Keyword {
  readonly values: readonly string[];
  readonly at: SourceLocation;
}

export function parsePla(text: string, name: string, file: string): CubeTable {
  const keywords = new Map<string, Keyword>();
  const lines: { text: string; line: number }[] = [];
  forEachLine(text, (content, line) => {
    const [first, ...values] = content.replace(/#.*/, "").trim().split(/\s+/);
    if (first === "" || keywords.has(".e") || keywords.has(".end")) return;
    if (!first.startsWith("."))
      return checkRowCount(lines.push({ text: first + values.join(""), line }), { file });
    if (!KNOWN_KEYWORDS.includes(first.toLowerCase()))
      throw new InputError(`${quote(first)} is not supported`, `Use only ${KNOWN_KEYWORDS.join(" ")}`, {
        file,
        line,
      });
    keywords.set(first.toLowerCase(), { values, at: { file, line } });
  });
  const inputs = namesOf(keywords, ".i", ".ilb", file);
  const outputs = namesOf(keywords, ".o", ".ob", file);
  const type = keywords.get(".type")?.values.join("").toLowerCase() ?? "fd";
  const meanings = OUTPUT_VALUES.get(type);
  if (!meanings)
    throw new InputError(`the type is ${quote(type)}`, "Use f, fd, fr or fdr", keywords.get(".type")?.at);
  const promised = keywords.get(".p");
  if (promised && Number(promised.values[0]) > lines.length)
    throw new InputError(
      `only ${lines.length} rows follow`,
      "Check that the file is not cut off",
      promised.at,
    );
  const rows = lines.map(({ text, line }): CubeRow => {
    const cells = [...text.replaceAll("|", "").toLowerCase()];
    const values = cells.map((cell, at) =>
      at < inputs.length
        ? INPUT_VALUES[cell]
        : /[~3]/.test(cell)
          ? "-"
          : meanings[OUTPUT_SYNONYMS[cell] ?? cell],
    );
    const row = values.join("");
    if (row.length === cells.length && row.length === inputs.length + outputs.length)
      return { inputs: row.slice(0, inputs.length), outputs: row.slice(inputs.length), line };
    const remedy = `Give ${inputs.length} inputs and ${outputs.length} outputs as 0, 1 or -`;
    throw new InputError(`${quote(text)} is no row of this table`, remedy, { file, line });
  });
  return { name, file, inputs, outputs, rows, isZeroElsewhere: !type.includes("r") };
}

function namesOf(
  keywords: ReadonlyMap<string, Keyword>,
  counter: string,
  lister: string,
  file: string,
): readonly string[] {
  const count = Number(keywords.get(counter)?.values[0]);
  if (!(Number.isInteger(count) && count >= 1 && count <= MOST_BITS))
    throw new InputError(
      `${counter} gives no count`,
      `Give one from 1 to ${MOST_BITS}`,
      keywords.get(counter)?.at ?? { file },
    );
  const listed = keywords.get(lister);
  // Unnamed columns are numbered so that they do not make a word.
  if (!listed) return Array.from({ length: count }, (_, at) => `${counter[1]}${at}b`);
  if (listed.values.length === count) return listed.values;
  throw new InputError(
    `${lister} has ${listed.values.length} names`,
    `Give ${count}, as ${counter} says`,
    listed.at,
  );
}

import { inputNames, outputNames, type Circuit } from "../../circuit/circuit.js";
import { bitAt, strideOf } from "../../circuit/data/bit-matrix.js";
import { cubeCount, type Cubes } from "../../circuit/data/cubes.js";
import { faultModelOf, type ModelOptions } from "../../circuit/fault-model.js";
import { chunksOf } from "../../circuit/io/files.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { EMPTY_ROW, forEachLine, oneLine } from "../../circuit/io/text.js";
import { flagsOfModel, modelOfFlags } from "../../circuit/models/choice.js";
import { CODE_OF_X, CODE_OF_ZERO, cubesOfColumns, ROWS_AT_ONCE, writeColumns } from "./bit-text.js";
import { columnsOf, type Columns } from "./pattern-columns.js";

/** Version 2 adds the tester's bits, and version 3 patterns of two frames. A file has the lowest version that holds it. */
const patternFormatOf = ({ frames, testerBitCount }: Circuit): number =>
  frames ? 3 : testerBitCount ? 2 : 1;
const TITLE = /^\s*\*\s+faultmesh\s+patterns,\s+format\s+\d+,\s+([\w-]+)\s+faults/im;
const MADE_WITH = /^\s*\*\s+Made\s+with\s+(--fault-model\s.*)/im;

/** The comments before the names end within so many. */
export const HEAD_BYTES = 4096;
const NAMES_PER_LINE = 8;
const COMPRESSED_NOTE = "* Compressed: the first";

/** Patterns with their expected responses, a column each. A bit without care is unknown. */
export interface PatternSet {
  readonly patterns: Cubes;
  readonly responses: Cubes;
  /** So many come first that go through the scan decompressor and compactor. */
  readonly compressed?: number;
}

/** One column as a string of 0, 1 and X. */
export function bitsOf({ value, care }: Cubes, column: number): string {
  const text = Buffer.allocUnsafe(value.rows);
  const stride = strideOf(value.columns);
  for (let row = 0, at = column >>> 5; row < value.rows; row++, at += stride) {
    text[row] =
      (care.words[at] >>> column) & 1 ? CODE_OF_ZERO + ((value.words[at] >>> column) & 1) : CODE_OF_X;
  }
  return text.toString("latin1");
}

/** Atalanta's format: `*` starts a comment line, and a pattern is `N: INPUT_BITS RESPONSE_BITS`. */
export function* patternChunks(
  circuit: Circuit,
  { patterns, responses, compressed }: PatternSet,
): Generator<string | Uint8Array> {
  yield* chunksOf(headLines(circuit, compressed));
  yield namesText(circuit);
  const count = cubeCount(patterns);
  const width = patterns.value.rows + " ".length + responses.value.rows + "\n".length;
  // One word's worth of lines, with room for `writeColumns` to write past the last.
  const lines = Buffer.allocUnsafe(32 * (`${count}: `.length + width) + ROWS_AT_ONCE);
  const view = new DataView(lines.buffer, lines.byteOffset, lines.length);
  for (let first = 0; first < count; first += 32) {
    const labels = Array.from({ length: Math.min(count - first, 32) }, (_, at) => `${first + at + 1}: `);
    let end = 0;
    const starts = Int32Array.from(labels, ({ length }) => (end += length + width) - width);
    writeColumns(patterns, first >> 5, view, starts);
    writeColumns(
      responses,
      first >> 5,
      view,
      starts.map((start) => start + patterns.value.rows + 1),
    );
    labels.forEach((label, at) => {
      lines.write(label, starts[at] - label.length, "latin1");
      lines.write(" ", starts[at] + patterns.value.rows, "latin1");
      lines.write("\n", starts[at] + width - 1, "latin1");
    });
    yield lines.subarray(0, end);
  }
}

function* headLines(circuit: Circuit, compressed: number | undefined): Generator<string> {
  const { options } = faultModelOf(circuit);
  yield `* faultmesh patterns, format ${patternFormatOf(circuit)}, ${options.faultModel} faults`;
  if (circuit.frames) yield `* Made with ${flagsOfModel(options)}`;
  yield `* Circuit ${oneLine(circuit.name)}`;
  if (compressed !== undefined) yield `${COMPRESSED_NOTE} ${compressed}`;
}

export function namesText(circuit: Circuit): string {
  const lines = [
    ...nameLines("Inputs, then flip-flops", inputNames(circuit)),
    ...nameLines("Outputs, then flip-flops", outputNames(circuit)),
  ];
  return `${lines.join("\n")}\n`;
}

/** What `patternChunks` has noted of the fault model. Another tool's file says nothing. */
export function statedModelOf(text: string): ModelOptions | undefined {
  const head = text.slice(0, HEAD_BYTES);
  const name = TITLE.exec(head)?.[1];
  const flags = MADE_WITH.exec(head)?.[1] ?? (name && `--fault-model ${name}`);
  return flags === undefined ? undefined : modelOfFlags(flags.toLowerCase());
}

/** What `patternChunks` has noted of compression. */
export function compressedCountOf(text: string): number {
  const at = text.indexOf(COMPRESSED_NOTE);
  return at < 0
    ? 0
    : parseInt(text.slice(at + COMPRESSED_NOTE.length, at + COMPRESSED_NOTE.length + 12)) || 0;
}

function* nameLines(title: string, names: readonly string[]): Generator<string> {
  yield `* ${title}`;
  for (let at = 0; at < names.length; at += NAMES_PER_LINE)
    yield `*   ${oneLine(names.slice(at, at + NAMES_PER_LINE).join(" "))}`;
}

export interface PatternRow {
  readonly inputs: string;
  /** The expected response, where the row gives one. */
  readonly response?: string;
}

const NUMBERED = /^\d+\s*:/;
/** A spreadsheet's error in the first cell, such as #N/A, starts no comment. */
const COMMENT = /^(\*|#(?![A-Z/0]+[!?]?[,;\t])|\/\/)/;
/** Atalanta lists the ports' names, without a comment mark, under these headings. */
const NAME_HEADING = /^\*\s*primary (in|out)puts/i;
const ONLY_BITS = /^[01X]+$/;
const NOT_A_BIT = /[^01xX-]/;

/** Reads Atalanta's format or plain rows of bits, perhaps under a header. X, x and - stand for an unknown bit. */
export function parsePatterns(text: string, file: string, circuit: Circuit): PatternRow[] {
  const rows: PatternRow[] = [];
  let isAmongNames = false;
  let lastLine = 1;
  let columns: Columns | undefined;
  forEachLine(text, (content, line) => {
    lastLine = line;
    if (EMPTY_ROW.test(content)) return;
    if (COMMENT.test(content)) {
      isAmongNames = NAME_HEADING.test(content);
    } else if (content.toUpperCase() !== "END" && (!isAmongNames || NUMBERED.test(content))) {
      const [row, at] = [content.replace(NUMBERED, ""), { file, line }];
      if (rows.length === 0 && !columns && (columns = columnsOf(row, circuit, at))) return;
      rows.push(parseRow(columns?.(row, at) ?? row, circuit, at));
    }
  });
  if (rows.length === 0 && !text.includes("* faultmesh patterns")) {
    const remedy = 'Write one pattern on each line, as bits or as "1: BITS RESPONSE"';
    throw new InputError("the file holds no pattern", remedy, { file, line: lastLine });
  }
  return rows;
}

/** Bits may be set apart by spaces, commas or semicolons; a response must be. */
export function parseRow(
  content: string,
  { inputCount, outputCount, flipFlopCount, testerBitCount = 0 }: Circuit,
  at: SourceLocation,
): PatternRow {
  // Most files are as we write them, and a large one's rows must not be taken apart.
  const plain = content.trimStart();
  if (plain.length === inputCount + 1 + outputCount && plain[inputCount] === " ") {
    const [inputs, response] = [plain.slice(0, inputCount), plain.slice(inputCount + 1)];
    if (ONLY_BITS.test(inputs) && ONLY_BITS.test(response)) return { inputs, response };
  }
  const [row] = content.split(/[#*]|\/\//, 1);
  const groups = row.split(/[\s,;]+/);
  // Else the bits after it would move up, and a response could pass for the last inputs.
  const gap = /[01xX-]\s*[,;]\s*[,;]/.exec(row);
  if (gap && row.slice(0, gap.index + 1).replace(/[\s,;]/g, "").length < inputCount - testerBitCount)
    throw new InputError("an input's cell is empty", "Write X for an unknown bit", at);
  let bits = groups.join("");
  const character = NOT_A_BIT.exec(bits)?.[0];
  if (character !== undefined) throw new InputError(`${quote(character)} is not a bit`, "Use 0, 1 and X", at);
  // A row without the tester's bits pulses all clocks and drives no pad, which is what they say when they are 0.
  const isShort =
    [0, outputCount].includes(bits.length + testerBitCount - inputCount) &&
    groups.every(({ length }) => length !== inputCount);
  let width = isShort ? testerBitCount : 0;
  for (const group of groups) if (width < inputCount) width += group.length;
  const declared = inputCount - flipFlopCount - testerBitCount;
  if (isShort) bits = bits.slice(0, declared) + "0".repeat(testerBitCount) + bits.slice(declared);
  const flipFlopHint = "count a bit for each flip-flop too";
  if (width !== inputCount) {
    const found = width > inputCount ? width : (groups.find((group) => group.length > 1)?.length ?? width);
    const problem = `the pattern has ${found} bits, but the circuit has ${inputCount} inputs`;
    throw new InputError(problem, `Check that it is meant for this circuit, and ${flipFlopHint}`, at);
  }
  const response = bits.slice(inputCount);
  if (response !== "" && response.length !== outputCount) {
    const problem = `the response has ${response.length} bits, but the circuit has ${outputCount} outputs`;
    throw new InputError(problem, `Check that the file is not cut off, and ${flipFlopHint}`, at);
  }
  return { inputs: bits.slice(0, inputCount), response: response || undefined };
}

export function cubesOfRows(rows: readonly PatternRow[], inputCount: number): Cubes {
  return cubesOfColumns(rows.length, inputCount, (row, codes) =>
    codes.fill(0, codes.write(rows[row].inputs, "latin1")),
  );
}

/** The rows that expect a 0 or a 1 where the circuit gives the other value. */
export function countWrongResponses(rows: readonly PatternRow[], { value, care }: Cubes): number {
  const isWrong = ({ response = "" }: PatternRow, pattern: number): boolean => {
    for (let output = 0; output < response.length; output++) {
      const wrongBit = bitAt(value, output, pattern) ? "0" : "1";
      if (response[output] === wrongBit && bitAt(care, output, pattern)) return true;
    }
    return false;
  };
  return rows.filter(isWrong).length;
}

// The initial-state file: a program whose lines are carried out in turn.
import { forEachLine } from "../../circuit/io/text.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { parseCell, type Catalog } from "./catalog.js";
import type { StateAssignment } from "./simulator.js";
import { LineSplitter, parseValue, unquoted } from "./words.js";

const FORMS = "Write reg NAME VALUE, mem NAME VALUE, cell NAME ADDRESS VALUE..., or input NAME VALUE";

export function parseInitialState(text: string, file: string, catalog: Catalog): StateAssignment[] {
  const splitter = new LineSplitter();
  const lines: StateAssignment[][] = [];
  forEachLine(text, (content, line) => {
    const [kind, ...words] = splitter.split(content, { file, line }).map(unquoted);
    if (kind !== undefined) lines.push(parseAssignments(kind.toLowerCase(), words, catalog, { file, line }));
  });
  splitter.end();
  return lines.flat();
}

/** One line of the file, which is also what a set command is given. Several values go to successive cells. */
export function parseAssignments(
  kind: string,
  [name, ...numbers]: readonly string[],
  catalog: Catalog,
  at?: SourceLocation,
): StateAssignment[] {
  if (!["reg", "mem", "cell", "input"].includes(kind))
    throw new InputError(`${quote(kind)} is not a kind of line`, FORMS, at);
  if (kind === "cell" ? numbers.length < 2 : numbers.length !== 1)
    throw new InputError(`this ${kind} line has the wrong number of words`, FORMS, at);
  if (kind === "input") {
    const input = catalog.input(name, at);
    return [{ slot: input.slot, value: parseValue(numbers[0], input, at) }];
  }
  if (kind === "reg") {
    const register = catalog.register(name, at);
    return [{ slot: register.stored, value: parseValue(numbers[0], register, at) }];
  }
  const memory = catalog.memory(name, at);
  if (kind === "mem") return [{ memory, value: parseValue(numbers[0], memory, at) }];
  const first = BigInt(parseCell(memory, numbers[0], at).address);
  return numbers.slice(1).map((number, offset) => ({
    memory,
    address: parseCell(memory, String(first + BigInt(offset)), at).address,
    value: parseValue(number, memory, at),
  }));
}

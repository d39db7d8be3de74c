import { InputError, quote } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import { countLineEnds } from "../../circuit/io/text.js";

/** `kind (names) { attribute : value; ... }` */
export interface Group {
  readonly kind: string;
  readonly names: readonly string[];
  readonly attributes: Map<string, string>;
  readonly groups: Group[];
  readonly line: number;
}

/** Timing and power tables are most of a file, and are checked but not kept. */
const KEPT = new Set(
  "library cell pin pg_pin bus bundle type ff latch ff_bank latch_bank statetable memory test_cell".split(
    " ",
  ),
);

const BLANK = /[\s\\\x1a]+|\/\/[^\r\n]*/y; // eslint-disable-line no-control-regex
const WORD = /[^\s(){}:;,"\\]+/y;
const BARE_VALUE = /[^;{}\r\n]*/y;

/** Attributes that are written like groups without a body, and kept as such. */
const KEPT_LISTS = ["members", "voltage_map"];

export function childrenOf({ groups }: Group, ...kinds: string[]): Group[] {
  return groups.filter(({ kind }) => kinds.includes(kind));
}

export function parseGroups(text: string, file: string): Group[] {
  return new GroupParser(text, file).parseFile();
}

class GroupParser {
  private at = 0;
  private line = 1;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  parseFile(): Group[] {
    const root = this.newGroup("", []);
    while (this.peek() !== undefined) this.parseStatement(root, 0);
    return root.groups;
  }

  private newGroup(kind: string, names: string[]): Group {
    return { kind, names, attributes: new Map(), groups: [], line: this.line };
  }

  private parseStatement(parent: Group, depth: number): void {
    if (this.accept(";")) return;
    const name = this.word();
    if (this.accept(":")) {
      const value = this.peek() === '"' ? this.word() : (this.match(BARE_VALUE) ?? "").split("/*")[0].trim();
      parent.attributes.set(name, value);
      // What follows a quoted value on its line can only be more of an arithmetic expression.
      if (/[-+*]/.test(this.peek() ?? "")) this.match(BARE_VALUE);
      return;
    }
    if (!this.accept("(")) throw this.unexpected(`":" or "(" after ${quote(name)}`);
    const group = this.newGroup(name, this.parseNames());
    if (KEPT_LISTS.includes(name)) parent.groups.push(group);
    if (!this.accept("{")) return;
    if (depth >= LIMITS.nesting)
      throw this.error(`groups nest more than ${LIMITS.nesting} deep`, "Check its braces");
    while (!this.accept("}")) this.parseStatement(group, depth + 1);
    if (KEPT.has(name)) parent.groups.push(group);
  }

  private parseNames(): string[] {
    const names: string[] = [];
    while (!this.accept(")")) {
      // As in pin (A[3:0]).
      if (this.accept(":")) names.push(`${names.pop() ?? ""}:${this.word()}`);
      else if (!this.accept(",")) names.push(this.word());
    }
    return names;
  }

  private word(): string {
    if (this.peek() === '"') return this.upTo('"', "string").slice(1, -1);
    const word = this.match(WORD);
    if (word === undefined) throw this.unexpected("a name");
    return word;
  }

  private accept(symbol: string): boolean {
    const isThere = this.peek() === symbol;
    if (isThere) this.at++;
    return isThere;
  }

  /** The next character that is neither blank nor comment. */
  private peek(): string | undefined {
    while (this.text.startsWith("/*", this.at) ? this.upTo("*/", "comment") : this.match(BLANK));
    return this.text[this.at];
  }

  private upTo(end: string, what: string): string {
    let found = this.text.indexOf(end, this.at + end.length);
    while (found > 0 && end === '"' && this.text[found - 1] === "\\")
      found = this.text.indexOf(end, found + 1);
    if (found < 0)
      throw this.error(`this ${what} never ends`, "Close it; if the file is cut off, copy it again");
    return this.moveTo(found + end.length);
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    return pattern.test(this.text) ? this.moveTo(pattern.lastIndex) : undefined;
  }

  private moveTo(end: number): string {
    const passed = this.text.slice(this.at, end);
    this.line += countLineEnds(this.text, this.at, end);
    this.at = end;
    return passed;
  }

  private unexpected(expected: string): InputError {
    const found = this.text.slice(this.at, this.at + 20).split(/\s/)[0];
    if (found === "")
      return this.error(`the file ends where ${expected} should come`, "If it is cut off, copy it again");
    return this.error(`expected ${expected}, but found ${quote(found)}`, "Check that it is a Liberty file");
  }

  private error(problem: string, remedy: string): InputError {
    return new InputError(problem, remedy, { file: this.file, line: this.line });
  }
}

import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import { countLineEnds } from "../../circuit/io/text.js";

/** An escaped identifier is a name even if it is spelt like a keyword. */
export type TokenKind = "word" | "escaped" | "number" | "text" | "symbol" | "end";

/** Finds the file that an `include names, if it exists. */
export type Include = (
  name: string,
  from: string,
) => { readonly text: string; readonly file: string } | undefined;

/** The macros that `define has made. They last from one file to the next. */
export type Macros = Map<string, string>;

const SPACE = /\s+|\/\/[^\r\n]*|\x1a$/y; // eslint-disable-line no-control-regex
const WORD = /[A-Za-z_$][\w$]*/y;
const ESCAPED = /\\[^\s\p{Cc}]+/uy;
const NUMBER = /(?:\d[\d_]*[ \t]*)?'s?[bodh][ \t]*[\da-fxz?_]+|\d[\d_]*(?:\.\d+)?(?:e[+-]?\d+)?/iy;
const STRING = /"[^"\\\r\n]*(?:\\.[^"\\\r\n]*){0,4096}"/y;
const SYMBOL = /<<<|>>>|===|!==|~\^|\^~|~&|~\||&&|\|\||==|!=|<=|>=|<<|>>|\+:|-:|\*\*|[^]/y;
const REST_OF_LINE = /[^\r\n]*/y;
const ATTRIBUTE_START = /\(\*(?!\s*\))/y;

const WITHOUT_ARGUMENTS =
  /^(resetall|nounconnected_drive|(no)?suppress_faults|(en|dis)able_portfaults|delay_mode_\w+)$/;
const WITH_ARGUMENTS =
  /^(timescale|default_nettype|line|pragma|unconnected_drive|begin_keywords|end_keywords|default_\w+)$/;
/** Macros and included files may add so many characters, which is far above real use. */
const MOST_EXPANSION = 2 ** 26;
const EXPANSION_OVERHEAD = 256;

interface Source {
  readonly text: string;
  readonly file: string;
  at: number;
  line: number;
}

/** Verilog's tokens, one at a time, with comments, attributes and directives taken care of. */
export class Tokens {
  kind: TokenKind = "end";
  /** Without the backslash of an escaped name. */
  text = "";
  /** Between `celldefine and `endcelldefine. */
  isInCell = false;
  private source: Source;
  private readonly outerSources: Source[] = [];
  /** For each open `ifdef: whether its current branch counts, and whether a later one still may. */
  private readonly conditions: { isActive: boolean; isOpen: boolean }[] = [];
  private expansion = 0;

  constructor(
    text: string,
    file: string,
    private readonly macros: Macros,
    private readonly include?: Include,
  ) {
    this.source = { text, file, at: 0, line: 1 };
    this.advance();
  }

  get location(): Required<SourceLocation> {
    return { file: this.source.file, line: this.source.line };
  }

  get line(): number {
    return this.source.line;
  }

  /** Whether the token is this keyword or symbol. */
  is(text: string): boolean {
    return this.text === text && this.kind !== "escaped" && this.kind !== "text";
  }

  accept(text: string): boolean {
    const isThere = this.is(text);
    if (isThere) this.advance();
    return isThere;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(`"${text}"`);
  }

  get isName(): boolean {
    return this.kind === "word" || this.kind === "escaped";
  }

  name(): string {
    if (!this.isName) throw this.unexpected("a name");
    if (this.text.length > LIMITS.nameLength)
      throw this.error(`a name has more than ${LIMITS.nameLength} characters`, "Shorten it");
    return this.take();
  }

  take(): string {
    const { text } = this;
    this.advance();
    return text;
  }

  unexpected(expected: string): InputError {
    if (this.kind === "end")
      return this.error(`the file ends where ${expected} should come`, "If it is cut off, copy it again");
    return this.error(`expected ${expected}, but found ${quote(this.text)}`, "Check the syntax");
  }

  error(problem: string, remedy: string): InputError {
    return new InputError(problem, remedy, this.location);
  }

  advance(): void {
    for (;;) {
      this.scan();
      if (this.is("`")) this.obeyDirective(this.match(WORD) ?? "");
      else if (this.kind === "end" && this.conditions.length > 0) throw this.unexpected("`endif");
      else if (this.isActive) return;
    }
  }

  private get isActive(): boolean {
    return this.conditions.at(-1)?.isActive ?? true;
  }

  private scan(): void {
    this.skipBlanks();
    const { text, at } = this.source;
    const first = text[at];
    if (first === undefined) this.found("end", "");
    else if (first === "\\") this.found("escaped", this.match(ESCAPED)?.slice(1));
    else if (first === '"') this.found("text", this.match(STRING)?.slice(1, -1));
    else if (first === "'" || (first >= "0" && first <= "9")) this.found("number", this.match(NUMBER));
    else this.found("word", this.match(WORD));
  }

  private found(kind: TokenKind, text: string | undefined): void {
    this.kind = text === undefined ? "symbol" : kind;
    this.text = text ?? this.match(SYMBOL) ?? "";
  }

  private skipBlanks(): void {
    for (;;) {
      const { source } = this;
      const start = source.at;
      if (source.text.startsWith("/*", start)) this.skipPast("*/", "comment");
      else if (source.text[start] === "(" && this.match(ATTRIBUTE_START)) this.skipAttribute();
      else if (!this.match(SPACE)) {
        const outer = start === source.text.length && this.outerSources.pop();
        if (!outer) return;
        this.source = outer;
      }
      source.line += countLineEnds(source.text, start, source.at);
    }
  }

  private skipPast(end: string, what: string): void {
    const found = this.source.text.indexOf(end, this.source.at + 2);
    if (found < 0) throw this.error(`this ${what} never ends`, `Close it with ${end}`);
    this.source.at = found + end.length;
  }

  /** A string in an attribute may hold anything, its closing bracket too. */
  private skipAttribute(): void {
    const { source } = this;
    while (!source.text.startsWith("*)", source.at)) {
      if (source.at >= source.text.length) throw this.error("this attribute never ends", "Close it with *)");
      if (!this.match(STRING)) source.at++;
    }
    source.at += 2;
  }

  private match(pattern: RegExp): string | undefined {
    const { source } = this;
    const start = (pattern.lastIndex = source.at);
    if (!pattern.test(source.text)) return undefined;
    source.at = pattern.lastIndex;
    return source.text.slice(start, source.at);
  }

  private obeyDirective(directive: string): void {
    if (/^(ifdef|ifndef|elsif|else|endif)$/.test(directive)) this.branch(directive);
    else if (directive === "define") this.define();
    else if (!this.isActive || WITHOUT_ARGUMENTS.test(directive)) return;
    else if (/^(end)?celldefine$/.test(directive)) this.isInCell = directive === "celldefine";
    else if (directive === "undef") this.macros.delete(this.argument());
    else if (directive === "include") this.enterFile(this.argument());
    else if (WITH_ARGUMENTS.test(directive)) this.match(REST_OF_LINE);
    else this.expand(directive);
  }

  private argument(): string {
    this.scan();
    return this.text;
  }

  private branch(directive: string): void {
    if (directive.startsWith("if")) this.conditions.push({ isActive: false, isOpen: this.isActive });
    const condition = directive === "endif" ? this.conditions.pop() : this.conditions.at(-1);
    if (!condition) throw this.error(`\`${directive} has no \`ifdef`, "Remove it");
    if (directive === "endif") return;
    const holds = directive === "else" || this.macros.has(this.argument()) !== (directive === "ifndef");
    condition.isActive = condition.isOpen && holds;
    condition.isOpen &&= !holds;
  }

  private define(): void {
    const name = this.argument();
    const lines = [this.match(REST_OF_LINE) ?? ""];
    while (lines[lines.length - 1].endsWith("\\") && this.match(/\r*\n|\r/y)) {
      this.source.line++;
      lines.push(this.match(REST_OF_LINE) ?? "");
    }
    if (this.isActive) this.macros.set(name, lines.map((line) => line.replace(/\\$/, "")).join(" "));
  }

  private expand(name: string): void {
    const body = this.macros.get(name);
    if (body === undefined)
      throw this.error(
        `macro ${quote(name)} is not defined`,
        "Name the file that defines it first, or give it with -D",
      );
    if (body.startsWith("("))
      throw this.error(`macro ${quote(name)} has arguments`, "Add --synth to have Yosys read the file");
    this.enter({ ...this.location, text: body, at: 0 });
  }

  private enterFile(name: string): void {
    if (!this.include)
      throw this.error(`${quote(name)} cannot be included here`, 'Make one file with "faultmesh convert"');
    const included = this.include(name, this.source.file);
    if (!included)
      throw this.error(`the included file ${quote(name)} is not found`, "Give its folder with -I");
    this.enter({ ...included, at: 0, line: 1 });
  }

  private enter(source: Source): void {
    this.expansion += source.text.length + EXPANSION_OVERHEAD;
    if (this.outerSources.length >= LIMITS.nesting || this.expansion > MOST_EXPANSION)
      throw this.error(
        "macros or included files nest too deeply or grow too large",
        "Check that none names itself",
      );
    this.outerSources.push(this.source);
    this.source = source;
  }
}

import { withUnixLineEnds } from "../../circuit/io/text.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";

interface Token {
  readonly text: string;
  /** In lower case. */
  readonly key: string;
  readonly line: number;
}

const TOKEN = new RegExp(
  [
    String.raw`\s+|--.*|/\*[^]*?(?:\*/|$)`,
    String.raw`(\\(?:[^\\\n]|\\\\)+\\|[box]?"[^"\n]*"|(?<![\w)])'.'|[\p{L}\d][\p{L}\d_]*|<=|=>|:=|\*\*|[^])`,
  ].join("|"),
  "giu",
);
const NAME = /^(\p{L}|\\.)/u;

export class Tokens {
  private readonly tokens: Token[] = [];
  private next = 0;

  constructor(
    text: string,
    private readonly file: string,
  ) {
    let line = 1;
    const body = withUnixLineEnds(text);
    for (const [whole, token] of body.matchAll(TOKEN)) {
      if (token) this.tokens.push({ text: token, key: token.toLowerCase(), line });
      else line += whole.split("\n").length - 1;
    }
  }

  get at(): SourceLocation {
    return { file: this.file, line: (this.tokens[this.next] ?? this.tokens.at(-1))?.line };
  }

  /** In lower case, and empty past the end. */
  peek(ahead = 0): string {
    return this.tokens[this.next + ahead]?.key ?? "";
  }

  take(): string {
    if (this.peek() === "")
      throw new InputError(
        "the file ends in the middle of a design",
        "Check that it is not cut off",
        this.at,
      );
    return this.tokens[this.next++].text;
  }

  accept(key: string): boolean {
    if (this.peek() !== key) return false;
    this.next++;
    return true;
  }

  expect(...keys: readonly string[]): void {
    for (const key of keys) if (!this.accept(key)) throw this.unexpected(quote(key));
  }

  unexpected(expected: string): InputError {
    const { at } = this;
    const remedy =
      "Only structural VHDL is read: signals, instances and plain assignments. Give anything else as Yosys JSON";
    return new InputError(`${quote(this.take())} stands where ${expected} should`, remedy, at);
  }

  name(): string {
    if (!NAME.test(this.peek()) || this.peek().endsWith('"')) throw this.unexpected("a name");
    const text = this.take();
    return text.startsWith("\\") ? text.slice(1, -1).replaceAll("\\\\", "\\") : text;
  }

  /** The text up to one of `ends` or a closing parenthesis, outside any parentheses of its own. */
  textUntil(...ends: readonly string[]): string {
    const parts: string[] = [];
    for (let depth = 0; depth > 0 || !(ends.includes(this.peek()) || this.peek() === ")");) {
      depth += Number(this.peek() === "(") - Number(this.peek() === ")");
      parts.push(this.take());
    }
    return parts.join(" ");
  }

  /** A list in parentheses. */
  list<T>(separator: string, item: () => T): T[] {
    this.expect("(");
    const items = [item()];
    while (this.accept(separator)) items.push(item());
    this.expect(")");
    return items;
  }

  skipPast(key: string): void {
    while (!this.accept(key)) this.take();
  }
}

// The syntax of commands and of the initial-state file: a line is words, and comments.
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { parseLiteral } from "../vam/numbers.js";
import { toValue, type Value } from "./value.js";

const TOKEN = /\/\*.*?(?:\*\/|$)|(?:\/\/|#|;).*|"(?:[^"]|"")*"?|[^\s"]+?(?=[\s";]|\/\*|$)/g;

/** Splits the lines of one source in turn, since a comment may span them. */
export class LineSplitter {
  /** Where the comment began that is still open. */
  private comment?: { readonly at?: SourceLocation };

  /** A word in double quotes keeps them; see `unquoted`. */
  split(line: string, at?: SourceLocation): string[] {
    const continued = this.comment;
    this.comment = undefined;
    const words: string[] = [];
    for (const { 0: token, index } of (continued ? `/* ${line}` : line).matchAll(TOKEN)) {
      if (token.startsWith("/*")) {
        if (token.length < 4 || !token.endsWith("*/")) this.comment = (index === 0 && continued) || { at };
      } else if (token.startsWith('"') && token.split('"').length % 2 === 0) {
        throw new InputError("this quotation never ends", "Close it", at);
      } else if (!/^(\/\/|#|;)/.test(token)) words.push(token);
    }
    return words;
  }

  end(): void {
    if (this.comment) throw new InputError("this comment never ends", 'Close it with "*/"', this.comment.at);
  }
}

/** Inside quotes, a quote is doubled. A backslash is plain, as Windows paths need. */
export function unquoted(word: string): string {
  return word.startsWith('"') ? word.slice(1, -1).replaceAll('""', '"') : word;
}

export function asWord(text: string): string {
  return /^$|[\s";]|\/\*|^#|^\/\//.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A negative number is stored as two's complement. */
export function parseValue(
  text: string,
  target: { name: string; width: number },
  at?: SourceLocation,
): Value {
  const { value } = parseLiteral(text, at);
  const { name, width } = target;
  if ((value < 0n ? BigInt.asIntN(width, value) : BigInt.asUintN(width, value)) !== value)
    throw new InputError(
      `${quote(text)} does not fit the ${width} bits of ${quote(name)}`,
      "Give a smaller value",
      at,
    );
  return toValue(BigInt.asUintN(width, value), width);
}

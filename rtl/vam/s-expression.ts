// VAM's syntax: words and parenthesized lists, with comments.
import { withUnixLineEnds } from "../../circuit/io/text.js";
import { InputError, type SourceLocation } from "../../circuit/io/input-error.js";
import { RTL_LIMITS } from "../model/limits.js";

export interface Word {
  readonly text: string;
  /** It stood in double quotes, so it is neither a number nor an operator. */
  readonly quoted: boolean;
  readonly at?: SourceLocation;
}

export interface List {
  readonly items: readonly Form[];
  readonly at?: SourceLocation;
}

export type Form = Word | List;

export const isList = (form: Form): form is List => "items" in form;

/** The first word of a list, in lower case. */
export function keywordOf(form: Form): string | undefined {
  const head = isList(form) ? form.items.at(0) : undefined;
  return head && !isList(head) ? head.text.toLowerCase() : undefined;
}

const TOKEN = /\/\*[^]*?(?:\*\/|$)|(?:\/\/|;).*|[()]|"[^"\n]*"?|[^\s();"]+?(?=[\s();"]|\/[*/]|$)/g;

/** Without a file, as for a typed condition, the forms have no location. */
export function parseForms(saved: string, file?: string): Form[] {
  const text = withUnixLineEnds(saved);
  const open: { items: Form[]; at?: SourceLocation }[] = [{ items: [] }];
  const locate = lineCounter(text, file);
  let count = 0;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const at = locate(index);
    if (++count > RTL_LIMITS.tokens)
      throw new InputError(
        `the file has over ${RTL_LIMITS.tokens} words and parentheses`,
        "Split the model",
        at,
      );
    const { items } = open[open.length - 1];
    if (token === "(") {
      if (open.length > RTL_LIMITS.nesting)
        throw new InputError(`parentheses nest over ${RTL_LIMITS.nesting} deep`, "Split the expression", at);
      open.push({ items: [], at });
      items.push(open[open.length - 1]);
    } else if (token === ")") {
      if (open.length === 1) throw new InputError('this ")" closes nothing', 'Remove it, or add a "("', at);
      open.pop();
    } else if (token.startsWith("/*")) {
      if (!token.endsWith("*/") || token.length < 4)
        throw new InputError("this comment never ends", 'Close it with "*/"', at);
    } else if (!/^(\/\/|;)/.test(token)) items.push(wordOf(token, at));
  }
  if (open.length > 1)
    throw new InputError('this "(" is never closed', 'Add a ")"', open[open.length - 1].at);
  return open[0].items;
}

function wordOf(token: string, at?: SourceLocation): Word {
  if (!token.startsWith('"')) return { text: token, quoted: false, at };
  if (token.length < 2 || !token.endsWith('"'))
    throw new InputError("this quotation never ends", "Close it", at);
  return { text: token.slice(1, -1), quoted: true, at };
}

/** Locates positions, which must come in rising order. */
function lineCounter(text: string, file?: string): (position: number) => SourceLocation | undefined {
  if (file === undefined) return () => undefined;
  let at = { file, line: 1 };
  let lineEnd = text.indexOf("\n");
  return (position) => {
    for (; lineEnd >= 0 && lineEnd < position; lineEnd = text.indexOf("\n", lineEnd + 1))
      at = { file, line: at.line + 1 };
    return at;
  };
}

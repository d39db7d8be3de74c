// Rewrites operators that stand between their operands, as in C, into VAM's prefix notation.
import { InputError, quote } from "../../circuit/io/input-error.js";
import { RTL_LIMITS } from "../model/limits.js";
import { VAM_OPERATORS } from "../vam/operators.js";
import { isList, type Form } from "../vam/s-expression.js";

/** From the loosest to the tightest. */
const PRECEDENCE = [
  "||",
  "&&",
  "|",
  "^",
  "&",
  "== !=",
  "< <= > >= s< s<= s> s>=",
  "<< >> s>>",
  "+ -",
  "* / % s/ s%",
].map((level) => level.split(" "));
const PREFIXES = ["!", "~", "-"];
const SYMBOLS = new Set([...PREFIXES, ...PRECEDENCE.flat()]);
const SYMBOL = /(\|\||&&|<<|>>|[=!<>]=|[-+*/%|^&<>!~])/;

const operatorOf = (form?: Form): string => (form && !isList(form) && !form.quoted ? form.text : "");
const isSymbol = (form?: Form): boolean => SYMBOLS.has(operatorOf(form));

/** Both notations may be mixed. A word for which `isName` holds is not split at the symbols in it. */
export function toPrefix(forms: readonly Form[], isName: (text: string) => boolean): Form {
  const items = forms.flatMap((form): Form | Form[] => {
    if (isList(form)) return isPrefixForm(form.items) ? form : toPrefix(form.items, isName);
    if (form.quoted || isName(form.text) || VAM_OPERATORS.has(form.text)) return form;
    return form.text.split(SYMBOL).flatMap((text) => (text === "" ? [] : { ...form, text }));
  });
  if (items.length > RTL_LIMITS.nesting) throw new InputError("the condition is too long", "Shorten it");
  return fromInfix(items, 0);
}

/** (- a b) and (! a) are; (- a + b) and (! a && b) are not. */
function isPrefixForm([head, ...rest]: readonly Form[]): boolean {
  return VAM_OPERATORS.has(operatorOf(head)) && !rest.some(isSymbol);
}

function fromInfix(items: readonly Form[], level: number): Form {
  const [head] = items;
  if (items.length === 1 && !isSymbol(head)) return head;
  if (level < PRECEDENCE.length) {
    const followsOperand = (at: number): boolean => at > 0 && !isSymbol(items[at - 1]);
    const at = items.findLastIndex(
      (item, index) => PRECEDENCE[level].includes(operatorOf(item)) && followsOperand(index),
    );
    if (at < 0) return fromInfix(items, level + 1);
    return {
      items: [items[at], fromInfix(items.slice(0, at), level), fromInfix(items.slice(at + 1), level + 1)],
    };
  }
  if (PREFIXES.includes(operatorOf(head))) return { items: [head, fromInfix(items.slice(1), level)] };
  const misplaced = operatorOf(isSymbol(head) ? head : items.at(1));
  throw new InputError(
    misplaced ? `the condition has ${quote(misplaced)} out of place` : "the condition is incomplete",
    "Write it as in cnt == 5 && !busy, or (== cnt 5)",
  );
}

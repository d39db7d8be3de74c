import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { RTL_LIMITS } from "../model/limits.js";
import { parseBounded } from "./numbers.js";
import { isList, keywordOf, type Form, type List, type Word } from "./s-expression.js";

/** Both spellings are in use. */
const SINGULAR = new Map([
  ["inputs", "input"],
  ["outputs", "output"],
]);

/** Told of each attribute that means nothing here. */
export type Ignore = (attribute: List) => void;

/** A list such as (reg cnt 4 (d in) (q out)): a keyword, words in a fixed order, and attributes in any. */
export class Declaration {
  readonly at?: SourceLocation;
  readonly keyword: string;
  readonly words: readonly Word[];
  private readonly attributes: readonly List[];

  /** `usage` shows the right form in errors. */
  constructor(
    list: List,
    private readonly usage: string,
  ) {
    this.at = list.at;
    this.keyword = keywordOf(list) ?? "";
    this.words = list.items.slice(1).filter((item): item is Word => !isList(item));
    this.attributes = list.items.slice(1).filter(isList);
  }

  error(problem: string, at = this.at): InputError {
    return new InputError(problem, `Write ${this.usage}`, at);
  }

  /** Checks the number of words, and reports the attributes that are not `known`. */
  expect(wordCount: number, known: readonly string[], ignore: Ignore): this {
    if (this.words.length > wordCount)
      throw this.error(`${quote(this.words[wordCount].text)} is not expected here`, this.words[wordCount].at);
    if (this.words.length < wordCount) throw this.error(`this ${this.keyword} is incomplete`);
    for (const attribute of this.attributes) if (!known.includes(attributeName(attribute))) ignore(attribute);
    return this;
  }

  get name(): string {
    return this.words[0].text;
  }

  integer(position: number, what: string, most: bigint): bigint {
    const { text, at } = this.words[position];
    return parseBounded(text, what, 1n, most, at);
  }

  width(position: number, what = "the width"): number {
    return Number(this.integer(position, what, BigInt(RTL_LIMITS.width)));
  }

  all(name: string): List[] {
    return this.attributes.filter((attribute) => attributeName(attribute) === name);
  }

  /** What the attributes of that name hold, together. */
  contents(name: string): Form[] {
    return this.all(name).flatMap((attribute) => attribute.items.slice(1));
  }

  wordsOf(name: string): Word[] {
    return this.contents(name).map((form) => {
      if (isList(form)) throw this.error(`(${name} ...) holds a list where a word belongs`, form.at);
      return form;
    });
  }

  optional(name: string): Word | undefined {
    const words = this.wordsOf(name);
    if (words.length > 1) throw this.error(`${name} is given more than once`, words[1].at);
    return words.at(0);
  }

  required(name: string): Word {
    const word = this.optional(name);
    if (!word) throw this.error(`this ${this.keyword} has no ${name}`);
    return word;
  }
}

function attributeName(attribute: List): string {
  const keyword = keywordOf(attribute) ?? "";
  return SINGULAR.get(keyword) ?? keyword;
}

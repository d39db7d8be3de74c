// The JSON that Yosys's write_json writes, checked and typed. What the cells mean is left to the caller.
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { parseJson } from "../../circuit/io/json.js";
import { countLineEnds } from "../../circuit/io/text.js";
import { unclearTopError } from "../design/hierarchy.js";

/** A wire's number, from 2 and local to its module, or a constant. */
export type YosysBit = number | "0" | "1" | "x" | "z";
export type YosysDirection = "input" | "output" | "inout";
/** Parameters and attributes: bits with the most significant first, text, or with -compat-int a number. */
export type YosysValues = ReadonlyMap<string, string | number>;

export interface YosysNet {
  readonly name: string;
  /** Least significant first. */
  readonly bits: readonly YosysBit[];
  /** The lowest index in the source, and whether that is on the left, as in [0:7]. */
  readonly offset: number;
  readonly upto: boolean;
  /** Yosys made the name up. */
  readonly hidden: boolean;
  readonly attributes: YosysValues;
}

export interface YosysPort extends YosysNet {
  readonly direction: YosysDirection;
}

export interface YosysCell {
  readonly name: string;
  readonly type: string;
  readonly hidden: boolean;
  readonly parameters: YosysValues;
  readonly attributes: YosysValues;
  /** Empty if Yosys did not know the type. */
  readonly directions: ReadonlyMap<string, YosysDirection>;
  readonly connections: ReadonlyMap<string, readonly YosysBit[]>;
}

export interface YosysMemory {
  readonly name: string;
  readonly width: number;
  readonly startOffset: number;
  readonly size: number;
  readonly attributes: YosysValues;
}

/** All lists are in file order. */
export interface YosysModule {
  readonly name: string;
  readonly attributes: YosysValues;
  readonly ports: readonly YosysPort[];
  readonly cells: readonly YosysCell[];
  readonly netnames: readonly YosysNet[];
  readonly memories: readonly YosysMemory[];
}

export interface YosysDocument {
  readonly file: string;
  readonly modules: ReadonlyMap<string, YosysModule>;
  /** Where the keys lead, such as "modules", NAME, "cells", NAME. It scans the text, so keep it for errors. */
  locate(...path: string[]): SourceLocation;
}

const WRITE_AGAIN = "Write the file with Yosys's write_json";
const DIRECTIONS: readonly unknown[] = ["input", "output", "inout"];
const CONSTANTS: readonly unknown[] = ["0", "1", "x", "z"];

/** JavaScript would move keys such as "22" to the front, and the order of ports matters. So they get a mark. */
const NUMERIC_KEY = /"(?<=[{,]\s*")(?=\d+"\s*:)/g;
const KEY_MARK = "\0";

export function parseYosysDocument(text: string, file: string): YosysDocument {
  const locate = (...path: string[]): SourceLocation => ({ file, line: lineOfPath(text, path) });
  const root = new JsonObject(
    parseJson(text.replace(NUMERIC_KEY, '"\\u0000'), file, WRITE_AGAIN),
    [],
    locate,
  );
  const modules = root.children("modules").map(readModule);
  if (modules.length === 0) throw new InputError('the JSON has no "modules"', WRITE_AGAIN, { file });
  return { file, modules: new Map(modules.map((module) => [module.name, module])), locate };
}

/** The line of the last key of `path` that the text has. */
function lineOfPath(text: string, path: readonly string[]): number {
  let [depth, matched, position] = [0, 0, 0];
  for (const { 0: token, 1: key, index } of text.matchAll(
    /("[^"\\]*(?:\\.[^"\\]*)*")\s*:|"[^"\\]*(?:\\.[^"\\]*)*"|[{}]/g,
  )) {
    if (token === "{") depth++;
    else if (token === "}" && --depth <= matched) break;
    else if (key && depth === matched + 1 && JSON.parse(key) === path[matched]) {
      position = index;
      if (++matched === path.length) break;
    }
  }
  return 1 + countLineEnds(text, 0, position);
}

/** An object of the document, with checked access to its fields. */
class JsonObject {
  private readonly fields: Record<string, unknown>;

  constructor(
    value: unknown,
    private readonly path: readonly string[],
    private readonly locate: YosysDocument["locate"],
  ) {
    if (typeof value !== "object" || value === null || Array.isArray(value))
      throw new InputError(`${this.describe()} is not an object`, WRITE_AGAIN, locate(...path));
    this.fields = value as Record<string, unknown>;
  }

  get name(): string {
    return this.path[this.path.length - 1];
  }

  private describe(): string {
    return this.path.length === 0 ? "the JSON" : quote(this.name);
  }

  /** `fallback` stands for a missing field. */
  field<T>(key: string, expected: string, fits: (value: unknown) => boolean, fallback?: T): T {
    const value = this.fields[key] ?? fallback;
    if (fits(value)) return value as T;
    const name = unmarked(key);
    const problem = `${quote(name)} of ${this.describe()} is ${value === undefined ? "missing" : `not ${expected}`}`;
    throw new InputError(problem, WRITE_AGAIN, this.locate(...this.path, name));
  }

  integer(key: string, fallback?: number): number {
    return this.field(key, "a whole number", Number.isSafeInteger, fallback);
  }

  bits(key: string): YosysBit[] {
    const isBit = (bit: unknown): boolean =>
      typeof bit === "number" ? Number.isSafeInteger(bit) && bit >= 2 : CONSTANTS.includes(bit);
    return this.field(key, "a list of bits", (value) => Array.isArray(value) && value.every(isBit));
  }

  direction(key: string): YosysDirection {
    return this.field(key, "input, output or inout", (value) => DIRECTIONS.includes(value));
  }

  values(key: string): YosysValues {
    const isValue = (value: unknown): boolean => typeof value === "string" || Number.isInteger(value);
    return this.map(key, (values, name) => values.field(name, "text or a whole number", isValue));
  }

  /** Reads each field of the object under `key`, which may be missing. */
  map<T>(key: string, read: (object: JsonObject, key: string) => T): Map<string, T> {
    const object = this.child(key);
    return new Map(Object.keys(object.fields).map((name) => [unmarked(name), read(object, name)]));
  }

  children(key: string): JsonObject[] {
    return [...this.map(key, (object, name) => object.child(name)).values()];
  }

  private child(key: string): JsonObject {
    return new JsonObject(this.fields[key] ?? {}, [...this.path, unmarked(key)], this.locate);
  }
}

const unmarked = (key: string): string => (key.startsWith(KEY_MARK) ? key.slice(1) : key);

function readModule(module: JsonObject): YosysModule {
  return {
    name: module.name,
    attributes: module.values("attributes"),
    ports: module
      .children("ports")
      .map((port) => ({ ...readNet(port), direction: port.direction("direction") })),
    cells: module.children("cells").map(readCell),
    netnames: module.children("netnames").map(readNet),
    memories: module.children("memories").map((memory) => ({
      name: memory.name,
      width: memory.integer("width"),
      startOffset: memory.integer("start_offset", 0),
      size: memory.integer("size"),
      attributes: memory.values("attributes"),
    })),
  };
}

function readNet(net: JsonObject): YosysNet {
  return {
    name: net.name,
    bits: net.bits("bits"),
    offset: net.integer("offset", 0),
    upto: net.integer("upto", 0) !== 0,
    hidden: net.integer("hide_name", 0) !== 0,
    attributes: net.values("attributes"),
  };
}

function readCell(cell: JsonObject): YosysCell {
  return {
    name: cell.name,
    type: cell.field("type", "text", (value) => typeof value === "string"),
    hidden: cell.integer("hide_name", 0) !== 0,
    parameters: cell.values("parameters"),
    attributes: cell.values("attributes"),
    directions: cell.map("port_directions", (directions, port) => directions.direction(port)),
    connections: cell.map("connections", (connections, port) => connections.bits(port)),
  };
}

/** A parameter or attribute as an unsigned number, with x and z as 0. Nothing if it is missing or text. */
export function numericValue(values: YosysValues, name: string): bigint | undefined {
  const value = values.get(name);
  if (typeof value === "number") return BigInt(value < 0 ? value >>> 0 : value);
  if (value === undefined || !/^[01xz]*$/.test(value)) return undefined;
  return BigInt(`0b0${value.replace(/[xz]/g, "0")}`);
}

/** A library cell, whose content is missing or only a model. */
export function isBlackBox({ attributes }: YosysModule): boolean {
  return Boolean(numericValue(attributes, "blackbox") || numericValue(attributes, "whitebox"));
}

/** The module of that name, or else the one marked as top, or else the only one that no other uses. */
export function topModule({ file, modules }: YosysDocument, name?: string): YosysModule {
  // Yosys leaves a file that is named on its command line as empty "abstract" modules until it knows the top.
  const designs = [...modules.values()].filter(
    (module) => !isBlackBox(module) && !module.name.startsWith("$abstract"),
  );
  const used = new Set(designs.flatMap((module) => module.cells.map((cell) => cell.type)));
  const marked = designs.filter((module) => numericValue(module.attributes, "top"));
  const roots = marked.length > 0 ? marked : designs.filter((module) => !used.has(module.name));
  const top = name === undefined ? roots.length === 1 && roots[0] : modules.get(name);
  if (top) return top;
  if (designs.length === 0)
    throw new InputError("no module has any content", "In Yosys, run prep -auto-top before write_json", {
      file,
    });
  const choices = (roots.length > 0 ? roots : designs).map((module) => module.name);
  throw unclearTopError(name, choices, { file });
}

import { InputError } from "../../circuit/io/input-error.js";
import { openSource } from "../../netlist/formats/netlist-format.js";
import type { StoredSource } from "../../netlist/netlist-paths.js";
import type { Include } from "../../netlist/verilog/tokens.js";

// A design that is read on another thread or machine takes along the files that its Verilog includes. They travel as
// one more library, so that whatever sends, stores or hashes files has them.

const INCLUDES_FILE = "(includes)";
/** It also finds those in comments and in branches that are not taken, which only travel in vain. */
const INCLUDE = /`include\s*"([^"\r\n]+)"/g;

interface Included {
  /** The file's own name, and its text. */
  readonly file: string;
  readonly text: string;
  /** Each file that includes it, and by which name. */
  readonly uses: { readonly from: string; readonly name: string }[];
}

/** What cannot be read is left for the design's reader to report, if it comes to that. */
function unlessBad<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** The same design, without any need of the disk. */
export function packIncludes({ include, ...source }: StoredSource): StoredSource {
  if (!include) return source;
  const found = new Map<string, Included>();
  const search = (from: string, text: string): void => {
    for (const name of new Set(Array.from(text.matchAll(INCLUDE), (match) => match[1]))) {
      const included = unlessBad(() => include(name, from));
      if (!included) continue;
      if (!found.has(included.file)) found.set(included.file, { ...included, uses: [] });
      found.get(included.file)?.uses.push({ from, name });
    }
  };
  for (const file of [...source.netlists, ...source.libraries]) {
    const opened = unlessBad(() => openSource(file, () => undefined));
    if (opened?.format === "verilog") search(opened.name, opened.text);
  }
  // The loop also reaches the files that it adds.
  for (const { file, text } of found.values()) search(file, text);
  if (found.size === 0) return source;
  const packed = { name: INCLUDES_FILE, bytes: Buffer.from(JSON.stringify([...found.values()])) };
  return { ...source, libraries: [...source.libraries, packed] };
}

/** A design from `packIncludes`, ready to be read. */
export function unpackIncludes(source: StoredSource): StoredSource {
  const packed = source.libraries.find(({ name }) => name === INCLUDES_FILE);
  const libraries = source.libraries.filter((library) => library !== packed);
  return { ...source, libraries, include: packed ? includeFrom(packed.bytes) : () => undefined };
}

function includeFrom(bytes: Uint8Array): Include {
  const [byUse, byName] = [new Map<string, Included>(), new Map<string, Included>()];
  try {
    for (const included of JSON.parse(Buffer.from(bytes).toString()) as Included[]) {
      if (typeof included.file !== "string" || typeof included.text !== "string") throw new TypeError();
      for (const { from, name } of included.uses) {
        byUse.set(`${from}\n${name}`, included);
        byName.set(name, included);
      }
    }
  } catch {
    throw new InputError("this is not a list of included files", "Follow proto/faultmesh/v1/jobs.proto", {
      file: INCLUDES_FILE,
    });
  }
  // By its name alone if a macro has carried the directive into another file.
  return (name, from) => byUse.get(`${from}\n${name}`) ?? byName.get(name);
}

import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { readBytes, readText } from "../circuit/io/files.js";
import type { NetlistOptions, NetlistSource } from "./netlist-file.js";
import type { Warn } from "../circuit/io/text.js";

export interface StoredFile {
  readonly name: string;
  readonly bytes: Uint8Array;
}

export interface StoredSource extends NetlistSource {
  readonly netlists: readonly StoredFile[];
  readonly libraries: readonly StoredFile[];
}

/** Where a file that `from` includes is: beside it, or else in the working folder. */
export function includedPath(name: string, from: string): string {
  const beside = isAbsolute(name) ? name : join(dirname(from), name);
  return existsSync(beside) || !existsSync(name) ? beside : name;
}

/** Reads a design's files from the disk. */
export function sourceOfPaths(
  netlists: readonly string[],
  libraries: readonly string[],
  { top, blackBoxes, constraints, scanEnables }: NetlistOptions,
  warn: Warn,
): StoredSource {
  const read = (name: string): StoredFile => ({ name, bytes: readBytes(name) });
  return {
    netlists: netlists.map(read),
    libraries: libraries.map(read),
    include(name, from) {
      const file = includedPath(name, from);
      return { file, text: readText(file, warn) };
    },
    ...{ top, blackBoxes, constraints, scanEnables },
  };
}

import { dirname } from "node:path";
import type { Design } from "../../netlist/design/design.js";
import { designLines, writtenFormatOf } from "../../netlist/design-file.js";
import {
  checkWritable,
  chunksOf,
  protectInputs,
  writeFiles,
  type OutputFile,
} from "../../circuit/io/files.js";
import { readDesign } from "../../netlist/netlist-file.js";
import { inputFilesOf, loadSource, type NetlistFlags } from "./netlist-input.js";
import { warn } from "../terminal/summaries.js";

// What the commands that read a netlist and write another have in common.

export interface RewriteFlags extends NetlistFlags {
  readonly output: string;
  readonly json?: boolean;
}

/** The output is checked first, so that no work is lost on it. */
export async function readForRewriting(netlists: readonly string[], flags: RewriteFlags): Promise<Design> {
  writtenFormatOf(flags.output);
  protectInputs(inputFilesOf(netlists, flags), [flags.output]);
  checkWritable(dirname(flags.output));
  return readDesign(await loadSource(netlists, flags), warn);
}

export function writeDesign(design: Design, path: string, others: readonly OutputFile[] = []): void {
  writeFiles([{ path, content: chunksOf(designLines(design, writtenFormatOf(path), warn)) }, ...others]);
}

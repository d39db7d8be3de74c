// What the functions that read a netlist and write another have in common.
import { checkOutputs, chunksOf, type OutputFile } from "../circuit/io/files.js";
import type { Warn } from "../circuit/io/text.js";
import { designLines, writtenFormatOf } from "../netlist/design-file.js";
import type { Design } from "../netlist/design/design.js";
import { readDesign } from "../netlist/netlist-file.js";
import { filesReadFor, readSource, warnOf, type NetlistOptions, type Paths } from "./netlist-options.js";

/** The output is checked first, so that no work is lost on it. */
export async function readToRewrite(
  netlists: Paths,
  output: string,
  options: NetlistOptions,
): Promise<Design> {
  writtenFormatOf(output);
  checkOutputs(filesReadFor(netlists, options), [output]);
  return readDesign(await readSource(netlists, options), warnOf(options));
}

export function designFile(design: Design, path: string, warn: Warn): OutputFile {
  return { path, content: chunksOf(designLines(design, writtenFormatOf(path), warn)) };
}

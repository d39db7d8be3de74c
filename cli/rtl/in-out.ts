// How the RT-level commands read their design, guard their files and show long tables.
import { designOfCells, parseDesignFiles } from "../../rtl/design-file.js";
import { dotText, svgText, type Drawing } from "../../netlist/markup/graph-drawing.js";
import { Library } from "../../rtl/modules/library.js";
import type { RtlDesign } from "../../rtl/model/design.js";
import { sourceOfPaths } from "../../netlist/netlist-paths.js";
import { readText, type OutputFile } from "../../circuit/io/files.js";
import { InputError, type SourceLocation } from "../../circuit/io/input-error.js";
import { someOf } from "../../ui/wording.js";
import { verilogOptionsOf } from "../files/verilog-flags.js";
import { printTable, warn } from "../terminal/summaries.js";
import type { DesignFlags } from "./flags.js";
import { elaborateSources } from "./sources.js";

/** `firstText` spares reading the first file again. */
export async function readDesign(
  files: readonly string[],
  flags: DesignFlags,
  firstText?: string,
): Promise<RtlDesign> {
  const options = { library: Library.read(flags.library ?? [], warn), top: flags.top, warn };
  if (flags.synth) {
    const keeps = (module: string): boolean => options.library.isOwn(module);
    return designOfCells(await elaborateSources(files, flags, { isPruned: true, keeps }), options, true);
  }
  const { include, libraries } = sourceOfPaths([], [], verilogOptionsOf(flags), warn);
  const definitions = libraries.map(({ name, bytes }) => ({
    file: name,
    text: Buffer.from(bytes).toString(),
  }));
  const sources = files.map((file, at) => ({
    file,
    text: (at === 0 ? firstText : undefined) ?? readText(file, warn),
  }));
  return parseDesignFiles(sources, { ...options, verilog: { include, definitions } });
}

/** FILE:LINE */
export const sourceText = (at?: SourceLocation): string | undefined =>
  at && `${at.file}${at.line === undefined ? "" : `:${at.line}`}`;

/** A picture of more nodes takes long to lay out, and cannot be read. DOT has no limit. */
const MOST_DRAWN = 150;

/** `draw` is told how many nodes it should keep to. */
export function drawingFile(path: string | undefined, draw: (most: number) => Drawing): OutputFile[] {
  if (path === undefined) return [];
  if (/\.(dot|gv)$/i.test(path)) return [{ path, content: [dotText(draw(Infinity))] }];
  if (!/\.svg$/i.test(path))
    throw new InputError("the name tells no format to draw", "End it in .svg or .dot", { file: path });
  const drawing = draw(MOST_DRAWN);
  if (drawing.nodes.length + drawing.edges.length > 10 * MOST_DRAWN)
    throw new InputError(
      "the picture would be too large",
      "Draw a part of the design, or end the name in .dot",
      { file: path },
    );
  return [{ path, content: [svgText(drawing)] }];
}

const MOST_ROWS = 40;

/** With a blank line after it. */
export function printRows(
  head: readonly string[],
  rows: readonly (readonly string[])[],
  isAll = false,
  most = MOST_ROWS,
): void {
  if (rows.length === 0) return;
  const shown = isAll ? rows : rows.slice(0, most);
  printTable([head, ...shown]);
  console.log(
    shown.length < rows.length ? `... and ${rows.length - shown.length} more; --all lists them\n` : "",
  );
}

const MOST_NAMES = 8;

export function namesText(names: readonly string[], isAll = false, most = MOST_NAMES): string {
  return someOf(names, isAll ? Infinity : most, " ");
}

export const savedRows = (files: readonly OutputFile[]): string[][] =>
  files.map(({ path }) => ["Saved", path]);

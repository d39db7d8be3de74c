import { designFormatOf } from "../../rtl/design-file.js";
import { isLibrary, libraryLines } from "../../rtl/modules/library-file.js";
import type { RtlDesign } from "../../rtl/model/design.js";
import { tableFunction } from "../../rtl/transparency/cube-table.js";
import { transparentPathsOf } from "../../rtl/transparency/element-paths.js";
import { extractTransparency, type ExtractionOptions } from "../../rtl/transparency/extraction.js";
import type { ModuleFunction } from "../../rtl/transparency/module-function.js";
import { netlistFunction } from "../../rtl/transparency/netlist-function.js";
import { isPla, parsePla } from "../../rtl/transparency/pla-file.js";
import { libraryEntry, transparencyReport, type TransparencyReport } from "../../rtl/transparency/report.js";
import { parseTruthTable } from "../../rtl/transparency/truth-table-file.js";
import { checkOutputs, chunksOf, readText, writeFiles, type OutputFile } from "../../circuit/io/files.js";
import { circuitNameOf, readCircuitOf } from "../../netlist/netlist-file.js";
import { formatOfName } from "../../netlist/formats/netlist-format.js";
import { InputError } from "../../circuit/io/input-error.js";
import { inputFilesOf, loadSource, type NetlistFlags } from "../files/netlist-input.js";
import { printJson, printTable, warn } from "../terminal/summaries.js";
import type { DesignFlags } from "./flags.js";
import { namesText, printRows, readDesign, savedRows, sourceText } from "./in-out.js";
import { library, TRANSPARENT_PATH_HEAD, transparentPathReports, transparentPathRow } from "./library.js";

export interface TransparencyFlags extends DesignFlags, NetlistFlags, ExtractionOptions {
  readonly output?: string;
  readonly name?: string;
  readonly inputs?: number;
  readonly elements?: boolean;
  readonly json?: boolean;
}

const WORD_LEVEL_CELL = /"type"\s*:\s*"\$(?!_|lut"|scopeinfo"|paramod)/;
const BENCH_PORT = /^[ \t]*INPUT[ \t]*\(/im;
/** Past this many inputs, the binary encoding is left to the JSON. */
const WIDEST_ENCODING = 16;

const LIMIT_WARNINGS = {
  candidates: "the search was cut short, so there may be more mappings. Raise --max-candidates.",
  nodes:
    "the search was cut short by the size of the BDDs, so there may be more mappings. Raise --bdd-nodes.",
};

export async function transparency(sources: readonly string[], flags: TransparencyFlags): Promise<void> {
  checkOutputs(inputFilesOf(sources, flags), [flags.output]);
  const [file] = sources;
  const text = readText(file, warn);
  if (isLibrary(text)) return library(sources, flags);
  const design = await designAmong(sources, text, flags);
  if (design) return listElements(design, flags);
  const module = await readModule(sources, text, flags);
  const found = extractTransparency({ ...module, name: flags.name ?? module.name }, flags);
  const files =
    flags.output === undefined
      ? []
      : [{ path: flags.output, content: chunksOf(libraryLines([libraryEntry(found)])) }];
  writeFiles(files);
  if (found.cutShort) warn(LIMIT_WARNINGS[found.cutShort]);
  if (flags.json) printJson(transparencyReport(found));
  else printMappings(transparencyReport(found), files);
}

/** Nothing for a module whose function is to be searched as a whole. */
async function designAmong(
  sources: readonly string[],
  text: string,
  flags: TransparencyFlags,
): Promise<RtlDesign | undefined> {
  const format = designFormatOf(sources[0], text);
  const isWordLevel = format === "yosys" && WORD_LEVEL_CELL.test(text);
  const listsElements = flags.elements || isWordLevel || format === "vhdl" || format === "vam";
  if (!listsElements && !flags.synth) return undefined;
  const design = await readDesign(sources, flags, text);
  const hasStorage = design.elements.some(({ kind }) => kind === "register" || kind === "memory");
  return listsElements || hasStorage ? design : undefined;
}

async function readModule(
  sources: readonly string[],
  text: string,
  flags: TransparencyFlags,
): Promise<ModuleFunction> {
  const [file, another] = sources;
  const name = circuitNameOf(file);
  if (flags.synth || formatOfName(file) || BENCH_PORT.test(text))
    return netlistFunction(readCircuitOf(await loadSource(sources, flags), warn), file);
  if (another !== undefined)
    throw new InputError("a table is one file", "Give one at a time", { file: another });
  if (isPla(text) || /\.pla(\.gz)?$/i.test(file)) return tableFunction(parsePla(text, name, file));
  return tableFunction(parseTruthTable(text, { name, file, inputCount: flags.inputs }, warn));
}

function printMappings(
  { module, inputs, outputs, mappings, candidates, complete }: TransparencyReport,
  files: readonly OutputFile[],
): void {
  const encoded = (text: string): string[] => (inputs.length > WIDEST_ENCODING ? [] : [text]);
  const rows = mappings.map((one) => [
    one.identity ? "identity" : one.kind,
    ...encoded(`(${one.in},${one.out},${one.test.includes("1") ? one.test : "0"})`),
    one.mapping,
    one.controls || "-",
  ]);
  printRows(["Kind", ...encoded("Encoding"), "Mapping", "Control values"], rows, true);
  const count = (other: string): number => mappings.filter(({ kind }) => kind !== other).length;
  printTable([
    ["Module", module],
    ["Inputs", namesText(inputs, inputs.length <= WIDEST_ENCODING)],
    ["Outputs", namesText(outputs, outputs.length <= WIDEST_ENCODING)],
    ["Mappings", `${mappings.length}: ${count("injective")} surjective, ${count("surjective")} injective`],
    ["Search", `${candidates} candidates, ${complete ? "complete" : "cut short"}`],
    ...savedRows(files),
  ]);
}

function listElements(design: RtlDesign, { output, all, json }: TransparencyFlags): void {
  if (output !== undefined)
    throw new InputError("a library is written only for a truth table or a netlist", "Leave -o out", {
      file: design.file,
    });
  const elements = design.elements.map((element) => ({
    name: element.name,
    type: element.type,
    source: sourceText(element.at),
    mappings: transparentPathReports(transparentPathsOf(element), element),
  }));
  if (json) return printJson({ design: design.name, elements });
  const rows = elements.flatMap(({ name, type, source = "-", mappings }) =>
    mappings.length > 0
      ? mappings.map((mapping) => [name, type, source, ...transparentPathRow(mapping)])
      : [[name, type, source, "opaque", "-", "-", "-", "-"]],
  );
  printRows(["Element", "Type", "Source", ...TRANSPARENT_PATH_HEAD], rows, all);
}

import { basename } from "node:path";
import type { Circuit } from "../circuit/circuit.js";
import { compileNetlist } from "../circuit/compile.js";
import { Netlist } from "../circuit/netlist.js";
import type { CellType } from "./design/cell-type.js";
import type { Design } from "./design/design.js";
import { flatten } from "./design/flatten.js";
import { designOf } from "./design/from-netlist.js";
import { chooseTop, type ModuleDefinition } from "./design/hierarchy.js";
import { cellsOfModels } from "./design/model-cells.js";
import { describeLocation, InputError, quote } from "../circuit/io/input-error.js";
import { SCAN_ENABLE_NAME } from "../circuit/scan-access.js";
import { modelDesign } from "./scan/test-model.js";
import type { TestOptions } from "./scan/test-setup.js";
import { parseAiger } from "./formats/aiger-reader.js";
import { parseBench } from "./formats/bench-reader.js";
import { parseBlif, withInouts } from "./formats/blif-reader.js";
import { parseIsc } from "./formats/isc-reader.js";
import { parseLiberty } from "./liberty/reader.js";
import { openSource, type Format, type OpenSource, type SourceFile } from "./formats/netlist-format.js";
import { withUnixLineEnds, type Warn } from "../circuit/io/text.js";
import { parseVerilog } from "./verilog/parser.js";
import { defineVerilogModules } from "./verilog/reader.js";
import type { Include, Macros } from "./verilog/tokens.js";
import { parseYosysNetlist } from "./formats/yosys-netlist.js";

export interface NetlistOptions extends TestOptions {
  /** The top module, where that is not clear. */
  readonly top?: string;
  /** Modules and cells to leave out. Their outputs are unknown. */
  readonly blackBoxes?: readonly string[];
}

export interface NetlistSource extends NetlistOptions {
  readonly netlists: readonly SourceFile[];
  /** Liberty files, or more modules. */
  readonly libraries?: readonly SourceFile[];
  readonly include?: Include;
}

/** Macros from the command line travel as a library of this name, so that whatever sends or hashes files has them. */
export const DEFINITIONS_FILE = "(-D)";

/** A circuit is named after its file, unless it is a module. */
export function circuitNameOf(file: string): string {
  return basename(file).replace(/(?<=.)\.[^.]+?(\.gz)?$/i, "");
}

export function readCircuitOf(source: NetlistSource, warn: Warn): Circuit {
  const read = readFiles(source, warn);
  if (!(read instanceof Netlist)) return modelDesign(read, source, warn).circuit;
  const hasOptions = Object.keys({ ...source.constraints, ...source.scanEnables }).length > 0;
  // Plain gates need no detour through cells, which would double the time and the memory.
  if (!hasOptions && !read.inputs.some((net) => SCAN_ENABLE_NAME.test(read.names[net])))
    return compileNetlist(read);
  return modelDesign(checkedDesignOf(read), source, warn).circuit;
}

export function readDesign(source: NetlistSource, warn: Warn): Design {
  const read = readFiles(source, warn);
  return read instanceof Netlist ? checkedDesignOf(read) : read;
}

/** Compiling finds undriven nets, which in these formats are errors. */
function checkedDesignOf(netlist: Netlist): Design {
  compileNetlist(netlist);
  return designOf(netlist);
}

const FLAT_FORMATS: readonly Format[] = ["bench", "isc", "aiger"];

function readFiles(source: NetlistSource, warn: Warn): Netlist | Design {
  const given = source.netlists.map((file) => openSource(file, warn));
  const [first] = given.filter(({ format }) => format !== "liberty");
  if (!first)
    throw new InputError(
      "this is a cell library, not a netlist",
      "Give it with --lib, after a netlist",
      given[0] && { file: given[0].name },
    );
  const flat = given.find(({ format }) => FLAT_FORMATS.includes(format));
  if (flat && given.length > 1)
    throw new InputError(
      "this format holds a whole circuit, but more files were given",
      "Give one netlist; only modules can be spread over files",
      { file: flat.name },
    );
  if (flat) return parseFlat(flat, warn);
  const libraries = (source.libraries ?? []).map((file) => openSource(file, warn, "liberty"));
  const { own, modules, library } = readDefinitions(given, libraries, source.include);
  const top = chooseTop(
    own.filter(({ name }) => name === source.top || !library.has(name)),
    source.top,
    first.name,
  );
  const design = flatten(top, { modules, library, blackBoxes: new Set(source.blackBoxes) }, warn);
  return first.format === "blif"
    ? { ...withInouts(design), name: design.name.replace(/(?<=.)\.blif$/i, "") }
    : design;
}

/** The modules of the netlists, those of all files by name, and the cells. Liberty goes before a Verilog model. */
export function readDefinitions(
  netlists: readonly OpenSource[],
  libraries: readonly OpenSource[],
  include?: Include,
): { own: ModuleDefinition[]; modules: Map<string, ModuleDefinition>; library: Map<string, CellType> } {
  const library = new Map<string, CellType>();
  for (const { format, text, name } of [...netlists, ...libraries]) {
    if (format === "liberty")
      for (const type of parseLiberty(text, name)) if (!library.has(type.name)) library.set(type.name, type);
  }
  const macros: Macros = new Map();
  const definitions = libraries.filter(({ name }) => name === DEFINITIONS_FILE);
  const [, own, extra] = [definitions, netlists, libraries].map((files) =>
    files.flatMap((file) => modulesOf(file, macros, include)),
  );
  const modules = byName([...own, ...extra]);
  const isModel = ({ name, isCell, uses, isEmpty, cellType }: ModuleDefinition): boolean =>
    !library.has(name) &&
    !isEmpty &&
    !cellType &&
    (isCell || uses.some((type) => modules.get(type)?.cellType?.isByPosition));
  // Beside a Liberty file, only its cells may be added.
  const hasLiberty = library.size > 0;
  for (const type of cellsOfModels(extra.filter(isModel), modules))
    library.set(type.name, hasLiberty ? { ...type, isUsable: false } : type);
  return { own, modules, library };
}

function parseFlat({ format, name: file, text, bytes }: OpenSource, warn: Warn): Netlist {
  const name = circuitNameOf(file);
  if (format === "aiger") return parseAiger(bytes ?? Buffer.from(withUnixLineEnds(text)), name, file);
  return format === "isc" ? parseIsc(text, name, file) : parseBench(text, name, file, warn);
}

function modulesOf(
  { format, text, name }: OpenSource,
  macros: Macros,
  include?: Include,
): ModuleDefinition[] {
  if (format === "verilog") return defineVerilogModules(parseVerilog(text, name, { macros, include }));
  if (format === "blif") return parseBlif(text, circuitNameOf(name), name);
  if (format === "json") return parseYosysNetlist(text, name);
  if (format === "liberty") return [];
  throw new InputError("this is no cell library", "Give a Liberty file, or Verilog modules", { file: name });
}

/** An empty module only announces one that may be defined elsewhere. */
function byName(definitions: readonly ModuleDefinition[]): Map<string, ModuleDefinition> {
  const modules = new Map<string, ModuleDefinition>();
  for (const module of definitions) {
    const earlier = modules.get(module.name);
    if (!earlier || earlier.isEmpty) modules.set(module.name, module);
    else if (!module.isEmpty && !(module.cellType && earlier.cellType))
      throw new InputError(
        `module ${quote(module.name)} is defined twice (first at ${describeLocation(earlier.at)})`,
        "Remove one",
        module.at,
      );
  }
  return modules;
}

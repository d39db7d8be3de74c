import { existsSync } from "node:fs";
import { readText } from "../circuit/io/files.js";
import { InputError, quote, type SourceLocation } from "../circuit/io/input-error.js";
import { countLineEnds, oneLine, withUnixLineEnds, type Warn } from "../circuit/io/text.js";
import { unclearTopError } from "../netlist/design/hierarchy.js";
import { openSource, type OpenSource } from "../netlist/formats/netlist-format.js";
import { DEFINITIONS_FILE } from "../netlist/netlist-file.js";
import { includedPath, type StoredSource } from "../netlist/netlist-paths.js";
import { runYosys } from "./yosys.js";

const OUTPUT = "netlist.json";
const COPY = /faultmesh\d+\.(?:vh?|lib)\b/g;
const INCLUDE = /((?:`include|\$readmem[bh]\s*\()\s*")([^"\r\n]+)"/g;
const COMMENT = /\/\/.*|\/\*[^]*?(\*\/|$)/g;
/** They end a simulation and make no hardware, but Yosys refuses them. */
const SIMULATION_END = /(?<![\w$])\$(?:stop|finish)\b(?:[ \t]*\([^()\n]*\))?/g;
const CELL_MODELS = /^[ \t]*(`celldefine|primitive)\b/m;
const MOST_FILES = 10_000;

/**
 * A design's Verilog as Yosys gets it: decoded copies under plain names, so that no name of the user's becomes
 * part of the script.
 */
export class YosysSources {
  /** The source's Liberty files, cell models and definitions. Of these, Yosys reads only the last. */
  readonly libraries: readonly OpenSource[];
  private readonly verilog: readonly OpenSource[];
  private readonly texts: Record<string, string> = {};
  private readonly originals = new Map<string, string>();

  constructor(
    private readonly source: StoredSource,
    private readonly warn: Warn,
    private readonly onPass?: (pass: string) => void,
  ) {
    const files = [
      ...source.netlists.map((file) => openSource(file, warn, "verilog")),
      ...source.libraries.map((file) => openSource(file, warn, "liberty")),
    ];
    const notVerilog = files.find(({ format }) => format !== "verilog" && format !== "liberty");
    if (notVerilog)
      throw new InputError("--synth reads only Verilog", "Leave it out for this netlist", {
        file: notVerilog.name,
      });
    if (source.top === undefined) requireOneTop(files, source.netlists.length);
    const isLate = ({ name }: OpenSource): number => Number(name !== DEFINITIONS_FILE);
    const isLibrary = ({ format, text }: OpenSource, at: number): boolean =>
      format === "liberty" || (at >= source.netlists.length && CELL_MODELS.test(text));
    this.libraries = files.filter((file, at) => isLibrary(file, at) || !isLate(file));
    this.verilog = files.filter((file, at) => !isLibrary(file, at)).sort((a, b) => isLate(a) - isLate(b));
  }

  /** The commands that read the Verilog, leave out the black boxes and elaborate the top module. */
  readCommands(): string[] {
    const { top, blackBoxes = [] } = this.source;
    const copies = this.verilog.map(({ name, text }) => this.copy(name, () => text, "v"));
    return [
      `read_verilog -sv -nooverwrite ${copies.join(" ")}`,
      ...blackBoxes.map((name) => `blackbox ${moduleName(name)}`),
      // A black box no longer follows its parameters, so its ports must not be cut to their default widths.
      `hierarchy -keep_portwidths ${top === undefined ? "-auto-top" : `-top ${moduleName(top)}`}`,
    ];
  }

  /** Gives Yosys a text about cells, and returns its name for the script. Messages call it `shownAs`. */
  addLibrary(shownAs: string, text: string): string {
    const copy = this.newCopy(shownAs, "lib");
    this.texts[copy] = text;
    return copy;
  }

  /** Runs the commands, and returns the design as Yosys's JSON. What Yosys refuses is an InputError. */
  async json(commands: readonly string[]): Promise<Uint8Array> {
    const script = [...commands, `write_json ${OUTPUT}`].join("\n");
    const { output, messages } = await runYosys(script, this.texts, OUTPUT, this.onPass);
    if (!output) throw this.failureOf(messages);
    return output;
  }

  /** A text of Yosys's, such as a `src` attribute, with the user's file names in place of the copies'. */
  withUserFiles(text: string): string {
    return text.replace(COPY, (copy) => this.originals.get(copy) ?? copy);
  }

  private newCopy(original: string, extension: string): string {
    if (this.originals.size >= MOST_FILES)
      throw new InputError(`more than ${MOST_FILES} files are included`, "Check that none includes itself");
    const copy = `faultmesh${this.originals.size}.${extension}`;
    this.originals.set(copy, original);
    return copy;
  }

  private copy(original: string, read: () => string, extension: string): string {
    const known = [...this.originals].find(([, name]) => name === original)?.[0];
    if (known) return known;
    const copy = this.newCopy(original, extension);
    this.texts[copy] = withUnixLineEnds(read())
      .replace(SIMULATION_END, "")
      .replace(INCLUDE, (whole, start: string, name: string) => {
        const file = includedPath(name, original, this.source.includeFolders);
        return existsSync(file)
          ? `${start}${this.copy(file, () => readText(file, this.warn), "vh")}"`
          : whole;
      });
    return copy;
  }

  private failureOf(messages: string): InputError {
    const lines = messages.trim().split("\n");
    const message = lines.findLast((line) => line.includes("ERROR:")) ?? lines[lines.length - 1];
    const lastStep = lines.findLast((line) => !line.includes("ERROR:") && line.trim() !== "") ?? "";
    const [, copy = "", line, rest = message] = /^(faultmesh\d+\.\w+):(\d+)[^:]*: (.*)/.exec(message) ?? [];
    const problem = rest.replace("ERROR: ", "").replace(/[.!]$/, "");
    const file = this.originals.get(copy) ?? this.source.netlists[0].name;
    return new InputError(
      `Yosys cannot synthesize it: ${oneLine(this.withUserFiles(problem))}`,
      problem.includes("include file")
        ? "Give its folder with -I"
        : "Correct the source, or synthesize it yourself",
      Number(line) ? { file, line: Number(line) } : (this.placeNamedIn(problem, lastStep) ?? { file }),
    );
  }

  /** Some of Yosys's errors have no line, but come while it works on a process, or quote a name from the source. */
  private placeNamedIn(problem: string, lastStep: string): SourceLocation | undefined {
    const [, copy = "", line] = /(faultmesh\d+\.vh?):(\d+)/.exec(`${problem} ${lastStep}`) ?? [];
    if (Number(line)) return { file: this.originals.get(copy) ?? copy, line: Number(line) };
    const name = /`\\?([^'`]+)'/.exec(problem)?.[1];
    if (name === undefined) return undefined;
    const mention = new RegExp(`(?<![\\w$])${name.replace(/\W/g, "\\$&")}(?![\\w$])`);
    for (const [copy, file] of this.originals) {
      const code = this.texts[copy].replace(COMMENT, (comment) => comment.replace(/.+/g, ""));
      const at = copy.endsWith(".lib") ? -1 : code.search(mention);
      if (at >= 0) return { file, line: 1 + countLineEnds(code, 0, at) };
    }
    return undefined;
  }
}

/** Yosys would choose among them in silence. A module that is named only where it is declared has no instance. */
function requireOneTop(files: readonly OpenSource[], netlistCount: number): void {
  const codes = files.map(({ format, text }) => (format === "verilog" ? text.replace(COMMENT, " ") : ""));
  const mentions = new Map<string, number>();
  for (const code of codes)
    for (const [word] of code.matchAll(/[\w$]+/g)) mentions.set(word, (mentions.get(word) ?? 0) + 1);
  const tops = codes
    .slice(0, netlistCount)
    .flatMap((code) => Array.from(code.matchAll(/\bmodule\s+([\w$]+)/g), ([, name]) => name))
    .filter((name) => mentions.get(name) === 1);
  if (tops.length > 1) throw unclearTopError(undefined, tops, { file: files[0].name });
}

function moduleName(name: string): string {
  if (/^[A-Za-z_][\w$]*$/.test(name)) return name;
  throw new InputError(`${quote(name)} cannot be passed to Yosys`, "Give a module's plain name");
}

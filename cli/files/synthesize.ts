import { existsSync } from "node:fs";
import { unclearTopError } from "../../netlist/design/hierarchy.js";
import { readText } from "../../circuit/io/files.js";
import { parseLiberty } from "../../netlist/liberty/reader.js";
import { openSource, type OpenSource } from "../../netlist/formats/netlist-format.js";
import { includedPath, type StoredSource } from "../../netlist/netlist-paths.js";
import { oneLine } from "../../circuit/io/text.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { warn } from "../terminal/summaries.js";
import { runYosys } from "./yosys.js";

const OUTPUT = "netlist.json";
const INCLUDE = /((?:`include|\$readmem[bh]\s*\()\s*")([^"\r\n]+)"/g;
const COMMENT = /\/\/.*|\/\*[^]*?(\*\/|$)/g;
const MOST_FILES = 10_000;

/** Yosys gets decoded copies under plain names, so that no name of the user's becomes part of its script. */
class ScratchCopies {
  readonly texts: Record<string, string> = {};
  readonly originals = new Map<string, string>();

  add(original: string, read: () => string, extension: string): string {
    const known = [...this.originals].find(([, name]) => name === original)?.[0];
    if (known) return known;
    if (this.originals.size >= MOST_FILES)
      throw new InputError(`more than ${MOST_FILES} files are included`, "Check that none includes itself");
    const copy = `faultmesh${this.originals.size}.${extension}`;
    this.originals.set(copy, original);
    this.texts[copy] = read()
      .replace(/\r+\n?/g, "\n")
      .replace(INCLUDE, (whole, start: string, name: string) => {
        const file = includedPath(name, original);
        return existsSync(file) ? `${start}${this.add(file, () => readText(file, warn), "vh")}"` : whole;
      });
    return copy;
  }
}

/** The same design, as the gates that Yosys makes of it. */
export async function synthesize(source: StoredSource): Promise<StoredSource> {
  const copies = new ScratchCopies();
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
  const libraries = files.filter(({ format }) => format === "liberty");
  const copyOf = ({ name, text, format }: (typeof files)[number]): string =>
    copies.add(name, () => text, format === "liberty" ? "lib" : "v");
  const withFlipFlops = libraries.find(({ text, name }) =>
    parseLiberty(text, name).some(({ storage }) => storage && !storage.isLatch),
  );
  const script = [
    ...libraries.map((file) => `read_liberty -lib ${copyOf(file)}`),
    `read_verilog -sv -nooverwrite ${files
      .filter(({ format }) => format === "verilog")
      .map(copyOf)
      .join(" ")}`,
    ...(source.blackBoxes ?? []).map((name) => `blackbox ${moduleName(name)}`),
    // A black box no longer follows its parameters, so its ports must not be cut to their default widths.
    `hierarchy -keep_portwidths ${source.top === undefined ? "-auto-top" : `-top ${moduleName(source.top)}`}`,
    "proc; tribuf; chformal -remove; delete t:$print; flatten",
    "synth -run coarse:check; setundef -zero; opt -purge",
    "dfflegalize -cell $_DFFSR_???_ 01 -cell $_DFFSRE_????_ 01 t:$_ALDFF*",
    "dfflegalize -cell $_DLATCH_???_ 01 t:$_SR_*",
    // A flip-flop is then named after its register.
    "rename -wire -suffix _reg t:$_*DFF* t:$_DLATCH*",
    ...(withFlipFlops ? [`dfflibmap -liberty ${copyOf(withFlipFlops)}`] : []),
    ...(libraries.length > 0 ? [`abc ${libraries.map((file) => `-liberty ${copyOf(file)}`).join(" ")}`] : []),
    `opt_clean -purge; rename -enumerate; write_json ${OUTPUT}`,
  ];
  const { output, messages } = await runYosys(script.join("\n"), copies.texts, OUTPUT);
  if (!output) throw failureOf(messages, copies, source.netlists[0].name);
  const netlists = [{ name: `${source.netlists[0].name} (synthesized)`, bytes: output }];
  return {
    ...source,
    netlists,
    libraries: [...source.netlists, ...source.libraries].filter(({ name }) =>
      libraries.some((library) => library.name === name),
    ),
  };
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

function failureOf(messages: string, { originals }: ScratchCopies, firstFile: string): InputError {
  const lines = messages.trim().split("\n");
  const message = lines.find((line) => line.includes("ERROR")) ?? lines[lines.length - 1];
  const [, copy = "", line, rest = message] = /^(faultmesh\d+\.\w+):(\d+)[^:]*: (.*)/.exec(message) ?? [];
  const problem = rest
    .replace("ERROR: ", "")
    .replace(/faultmesh\d+\.\w+/g, (name) => originals.get(name) ?? name)
    .replace(/[.!]$/, "");
  const at = { file: originals.get(copy) ?? firstFile, line: Number(line) || undefined };
  return new InputError(
    `Yosys cannot synthesize it: ${oneLine(problem)}`,
    "Correct the source, or synthesize it yourself",
    at,
  );
}

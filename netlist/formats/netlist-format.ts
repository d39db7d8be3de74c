import { InputError } from "../../circuit/io/input-error.js";
import { decodeText, unzipped, type Warn } from "../../circuit/io/text.js";

export type Format = "bench" | "isc" | "aiger" | "verilog" | "blif" | "json" | "liberty";

/** A file as it is stored, or its text. */
export type SourceFile = { readonly name: string } & (
  { readonly bytes: Uint8Array } | { readonly text: string }
);

export interface OpenSource {
  readonly name: string;
  readonly format: Format;
  readonly text: string;
  /** In place of the text, for binary AIGER. */
  readonly bytes?: Uint8Array;
}

const EXTENSIONS = new Map<string, Format>(
  Object.entries({
    bench: ["bench"],
    isc: ["isc"],
    aiger: ["aig", "aag"],
    verilog: ["v", "vg", "gv", "sv", "vh"],
    blif: ["blif", "eblif"],
    json: ["json"],
    liberty: ["lib", "liberty"],
  }).flatMap(([format, extensions]) => extensions.map((extension) => [extension, format as Format] as const)),
);

export const NETLIST_EXTENSIONS = [...EXTENSIONS]
  .filter(([, format]) => format !== "liberty")
  .map(([extension]) => extension);

/** How each format begins, after its comments. */
const BEGINNINGS: [Format, RegExp][] = [
  ["aiger", /^aag\s+\d/i],
  ["json", /^\{/],
  ["blif", /^\.(model|inputs|outputs|names)\b/i],
  ["liberty", /^library\s*\(/],
  ["verilog", /^(`|\(\*|(macro)?module[\s\\]+[^\s=])/],
  ["isc", /^\d+\s+\S+\s+inpt\b/i],
];
const BLANK_OR_COMMENT = /\s+|(#|\*|\/\/)[^\r\n]*/y;
const VHDL = /\.vhdl?(\.gz)?$/i;

export function formatOfName(name: string): Format | undefined {
  return EXTENSIONS.get(/\.([^./\\]+?)(\.gz)?$/i.exec(name)?.[1].toLowerCase() ?? "");
}

function formatOfText(text: string): Format | undefined {
  let at = 0;
  for (;;) {
    BLANK_OR_COMMENT.lastIndex = at;
    const commentEnd = text.startsWith("/*", at) ? text.indexOf("*/", at) : -1;
    if (commentEnd >= 0) at = commentEnd + 2;
    else if (BLANK_OR_COMMENT.test(text)) at = BLANK_OR_COMMENT.lastIndex;
    else return BEGINNINGS.find(([, beginning]) => beginning.test(text.slice(at, at + 4096)))?.[0];
  }
}

/** Decodes a file, and tells its format from its content, or else from its name. */
export function openSource(file: SourceFile, warn: Warn, fallback: Format = "bench"): OpenSource {
  const { name } = file;
  if (VHDL.test(name))
    throw new InputError("VHDL cannot be read as a netlist", "Have your synthesis tool write Verilog", {
      file: name,
    });
  const bytes = "bytes" in file ? unzipped(file.bytes, name) : undefined;
  if (bytes && /^aig \d/.test(String.fromCharCode(...bytes.subarray(0, 5))))
    return { name, format: "aiger", text: "", bytes };
  const text = "text" in file ? file.text : decodeText(bytes ?? file.bytes, name, warn);
  return { name, format: formatOfText(text) ?? formatOfName(name) ?? fallback, text };
}

import type { Design } from "../design/design.js";
import { UniqueNames } from "../design/unique-names.js";

/** What an escaped name cannot hold, or what a preprocessor would take for its own. */
const NOT_IN_NAMES = /[^!-~]|["`]|(?<=\/)[/*]|(?<=\()\*/g;
/** Those of Verilog, and those of SystemVerilog that make likely names. */
const KEYWORDS = new Set(
  (
    "always and assign automatic begin buf bufif0 bufif1 case casex casez cell cmos config deassign default defparam design " +
    "disable edge else end endcase endconfig endfunction endgenerate endmodule endprimitive endspecify endtable endtask " +
    "event for force forever fork function generate genvar highz0 highz1 if ifnone incdir include initial inout input " +
    "instance integer join large liblist library localparam macromodule medium module nand negedge nmos nor " +
    "noshowcancelled not notif0 notif1 or output parameter pmos posedge primitive pull0 pull1 pulldown pullup " +
    "pulsestyle_ondetect pulsestyle_onevent rcmos real realtime reg release repeat rnmos rpmos rtran rtranif0 rtranif1 " +
    "scalared showcancelled signed small specify specparam strong0 strong1 supply0 supply1 table task time tran tranif0 " +
    "tranif1 tri tri0 tri1 triand trior trireg unsigned use uwire vectored wait wand weak0 weak1 while wire wor xnor xor " +
    "always_comb always_ff always_latch assert assume bind bit bool break byte class const context continue cover cross do " +
    "enum expect export final import inside int interface let local logic longint new null package priority program " +
    "property rand ref return sequence shortint soft static string strong struct super this type typedef union unique " +
    "var void weak with wreal"
  ).split(" "),
);

/** A name as Verilog must spell it. */
export function identifier(name: string): string {
  return /^[A-Za-z_][\w$]*$/.test(name) && !KEYWORDS.has(name) ? name : `\\${writtenName(name)} `;
}

/** What is left of a name in Verilog. */
export function writtenName(name: string): string {
  return name.replace(NOT_IN_NAMES, "_") || "_";
}

/** The distinct identifiers of one module. */
export class ModuleNames {
  private readonly names = new UniqueNames(NOT_IN_NAMES);
  /** For each port. They come first, so that they keep their names. */
  readonly ports: string[];

  constructor({ ports }: Design) {
    this.ports = ports.map(({ name }) => this.claim(name));
  }

  claim(name: string): string {
    return identifier(this.names.claim(name));
  }
}

import { quote } from "../../circuit/io/input-error.js";
import type { Direction } from "../design/cell-type.js";
import { Behavioural, behaviourError } from "./behaviour.js";
import { parseExpression, parseOperand, parseRange } from "./expression-parser.js";
import { parseSpecify } from "./specify.js";
import type { VerilogArgument, VerilogModule, VerilogRange } from "./syntax.js";
import { Tokens, type Include, type Macros } from "./tokens.js";

const wordsOf = (list: string): Set<string> => new Set(list.split(" "));
const DIRECTIONS = wordsOf("input output inout");
const NET_TYPES = wordsOf("wire reg logic tri uwire supply0 supply1 var");
const PRIMITIVES = wordsOf("and nand or nor xor xnor buf not bufif0 bufif1 notif0 notif1 pullup pulldown");
const STRENGTH = /^(supply|strong|pull|weak|highz)[01]$/;
const BEHAVIOURAL = wordsOf(
  "always always_ff always_comb always_latch initial generate genvar for if case function task integer real time " +
    "event int bit byte typedef enum struct import assert begin " +
    "wand wor triand trior tri0 tri1 trireg nmos pmos cmos rnmos rpmos rcmos tran tranif0 tranif1 rtran",
);

/** The modules of one file. A behavioural module is no error until something needs its content. */
export function parseVerilog(
  text: string,
  file: string,
  { macros = new Map(), include }: { readonly macros?: Macros; readonly include?: Include } = {},
): VerilogModule[] {
  const tokens = new Tokens(text, file, macros, include);
  const modules: VerilogModule[] = [];
  while (tokens.kind !== "end") {
    if (tokens.accept("module") || tokens.accept("macromodule"))
      modules.push(new ModuleParser(tokens).parse());
    else if (tokens.accept("primitive")) modules.push(new ModuleParser(tokens, true).parse());
    else if (["package", "interface", "import", "typedef"].some((word) => tokens.is(word)))
      throw behaviourError(quote(tokens.text), tokens.location);
    else if (!tokens.accept(";")) throw tokens.unexpected('"module"');
  }
  return modules;
}

interface NetStyle {
  readonly direction?: Direction;
  readonly supply?: string;
  readonly isSigned: boolean;
  readonly range?: VerilogRange;
}

class ModuleParser {
  private readonly module: VerilogModule;

  constructor(
    private readonly tokens: Tokens,
    private readonly isPrimitive = false,
  ) {
    const lists = { ports: [], nets: [], parameters: [], assigns: [], instances: [], registers: [] };
    this.module = {
      ...tokens.location,
      name: tokens.name(),
      isCell: tokens.isInCell,
      portValues: new Map(),
      delayed: new Map(),
      ...lists,
    };
  }

  parse(): VerilogModule {
    const end = this.isPrimitive ? "endprimitive" : "endmodule";
    const { tokens, module } = this;
    try {
      this.parseHeader();
      while (!tokens.is(end)) this.parseItem();
    } catch (error) {
      if (!(error instanceof Behavioural)) throw error;
      module.behaviour ??= { construct: error.message, line: tokens.line };
    }
    this.skipPast(end);
    if (tokens.accept(":")) tokens.name();
    return module;
  }

  private skipPast(end: string): void {
    const { tokens } = this;
    while (!tokens.is(end) && tokens.kind !== "end") tokens.advance();
    tokens.expect(end);
  }

  private parseHeader(): void {
    const { tokens } = this;
    if (tokens.accept("#")) {
      tokens.expect("(");
      if (!tokens.is(")")) this.parseParameters();
      tokens.expect(")");
    }
    if (tokens.accept("(")) {
      let style: NetStyle | undefined;
      while (!tokens.accept(")")) {
        if (this.isAt(DIRECTIONS)) style = this.parseStyle();
        this.module.ports.push(style ? this.parseNet(style) : this.parsePort());
        if (!tokens.is(")")) tokens.expect(",");
      }
    }
    tokens.expect(";");
  }

  /** A port without a name of its own can only be connected by position, and goes by its number. */
  private parsePort(): string {
    const { tokens, module } = this;
    const port: VerilogArgument = tokens.accept(".")
      ? this.parseNamedArgument()
      : { value: tokens.is(",") ? undefined : parseOperand(tokens) };
    const own = port.value?.kind === "name" ? port.value.name : undefined;
    const name = port.name ?? own ?? `${module.ports.length + 1}`;
    if (name !== own) module.portValues.set(name, port.value);
    return name;
  }

  private isAt(words: ReadonlySet<string>): boolean {
    return this.tokens.kind === "word" && words.has(this.tokens.text);
  }

  private parseItem(): void {
    const { tokens } = this;
    if (tokens.accept(";")) return;
    if (tokens.accept("specify")) {
      this.module.isCell = true;
      return parseSpecify(tokens, this.module.delayed);
    }
    if (this.isPrimitive && tokens.accept("table")) return this.parseTable();
    // A primitive's first state, which scan overwrites.
    if (this.isPrimitive && tokens.accept("initial")) return this.skipPast(";");
    if (tokens.accept("defparam") || tokens.accept("specparam")) return this.skipPast(";");
    if (tokens.is("always")) return this.parseRegister();
    if (this.isAt(BEHAVIOURAL)) throw new Behavioural(quote(tokens.text));
    if (!tokens.isName || tokens.is("module")) throw tokens.unexpected('a statement or "endmodule"');
    if (tokens.is("parameter") || tokens.is("localparam")) this.parseParameters();
    else if (this.isAt(DIRECTIONS) || this.isAt(NET_TYPES)) this.parseNets();
    else if (tokens.accept("assign")) this.parseAssigns();
    else this.parseInstances();
    tokens.expect(";");
  }

  private parseTable(): void {
    const { tokens } = this;
    let text = "";
    while (!tokens.is("endtable") && tokens.kind !== "end") text += tokens.take();
    tokens.expect("endtable");
    this.module.table = text.split(";").filter((row) => row !== "");
  }

  private parseParameters(): void {
    const { tokens } = this;
    let isLocal = false;
    do {
      if (tokens.is("parameter") || tokens.is("localparam")) isLocal = tokens.take() === "localparam";
      while (["integer", "int", "real", "signed", "logic"].some((word) => tokens.accept(word)));
      parseRange(tokens);
      const { line } = tokens;
      const name = tokens.name();
      tokens.expect("=");
      this.module.parameters.push({ name, value: parseExpression(tokens), isLocal, line });
    } while (tokens.accept(","));
  }

  private parseStyle(): NetStyle {
    const { tokens } = this;
    const direction = this.isAt(DIRECTIONS) ? (tokens.take() as Direction) : undefined;
    let supply: string | undefined;
    while (this.isAt(NET_TYPES)) supply = /^supply(.)/.exec(tokens.take())?.[1];
    if (this.isAt(BEHAVIOURAL)) throw new Behavioural(quote(tokens.text));
    if (!tokens.accept("scalared")) tokens.accept("vectored");
    const style = { direction, supply, isSigned: tokens.accept("signed"), range: parseRange(tokens) };
    this.skipDelay();
    return style;
  }

  private parseNets(): void {
    const isVariable = this.tokens.is("reg");
    const style = this.parseStyle();
    do this.parseNet(style, isVariable);
    while (this.tokens.accept(","));
  }

  private parseNet({ supply, ...style }: NetStyle, isVariable = false): string {
    const { tokens, module } = this;
    const { line } = tokens;
    const name = tokens.name();
    module.nets.push({ name, ...style, line });
    if (tokens.is("[")) throw new Behavioural("an array");
    const target = { kind: "name", name } as const;
    if (supply !== undefined) {
      const zero = { kind: "number", bits: "0" } as const;
      const value = supply === "0" ? zero : ({ kind: "unary", operator: "~", operand: zero } as const);
      module.assigns.push({ target, value, line });
    }
    if (!tokens.accept("=")) return name;
    const value = parseExpression(tokens);
    // A variable's value is only its first, which scan overwrites.
    if (!isVariable) module.assigns.push({ target, value, line });
    return name;
  }

  private parseAssigns(): void {
    const { tokens } = this;
    if (tokens.accept("(")) this.skipPast(")");
    this.skipDelay();
    do {
      const { line } = tokens;
      const target = parseOperand(tokens);
      tokens.expect("=");
      this.module.assigns.push({ target, value: parseExpression(tokens), line });
    } while (tokens.accept(","));
  }

  private skipDelay(): void {
    const { tokens } = this;
    if (!tokens.accept("#")) return;
    if (tokens.accept("(")) this.skipPast(")");
    else tokens.advance();
  }

  private parseInstances(): void {
    const { tokens } = this;
    const isPrimitive = this.isAt(PRIMITIVES);
    const type = tokens.name();
    let isInList = isPrimitive && tokens.accept("(");
    if (isInList && tokens.kind === "word" && STRENGTH.test(tokens.text)) {
      this.skipPast(")");
      isInList = false;
    }
    if (isPrimitive) this.skipDelay();
    const parameters = tokens.accept("#") ? this.parseOverrides() : [];
    do {
      const { line } = tokens;
      const name = isInList || tokens.is("(") ? undefined : tokens.name();
      const range = isInList ? undefined : parseRange(tokens);
      if (!isInList) tokens.expect("(");
      isInList = false;
      const connections = this.parseArguments();
      this.module.instances.push({ type, isPrimitive, name, range, parameters, connections, line });
    } while (tokens.accept(","));
  }

  private parseOverrides(): VerilogArgument[] {
    return this.tokens.accept("(") ? this.parseArguments() : [{ value: parseOperand(this.tokens) }];
  }

  /** From after the opening bracket. */
  private parseArguments(): VerilogArgument[] {
    const { tokens } = this;
    const list: VerilogArgument[] = [];
    if (tokens.accept(")")) return list;
    do {
      if (tokens.accept(".")) list.push(this.parseNamedArgument());
      else list.push({ value: tokens.is(",") || tokens.is(")") ? undefined : parseExpression(tokens) });
    } while (tokens.accept(","));
    tokens.expect(")");
    // Without the spare room of a grown array, which would be a fifth of a netlist's memory.
    return list.slice();
  }

  private parseNamedArgument(): VerilogArgument {
    const { tokens } = this;
    if (tokens.is("*")) throw new Behavioural('".*"');
    const name = tokens.name();
    if (!tokens.accept("(")) return { name, value: { kind: "name", name } };
    const value = tokens.is(")") ? undefined : parseExpression(tokens);
    tokens.expect(")");
    return { name, value };
  }

  /** The one behavioural form that netlists use: the flip-flop of the ISCAS'89 files. */
  private parseRegister(): void {
    const { tokens, module } = this;
    const { line } = tokens;
    const giveUp = (): never => {
      module.behaviour ??= { construct: '"always"', line };
      throw new Behavioural();
    };
    const need = (...symbols: string[]): boolean =>
      symbols.some((symbol) => tokens.accept(symbol)) || giveUp();
    const name = (): string => (tokens.isName ? tokens.name() : giveUp());
    for (const symbol of ["always", "@", "("]) need(symbol);
    const isRising = tokens.is("posedge");
    need("posedge", "negedge");
    const clock = name();
    need(")");
    const isBlock = tokens.accept("begin");
    const q = name();
    need("<=", "=");
    this.skipDelay();
    const d = name();
    need(";");
    if (isBlock) need("end");
    module.registers.push({ clock, isRising, q, d, line });
  }
}

// The structural part of VHDL: entities, components, signals, instances, plain assignments and for-generate.
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { RTL_LIMITS } from "../model/limits.js";
import type {
  Association,
  Body,
  Constant,
  Declaration,
  Literal,
  ModuleDeclaration,
  Operand,
  Range,
  Reference,
  SourceText,
  Statement,
  Structure,
} from "./structure.js";
import { Tokens } from "./vhdl-tokens.js";

const SCALAR_TYPES = ["std_logic", "std_ulogic", "bit", "boolean"];
const BITS_PER_DIGIT: Record<string, number> = { b: 1, o: 3, x: 4 };
const DIRECTIONS = new Map<string, Declaration["direction"]>([
  ["in", "input"],
  ["out", "output"],
  ["buffer", "output"],
]);

const keyOf = (name: string): string => name.toLowerCase();

const PACKAGE = /^\s*package\s/im;

/** Files with packages are read first, since the others use their constants. */
export function parseVhdl(sources: readonly SourceText[]): Structure {
  const [entities, components] = [new Map<string, ModuleDeclaration>(), new Map<string, ModuleDeclaration>()];
  const constants: Constant[] = [];
  const rankOf = ({ text }: SourceText): number => Number(!PACKAGE.test(text));
  for (const { text, file } of sources.toSorted((a, b) => rankOf(a) - rankOf(b)))
    new Parser(new Tokens(text, file), entities, components, constants).file();
  return { file: sources[0].file, modules: [...components.values(), ...entities.values()], keyOf };
}

class Parser {
  constructor(
    private readonly tokens: Tokens,
    private readonly entities: Map<string, ModuleDeclaration>,
    private readonly components: Map<string, ModuleDeclaration>,
    /** Those of the packages. */
    private readonly constants: Constant[],
  ) {}

  file(): void {
    const { tokens } = this;
    while (tokens.peek() !== "") {
      if (tokens.accept("entity")) this.entity();
      else if (tokens.accept("architecture")) this.architecture();
      else if (tokens.accept("package")) this.package();
      else if (tokens.accept("configuration")) this.skipUnit();
      else if (["library", "use", "context"].includes(tokens.peek())) tokens.skipPast(";");
      else throw tokens.unexpected("an entity or an architecture");
    }
  }

  private isAtUnit(): boolean {
    const { tokens } = this;
    const starts = ["", "library", "entity", "architecture", "package", "configuration"];
    return tokens.peek(-1) === ";" && starts.includes(tokens.peek());
  }

  private skipUnit(): void {
    while (!this.isAtUnit()) this.tokens.take();
  }

  private entity(): void {
    const entity = this.header();
    if (this.entities.has(keyOf(entity.name)))
      throw new InputError(`${quote(entity.name)} is declared twice`, "Remove one", entity.at);
    this.entities.set(keyOf(entity.name), entity);
    this.skipUnit();
  }

  private package(): void {
    const { tokens } = this;
    while (!this.isAtUnit()) {
      if (tokens.accept("component")) this.component();
      else if (tokens.accept("constant")) this.constants.push(...this.constantList());
      else tokens.take();
    }
  }

  private component(local: readonly Constant[] = []): void {
    const component = { ...this.header(), constants: [...this.constants, ...local] };
    this.components.set(keyOf(component.name), component);
    this.tokens.expect("end");
    this.tokens.skipPast(";");
  }

  /** Of an entity or a component. */
  private header(): ModuleDeclaration {
    const { tokens } = this;
    const { at } = tokens;
    const name = tokens.name();
    tokens.accept("is");
    const clause = <T>(keyword: string, item: () => T[]): T[] => {
      if (!tokens.accept(keyword)) return [];
      const items = tokens.list(";", item).flat();
      tokens.expect(";");
      return items;
    };
    const generics = clause("generic", () => this.constantList());
    return {
      name,
      generics,
      constants: [...this.constants],
      ports: clause("port", () => this.declarations(true)),
      at,
    };
  }

  /** `a, b :` */
  private names(): string[] {
    const { tokens } = this;
    if (!tokens.accept("constant")) tokens.accept("signal");
    const names = [tokens.name()];
    while (tokens.accept(",")) names.push(tokens.name());
    tokens.expect(":");
    return names;
  }

  private constantList(): Constant[] {
    const { tokens } = this;
    const names = this.names();
    tokens.textUntil(":=", ";");
    const value = tokens.accept(":=") ? tokens.textUntil(";") : undefined;
    return names.map((name) => ({ name, value }));
  }

  private declarations(arePorts: boolean): Declaration[] {
    const { tokens } = this;
    const { at } = tokens;
    const names = this.names();
    if (tokens.peek() === "inout")
      throw new InputError("a port is bidirectional", "Split it into an input and an output", at);
    const mode = DIRECTIONS.has(tokens.peek()) ? keyOf(tokens.take()) : "in";
    let type = tokens.name();
    while (tokens.accept(".")) type = tokens.name();
    const range = tokens.peek() === "(" ? this.selection() : undefined;
    if (!range && !SCALAR_TYPES.includes(keyOf(type)))
      throw new InputError(
        `the width of ${quote(type)} is not known`,
        "Use std_logic, or a vector with its range",
        at,
      );
    if (tokens.accept(":=")) tokens.textUntil(";");
    return names.map((name) => ({ name, direction: arePorts ? DIRECTIONS.get(mode) : undefined, range, at }));
  }

  /** `(3)`, `(7 downto 0)` or `(0 to 7)` */
  private selection(): Range {
    const { tokens } = this;
    tokens.expect("(");
    const left = tokens.textUntil("to", "downto");
    const right = tokens.accept("to") || tokens.accept("downto") ? tokens.textUntil() : left;
    tokens.expect(")");
    return [left, right];
  }

  /** One that is not structural matters only if it is used, and no library describes its entity. */
  private architecture(): void {
    const { tokens } = this;
    tokens.name();
    tokens.expect("of");
    const { at } = tokens;
    const name = tokens.name();
    const entity = this.entities.get(keyOf(name));
    if (!entity)
      throw new InputError(
        `entity ${quote(name)} is not declared`,
        "Put it, or its file, before its architecture",
        at,
      );
    let body: Body | InputError;
    try {
      body = this.body(entity);
    } catch (error) {
      if (!(error instanceof InputError) || tokens.peek() === "") throw error;
      body = error;
    }
    this.entities.set(keyOf(name), { ...entity, body });
    this.skipUnit();
  }

  private body({ generics }: ModuleDeclaration): Body {
    const { tokens } = this;
    const constants: Constant[] = [];
    const wires: Declaration[] = [];
    tokens.expect("is");
    while (!tokens.accept("begin")) {
      if (tokens.accept("component")) {
        this.component([...generics, ...constants]);
        continue;
      }
      if (tokens.peek() === "signal") for (const wire of this.declarations(false)) wires.push(wire);
      else if (tokens.peek() === "constant") constants.push(...this.constantList());
      else if (["attribute", "for", "use"].includes(tokens.peek())) tokens.textUntil(";");
      else throw tokens.unexpected("a signal, a constant or a component");
      tokens.expect(";");
    }
    return { constants, wires, statements: this.statements(0) };
  }

  private statements(depth: number): Statement[] {
    const { tokens } = this;
    if (depth > RTL_LIMITS.nesting)
      throw new InputError("the statements are nested too deeply", "Flatten them", tokens.at);
    const statements: Statement[] = [];
    while (!tokens.accept("end")) {
      const { at } = tokens;
      const label = tokens.peek(1) === ":" ? this.names()[0] : undefined;
      if (["process", "block", "with", "if", "assert"].includes(tokens.peek()))
        throw tokens.unexpected("an instance or an assignment");
      if (label && tokens.accept("for")) statements.push(this.repetition(label, at, depth));
      else
        statements.push(
          label && !["<=", "("].includes(tokens.peek(1)) ? this.instance(label, at) : this.assignment(at),
        );
      tokens.expect(";");
    }
    return statements;
  }

  private repetition(name: string, at: SourceLocation, depth: number): Statement {
    const { tokens } = this;
    const index = tokens.name();
    tokens.expect("in");
    const first = tokens.textUntil("to", "downto", "generate");
    const isFalling = tokens.accept("downto");
    if (!isFalling) tokens.expect("to");
    const second = tokens.textUntil("generate");
    tokens.expect("generate");
    tokens.accept("begin");
    const body = this.statements(depth + 1);
    tokens.textUntil(";");
    const [lowest, highest] = isFalling ? [second, first] : [first, second];
    return { kind: "repetition", name, index, lowest, highest, body, at };
  }

  private assignment(at: SourceLocation): Statement {
    const target = [this.reference()];
    this.tokens.expect("<=");
    return { kind: "assignment", target, source: this.operand(), at };
  }

  private instance(name: string, at: SourceLocation): Statement {
    const { tokens } = this;
    if (!tokens.accept("entity")) tokens.accept("component");
    let type = tokens.name();
    while (tokens.accept(".")) type = tokens.name();
    if (tokens.peek() === "(") this.selection();
    const map = <T>(keyword: string, value: () => T): Association<T>[] => {
      if (!tokens.accept(keyword)) return [];
      tokens.expect("map");
      return tokens.list(",", () => {
        const formal = tokens.peek(1) === "=>" && tokens.peek() !== "(" ? tokens.name() : undefined;
        tokens.accept("=>");
        return { name: formal, value: value() };
      });
    };
    const generics = map("generic", () => tokens.textUntil(","));
    return { kind: "instance", name, type, generics, connections: map("port", () => this.operand()), at };
  }

  private operand(): Operand {
    const { tokens } = this;
    if (tokens.accept("open")) return [];
    if (tokens.accept("(")) {
      tokens.expect("others", "=>");
      const fill = this.literal().digits === "1" ? "1" : "0";
      tokens.expect(")");
      return [{ digits: fill, fill }];
    }
    const parts: (Reference | Literal)[] = [];
    do parts.push(/["']$/.test(tokens.peek()) ? this.literal() : this.reference());
    while (tokens.accept("&"));
    return parts;
  }

  private reference(): Reference {
    const name = this.tokens.name();
    return { name, range: this.tokens.peek() === "(" ? this.selection() : undefined };
  }

  private literal(): Literal {
    const { tokens } = this;
    const [, base, text = ""] = /^([box]?)["']([\da-f_]+)["']$/.exec(tokens.peek()) ?? [];
    const size = BITS_PER_DIGIT[base] ?? 1;
    const values = Array.from(text.replaceAll("_", ""), (digit) => parseInt(digit, 16));
    if (values.length === 0 || values.some((value) => value >= 2 ** size))
      throw tokens.unexpected("a value of zeros and ones");
    tokens.take();
    return { digits: values.map((value) => value.toString(2).padStart(size, "0")).join("") };
  }
}

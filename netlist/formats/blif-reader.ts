import { FLIP_FLOP, plainStorageType, type CellType, type Direction } from "../design/cell-type.js";
import { addNet, IMPLICIT_CLOCK_NAME, type Design, type Port } from "../design/design.js";
import { combine, invertedIf, variable, type Expression } from "../../circuit/expression.js";
import { FormulaCells } from "../design/formula.js";
import { definitionOf, ModuleBody, type ModuleDefinition } from "../design/hierarchy.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import { forEachLine } from "../../circuit/io/text.js";

const LATCH_TYPES = new Map<string, CellType>([
  ["re", FLIP_FLOP],
  ["fe", plainStorageType(false, true)],
  ["ah", plainStorageType(true, false)],
  ["al", plainStorageType(true, true)],
  ["as", FLIP_FLOP],
]);
const IGNORED =
  /^\.(attr|param|area|delay|wire\w*|(default_)?(in|out)put_\w+|(default_)?max_input_load|cycle|clock_event|latch_order|code)$/;
/** Not a BLIF name, so that it meets no net of the file. */
const IMPLICIT_CLOCK = "# clock";

/** Reads BLIF, with its hierarchy and mapped gates. The first model is the top. */
export function parseBlif(text: string, name: string, file: string): ModuleDefinition[] {
  const reader = new BlifReader(name, file);
  forEachLine(text, (content, line) => reader.readLine(content, line));
  return reader.finish();
}

/** Yosys lists an inout among both the inputs and the outputs. So is an input that only passes through, which no cell drives. */
export function withInouts(design: Design): Design {
  const outputs = new Set(
    design.ports.flatMap(({ name, direction }) => (direction === "output" ? [name] : [])),
  );
  const twice = design.ports.filter(({ name, direction }) => direction === "input" && outputs.has(name));
  if (twice.length === 0) return design;
  const driven = new Set(
    design.cells.flatMap(({ type, nets }) => nets.filter((_, pin) => type.pins[pin].isOff)),
  );
  const inouts = new Set(twice.flatMap(({ name, nets }) => (driven.has(nets[0]) ? [name] : [])));
  const ports = design.ports.flatMap((port): Port[] => {
    if (!inouts.has(port.name)) return [port];
    return port.direction === "output" ? [{ ...port, direction: "inout" }] : [];
  });
  return { ...design, ports };
}

interface Cover {
  readonly nets: number[];
  readonly cubes: Expression[];
  readonly at: SourceLocation;
  value?: string;
}

class BlifReader {
  private readonly models: ModuleBody[] = [];
  private readonly formulas = new FormulaCells();
  /** Those of the current model. */
  private nets = new Map<string, number>();
  private cover?: Cover;
  private unfinished: string[] = [];
  private line = 1;
  private state: "between models" | "in a model" | "in don't cares" = "between models";

  constructor(
    private readonly name: string,
    private readonly file: string,
  ) {}

  readLine(content: string, line: number): void {
    const code = content.split("#", 1)[0].trimEnd();
    if (this.unfinished.length === 0) this.line = line;
    this.unfinished.push(code.replace(/\\$/, ""));
    if (!code.endsWith("\\")) this.readStatement();
  }

  finish(): ModuleDefinition[] {
    this.readStatement();
    this.closeCover();
    this.passClockDown();
    return this.models.map((model, at) => definitionOf(model, at === 0));
  }

  private readStatement(): void {
    const [first, ...words] = this.unfinished.join(" ").trim().split(/\s+/);
    this.unfinished = [];
    const keyword = first.toLowerCase();
    if (first === "" || (this.state === "in don't cares" && keyword !== ".end")) return;
    if (!first.startsWith(".")) return this.readCube(first, words);
    this.closeCover();
    if (keyword === ".end") this.state = "between models";
    else if (keyword === ".model") this.beginModel(words[0]);
    else this.readCommand(keyword, words);
  }

  private beginModel(name = this.name): void {
    this.models.push(new ModuleBody(name, this.at));
    this.nets = new Map();
    this.state = "in a model";
  }

  private get model(): ModuleBody {
    if (this.state === "between models") this.beginModel();
    return this.models[this.models.length - 1];
  }

  private readCommand(keyword: string, words: string[]): void {
    const { model, at } = this;
    if (keyword === ".inputs" || keyword === ".clock") this.addPorts(words, "input", keyword === ".clock");
    else if (keyword === ".outputs") this.addPorts(words, "output", false);
    else if (keyword === ".names" && words.length > 0) this.beginCover(words);
    else if (keyword === ".latch" && words.length >= 2 && words.length <= 5) this.addLatch(words);
    else if ((keyword === ".subckt" || keyword === ".gate") && words.length > 0) this.addInstance(words);
    else if ((keyword === ".conn" || keyword === ".barbuf") && words.length === 2)
      model.aliases.push([this.net(words[0]), this.net(words[1]), at]);
    else if (keyword === ".cname" && words.length === 1) this.renameLast(words[0]);
    else if (keyword === ".exdc") this.state = "in don't cares";
    else if (keyword !== ".blackbox" && !IGNORED.test(keyword))
      throw this.error(
        `${quote([keyword, ...words].join(" "))} is incomplete or not supported`,
        "Use .model, .inputs, .outputs, .names, .latch, .subckt and .gate",
      );
  }

  private addPorts(names: string[], direction: Direction, mayBeKnown: boolean): void {
    const { ports } = this.model;
    for (const name of names) {
      if (!mayBeKnown || !ports.some((port) => port.name === name))
        ports.push({ name, direction, nets: [this.net(name)] });
    }
  }

  private beginCover(names: string[]): void {
    if (names.length > LIMITS.gateInputs + 1)
      throw this.error(`the cover has more than ${LIMITS.gateInputs} inputs`, "Split it");
    this.cover = { nets: names.map((name) => this.net(name)), cubes: [], at: this.at };
  }

  private readCube(first: string, rest: string[]): void {
    const { cover } = this;
    if (!cover)
      throw this.error(
        `${quote(first)} is not a BLIF statement`,
        "Start statements with a dot, as in .names",
      );
    const row = first + rest.join("");
    const value = row[row.length - 1];
    if (row.length !== cover.nets.length || /[^-01]/.test(row) || value === "-")
      throw this.error(
        `${quote(row)} is not a row of this cover`,
        `Write ${cover.nets.length - 1} of 0, 1 and -, then 0 or 1`,
      );
    if (value !== (cover.value ??= value))
      throw this.error("the cover lists both ones and zeros", "List only one kind");
    const literals = cover.nets
      .slice(0, -1)
      .flatMap((net, at) => (row[at] === "-" ? [] : [invertedIf(row[at] === "0", variable(net))]));
    cover.cubes.push(combine("and", literals));
  }

  private closeCover(): void {
    if (!this.cover) return;
    const { nets, cubes, value, at } = this.cover;
    const covered = invertedIf(value === "0", combine("or", cubes));
    this.model.contents.push(this.formulas.make(nets[nets.length - 1], covered, at));
    this.cover = undefined;
  }

  private addLatch([input, output, ...rest]: string[]): void {
    const [kind = "re", clock = "NIL"] = rest.length >= 2 ? rest : [];
    const initial = rest.length % 2 === 1 ? rest[rest.length - 1] : "3";
    const type = LATCH_TYPES.get(kind.toLowerCase());
    if (!type || !/^[0-3]$/.test(initial))
      throw this.error("the latch is malformed", "Write .latch IN OUT [re|fe|ah|al CLOCK] [0|1|2|3]");
    const nets = [clock.toUpperCase() === "NIL" ? IMPLICIT_CLOCK : clock, output, input].map((name) =>
      this.net(name),
    );
    this.model.contents.push({ type, nets, at: this.at, initial: ([0, 1] as const)[Number(initial)] });
  }

  private addInstance([type, ...pairs]: string[]): void {
    const { model } = this;
    const connections = pairs.map((pair) => {
      const equals = pair.indexOf("=");
      if (equals <= 0 || equals === pair.length - 1)
        throw this.error(`${quote(pair)} is not a connection`, "Write PIN=NET");
      return { port: pair.slice(0, equals), nets: [this.net(pair.slice(equals + 1))] };
    });
    model.contents.push({ name: `${type}_${model.contents.length}`, type, connections, at: this.at });
  }

  private renameLast(name: string): void {
    const { contents } = this.model;
    if (contents.length > 0) contents[contents.length - 1] = { ...contents[contents.length - 1], name };
  }

  /** Latches that name no clock share one, through all levels. */
  private passClockDown(): void {
    const { models } = this;
    if (!models.some(({ netNames }) => netNames.includes(IMPLICIT_CLOCK))) return;
    const names = new Set(models.map(({ name }) => name));
    for (const model of models) {
      const found = model.netNames.indexOf(IMPLICIT_CLOCK);
      const nets = [found < 0 ? addNet(model, IMPLICIT_CLOCK) : found];
      model.netNames[nets[0]] = IMPLICIT_CLOCK_NAME;
      model.ports.push({ name: IMPLICIT_CLOCK_NAME, direction: "input", nets, isImplicit: true });
      model.contents.forEach((item, at) => {
        if ("connections" in item && names.has(item.type))
          model.contents[at] = {
            ...item,
            connections: [...item.connections, { port: IMPLICIT_CLOCK_NAME, nets }],
          };
      });
    }
  }

  private net(name: string): number {
    let net = this.nets.get(name);
    if (net !== undefined) return net;
    if (name.length > LIMITS.nameLength)
      throw this.error(`a name has more than ${LIMITS.nameLength} characters`, "Shorten it");
    net = addNet(this.model, name);
    this.nets.set(name, net);
    return net;
  }

  private get at(): SourceLocation {
    return { file: this.file, line: this.line };
  }

  private error(problem: string, remedy: string): InputError {
    return new InputError(problem, remedy, this.at);
  }
}

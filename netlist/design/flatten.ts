import type { Warn } from "../../circuit/io/text.js";
import { describeLocation, InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import {
  blackBoxType,
  hasPort,
  netsOfPins,
  netsOfPorts,
  parameterizedBlackBox,
  physicalType,
  undeclaredBlackBox,
  undeclaredPorts,
} from "./binding.js";
import { splitBank } from "./banks.js";
import { withPowerPins } from "./supplies.js";
import type { CellLibrary, CellType } from "./cell-type.js";
import { CONSTANT_NAMES, FIRST_NET, OPEN, ZERO, type Cell, type Design } from "./design.js";
import type { Instance, ModuleBody, ModuleDefinition } from "./hierarchy.js";
import { yosysCell } from "./yosys-cells.js";

export interface Catalogue {
  readonly modules: ReadonlyMap<string, ModuleDefinition>;
  readonly library: CellLibrary;
  /** The names of modules and cells whose content is to be left out. */
  readonly blackBoxes: ReadonlySet<string>;
}

/** A module with all its instances looked up. */
interface Level {
  readonly body: ModuleBody;
  readonly contents: (Cell | Child)[];
  /** With everything below it. */
  readonly size: { nets: number; pins: number; characters: number; depth: number };
  readonly unknown: Map<string, { count: number; at: SourceLocation }>;
}

interface Child {
  readonly name: string;
  readonly level: Level;
  /** For each port. */
  readonly nets: (readonly number[] | undefined)[];
  readonly at: SourceLocation;
}

const MOST_UNKNOWN_SHOWN = 500;
const MOST_PHYSICAL_SHOWN = 8;
const MOST_NAME_CHARACTERS = 2 ** 30;

/** The whole hierarchy is measured before any of it is built, so that one that explodes is refused at once. */
export function flatten(top: ModuleDefinition, catalogue: Catalogue, warn: Warn): Design {
  const level = new Linker(catalogue, warn).link(top.bodyFor());
  if (level.unknown.size > 0) throw unknownCellsError(level);
  const flattener = new Flattener();
  const nets = flattener.add(level, []);
  const design = flattener.finish(level.body, nets, catalogue.library);
  for (const name of catalogue.blackBoxes)
    if (!design.cells.some(({ type }) => type.name === name))
      warn(`${design.file}: there is no instance of ${quote(name)} to make a black box of.`);
  const physical = design.cells.filter(({ type }) => type.isPhysical && !catalogue.modules.has(type.name));
  if (physical.length > 0) {
    const types = [...new Set(physical.map(({ type }) => quote(type.name)))];
    warn(
      `${design.file}: ${physical.length} cells that no library describes have no outputs, and are kept and ignored (${types.slice(0, MOST_PHYSICAL_SHOWN).join(", ")}${types.length > MOST_PHYSICAL_SHOWN ? ", ..." : ""}).`,
    );
  }
  return design;
}

function unknownCellsError({ unknown }: Level): InputError {
  const types = [...unknown].sort(([, a], [, b]) => b.count - a.count);
  const shown = types
    .slice(0, MOST_UNKNOWN_SHOWN)
    .map(([name, { count }]) => `${quote(name).slice(1, -1)} (${count})`);
  const isWordLevel = types.some(([name]) => /^\$[a-z]/.test(name));
  return new InputError(
    `${types.length === 1 ? "a cell type is" : `${types.length} cell types are`} unknown: ${shown.join(", ")}${shown.length < types.length ? ", ..." : ""}`,
    isWordLevel
      ? 'Run "synth" in Yosys before writing the file, or leave cells out with --blackbox NAME'
      : "Give their Liberty file with --lib FILE, or leave them out with --blackbox NAME",
    [...unknown.values()][0].at,
  );
}

class Linker {
  private readonly levels = new Map<ModuleBody, Level>();
  private readonly path: string[] = [];
  private readonly blackBoxes = new Map<unknown, CellType>();

  constructor(
    private readonly catalogue: Catalogue,
    private readonly warn: Warn,
  ) {}

  link(body: ModuleBody): Level {
    const known = this.levels.get(body);
    if (known) return known;
    const size = { nets: body.netNames.length + body.contents.length, pins: 0, characters: 0, depth: 1 };
    for (const name of body.netNames) size.characters += name.length;
    const level: Level = { body, contents: [], size, unknown: new Map() };
    this.path.push(body.name);
    for (const item of body.contents) {
      const linked = "connections" in item ? this.linkInstance(item, level) : item;
      if (linked) level.contents.push(linked);
      size.pins += linked?.nets.length ?? 0;
      size.characters += item.name?.length ?? 0;
      checkSize(size, item.at ?? body.at);
    }
    this.path.pop();
    this.levels.set(body, level);
    return level;
  }

  private linkInstance(instance: Instance, parent: Level): Cell | Child | undefined {
    const { name, at } = instance;
    const module = this.catalogue.modules.get(instance.type);
    const found = this.cellTypeOf(instance, module);
    if (found) {
      const type = instance.connections.some(({ port }) => port !== undefined && !hasPort(found, port))
        ? withPowerPins(
            found,
            instance.connections.map(({ port }) => port),
          )
        : found;
      return { name, type, nets: netsOfPins(instance, type), at };
    }
    if (module) return this.linkChild(instance, module, parent);
    countUnknown(parent, instance.type, 1, at);
    return undefined;
  }

  /** A library's cell goes before a module of its name, which is then its simulation model. */
  private cellTypeOf(instance: Instance, module: ModuleDefinition | undefined): CellType | undefined {
    const { library, blackBoxes } = this.catalogue;
    const cell = library.get(instance.type) ?? yosysCell(instance.type);
    const isLeftOut = blackBoxes.has(instance.type);
    if (cell && isLeftOut)
      return this.blackBox(cell, () => ({
        name: cell.name,
        origin: "black box",
        ports: cell.ports,
        pins: cell.pins.map(({ name, direction, supply }) => ({ name, direction, supply })),
      }));
    if (cell) return cell;
    const physical = module?.isEmpty === false ? undefined : this.physical(instance, module);
    if (physical || !module) return physical ?? (isLeftOut ? undeclaredBlackBox(instance) : undefined);
    if (!isLeftOut && !module.isEmpty) return module.cellType;
    const ports = module.portsFor(instance.parameters);
    const plain = this.blackBox(ports, () => {
      if (!isLeftOut)
        this.warn(
          `${describeLocation(module.at)}: module ${quote(module.name)} is empty, so it is a black box.`,
        );
      return blackBoxType(module.name, ports);
    });
    return instance.parameters?.size ? parameterizedBlackBox(instance, ports) : plain;
  }

  private physical(instance: Instance, module: ModuleDefinition | undefined): CellType | undefined {
    const ports = module?.portsFor(instance.parameters) ?? undeclaredPorts(instance);
    const key = [instance.type, ...ports.map(({ name, range }) => `${name} ${range?.join() ?? ""}`)].join(
      " ",
    );
    const type = this.blackBoxes.get(key) ?? physicalType(instance.type, ports);
    if (type) this.blackBoxes.set(key, type);
    return type;
  }

  private blackBox(key: unknown, make: () => CellType): CellType {
    const type = this.blackBoxes.get(key) ?? make();
    this.blackBoxes.set(key, type);
    return type;
  }

  private linkChild(instance: Instance, module: ModuleDefinition, parent: Level): Child {
    const { name, at } = instance;
    if (this.path.includes(module.name)) {
      const circle = [...this.path.slice(this.path.indexOf(module.name)), module.name].slice(-8).map(quote);
      throw new InputError(`a module contains itself: ${circle.join(" -> ")}`, "Remove the recursion", at);
    }
    checkSize({ ...parent.size, depth: this.path.length + 1 }, at);
    const level = this.link(module.bodyFor(instance.parameters));
    const { size } = parent;
    size.nets += level.size.nets;
    size.pins += level.size.pins;
    size.characters += level.size.characters + level.size.nets * (name.length + 1);
    size.depth = Math.max(size.depth, level.size.depth + 1);
    for (const [type, first] of level.unknown) countUnknown(parent, type, first.count, first.at);
    return { name, level, nets: netsOfPorts(instance, level.body.ports), at };
  }
}

function countUnknown({ unknown }: Level, type: string, count: number, at: SourceLocation): void {
  const entry = unknown.get(type) ?? { count: 0, at };
  entry.count += count;
  unknown.set(type, entry);
}

function checkSize({ nets, pins, characters, depth }: Level["size"], at: SourceLocation): void {
  if (depth > LIMITS.nesting)
    throw new InputError(`modules nest more than ${LIMITS.nesting} deep`, "Flatten the design", at);
  // Cells count too, since each makes a net.
  if (nets > 2 * LIMITS.nets || pins > LIMITS.pins || characters > MOST_NAME_CHARACTERS) {
    const limits = `${2 * LIMITS.nets} nets and cells, ${LIMITS.pins} pins or ${MOST_NAME_CHARACTERS} characters of names`;
    throw new InputError(`the flattened design has more than ${limits}`, "Test its blocks one by one", at);
  }
}

class Flattener {
  private readonly netNames = [...CONSTANT_NAMES];
  /** Nets that are one form a tree. Its root is the earliest, so a net keeps the name that it has highest up. */
  private readonly parents = CONSTANT_NAMES.map((_, net) => net);
  private readonly cells: Cell[] = [];

  /** Returns the design's net for each of the module's. */
  add({ body, contents }: Level, scope: readonly string[]): (local: number) => number {
    const path = scope.map((name) => `${name}/`).join("");
    const offset = this.netNames.length - FIRST_NET;
    for (let net = FIRST_NET; net < body.netNames.length; net++)
      this.parents.push(this.netNames.push(path + body.netNames[net]) - 1);
    const global = (local: number): number => (local < FIRST_NET ? local : local + offset);
    for (const [a, b, at] of body.aliases) this.join(global(a), global(b), at);
    for (const item of contents) {
      if ("level" in item) this.addChild(item, scope, global);
      else this.addCell(item, item.name && path + item.name, item.nets.map(global), scope);
    }
    return global;
  }

  /** Field by field, as a spread that adds one is slow. */
  private addCell(
    { type, at, initial }: Cell,
    name: string | undefined,
    nets: number[],
    scope: Cell["scope"],
  ): void {
    const cell = { name, type, nets, at, initial, scope };
    if (type.bits) this.cells.push(...splitBank(cell));
    else this.cells.push(cell);
  }

  private addChild(
    { name, level, nets, at }: Child,
    scope: readonly string[],
    outer: (local: number) => number,
  ): void {
    const inner = this.add(level, [...scope, name]);
    level.body.ports.forEach((port, index) => {
      const given = nets[index] ?? [];
      if (given.length === 0) return;
      port.nets.toReversed().forEach((net, bit) => {
        const other = given[bit] ?? (port.direction === "input" ? ZERO : OPEN);
        if (other !== OPEN) this.join(outer(other), inner(net), at);
      });
    });
  }

  private rootOf(net: number): number {
    const { parents } = this;
    while (parents[net] !== net) net = parents[net] = parents[parents[net]];
    return net;
  }

  private join(a: number, b: number, at: SourceLocation): void {
    const [first, second] = [this.rootOf(a), this.rootOf(b)].sort((x, y) => x - y);
    if (first !== second && second < FIRST_NET)
      throw new InputError(
        `net ${quote(this.netNames[Math.max(a, b)])} is tied to two constants`,
        "Remove one",
        at,
      );
    this.parents[second] = first;
  }

  finish(top: ModuleBody, global: (local: number) => number, library: CellLibrary): Design {
    const netNames = [...CONSTANT_NAMES];
    const numbers = new Int32Array(this.netNames.length).fill(OPEN);
    const renumber = (net: number): number => {
      const root = net === OPEN ? OPEN : this.rootOf(net);
      if (root < FIRST_NET) return root;
      if (numbers[root] === OPEN) numbers[root] = netNames.push(this.netNames[root]) - 1;
      return numbers[root];
    };
    const ports = top.ports.map((port) => ({ ...port, nets: port.nets.map((net) => renumber(global(net))) }));
    for (const cell of this.cells) cell.nets = cell.nets.map(renumber);
    return { name: top.name, file: top.at.file, netNames, ports, cells: this.cells, library };
  }
}

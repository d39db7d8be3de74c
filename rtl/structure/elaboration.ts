// Flattens a structural design into the RT-level model. Its leaves are a library's modules.
import type { Warn } from "../../circuit/io/text.js";
import { describeLocation, InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { unclearTopError } from "../../netlist/design/hierarchy.js";
import { roleOf, type Module, type ModulePort } from "../modules/instance.js";
import type { Generic, Library, LibraryElement } from "../modules/library.js";
import { withInputRoles } from "../model/connections.js";
import type { NetBit, RtlDesign, RtlPort } from "../model/design.js";
import { RTL_LIMITS } from "../model/limits.js";
import type {
  Association,
  Body,
  Instance,
  ModuleDeclaration,
  Operand,
  Statement,
  Structure,
} from "./structure.js";
import { Scope, BitAssignments } from "./wiring.js";

export interface ElaborationOptions {
  readonly library: Library;
  readonly top?: string;
  readonly warn: Warn;
}

/** What an instance or a turn of a repetition counts as, in bits, towards the limit on a design's size. */
const BITS_PER_STATEMENT = 10;

export function elaborate(structure: Structure, options: ElaborationOptions): RtlDesign {
  return new Elaborator(structure, options).design();
}

const isBody = (body: ModuleDeclaration["body"]): body is Body =>
  body !== undefined && !(body instanceof InputError);

class Elaborator {
  private readonly wiring = new BitAssignments();
  private readonly elements = new Map<string, LibraryElement>();
  private readonly modules: ReadonlyMap<string, ModuleDeclaration>;
  private readonly warned = new Set<string>();
  private depth = 0;

  constructor(
    private readonly structure: Structure,
    private readonly options: ElaborationOptions,
  ) {
    this.modules = new Map(structure.modules.map((module) => [structure.keyOf(module.name), module]));
  }

  design(): RtlDesign {
    const { wiring } = this;
    const top = this.top();
    if (!isBody(top.body))
      throw top.body ?? new InputError(`${quote(top.name)} has no body`, "Give the file that has it", top.at);
    const scope = this.scopeOf(top, "", []);
    const ports = top.ports.map((port): RtlPort => {
      const bits = scope.declare(port);
      if (port.direction === "input") wiring.drive(bits, port.at);
      return { name: port.name, direction: port.direction ?? "input", role: "data", bits };
    });
    this.expand(top.body, scope);
    const rooted = <T extends { bits: readonly NetBit[] }>(item: T): T => ({
      ...item,
      bits: item.bits.map((bit) => wiring.rootOf(bit)),
    });
    return withInputRoles({
      name: top.name,
      file: this.structure.file,
      elements: [...this.elements.values()].map((element) => ({
        ...element,
        ports: element.ports.map(rooted),
      })),
      inputs: ports.filter(({ direction }) => direction === "input"),
      outputs: ports.filter(({ direction }) => direction === "output").map(rooted),
      signals: wiring.signals.map(rooted),
      bitCount: wiring.bitCount,
    });
  }

  /** The module of that name, or else the only one that no other uses. */
  private top(): ModuleDeclaration {
    const { file, keyOf } = this.structure;
    const { top, library } = this.options;
    const typesIn = (statements: readonly Statement[]): string[] =>
      statements.flatMap((one) =>
        one.kind === "instance" ? keyOf(one.type) : one.kind === "repetition" ? typesIn(one.body) : [],
      );
    const defined = [...this.modules.values()].filter(({ body }) => body !== undefined);
    const used = new Set(defined.flatMap(({ body }) => (isBody(body) ? typesIn(body.statements) : [])));
    const unused = defined.filter(({ name }) => !used.has(keyOf(name)));
    const roots = unused.length > 1 ? unused.filter(({ name }) => !library.hasFamily(name)) : unused;
    const found = top === undefined ? roots.length === 1 && roots[0] : this.modules.get(keyOf(top));
    if (found) return found;
    if (defined.length === 0)
      throw new InputError("the file defines no design", "Give the file with the top module's body", {
        file,
      });
    // A module may seem unused only because the one that uses it could not be read.
    const last = roots.at(-1)?.body;
    if (top === undefined && last instanceof InputError) throw last;
    const choices = (roots.length > 0 ? roots : defined).map(({ name }) => name);
    throw unclearTopError(top, choices, { file });
  }

  private scopeOf(
    module: ModuleDeclaration,
    prefix: string,
    generics: readonly Generic[],
    at = module.at,
  ): Scope {
    const scope = new Scope(this.wiring, prefix, this.structure.keyOf);
    for (const { name, value = "" } of module.constants) scope.define(name, scope.tryEvaluate(value));
    const given = this.associated(generics, module.generics, module.name, at);
    module.generics.forEach(({ name, value = "" }, index) =>
      scope.define(name, given[index] ?? scope.tryEvaluate(value)),
    );
    return scope;
  }

  private expand({ constants, wires, statements }: Body, scope: Scope): void {
    for (const { name, value = "" } of constants) scope.define(name, scope.tryEvaluate(value));
    for (const wire of wires) scope.declare(wire);
    this.perform(statements, scope, scope.prefix);
  }

  private perform(statements: readonly Statement[], scope: Scope, prefix: string): void {
    for (const statement of statements) {
      const { at } = statement;
      this.wiring.charge(BITS_PER_STATEMENT, at);
      if (statement.kind === "instance") {
        this.instantiate(statement, scope, prefix + statement.name);
      } else if (statement.kind === "assignment") {
        const targets = scope.bitsOf(statement.target, at);
        const sources = scope.bitsOf(statement.source, at, targets.length);
        if (sources.length !== targets.length)
          throw new InputError(
            `${sources.length} bits are assigned to ${targets.length}`,
            "Make both sides equally wide",
            at,
          );
        this.wiring.assign(targets, sources, at);
      } else {
        const highest = scope.evaluate(statement.highest, at);
        for (let index = scope.evaluate(statement.lowest, at); index <= highest; index++) {
          this.wiring.charge(BITS_PER_STATEMENT, at);
          scope.define(statement.index, index);
          this.perform(statement.body, scope, `${prefix}${statement.name}(${index}).`);
        }
      }
    }
  }

  /** The library goes first, unless the file has a structure of that name with other ports. */
  private instantiate(instance: Instance, scope: Scope, name: string): void {
    const { type, at } = instance;
    const declared = this.modules.get(this.structure.keyOf(type));
    const generics = instance.generics.map((generic) => ({
      name: generic.name,
      value: scope.tryEvaluate(generic.value),
    }));
    const inner = declared && this.scopeOf(declared, `${name}.`, generics, at);
    const resolved = inner
      ? declared.generics.map((generic) => ({ name: generic.name, value: inner.tryEvaluate(generic.name) }))
      : generics;
    const numbers = resolved.filter(({ value }) => Number.isSafeInteger(value));
    const module = this.options.library.find(type, numbers);
    const isDescribed =
      module &&
      declared?.ports.every((port) =>
        module.ports.some((known) => known.name.toLowerCase() === port.name.toLowerCase()),
      );
    if (inner && isBody(declared.body) && !isDescribed) {
      this.bindPorts(instance, declared, scope, inner);
      if (++this.depth > RTL_LIMITS.nesting)
        throw new InputError(
          `${quote(type)} contains itself, or lies over ${RTL_LIMITS.nesting} modules deep`,
          "Check the hierarchy",
          at,
        );
      this.expand(declared.body, inner);
      this.depth--;
      return;
    }
    const leaf = inner && !isDescribed ? this.opaque(declared, inner, module) : module;
    if (!leaf)
      throw new InputError(
        `no library has ${quote(type)}`,
        "Describe it in one, and give that with --library",
        at,
      );
    // Ports that go by position follow the file's own declaration.
    const named = instance.connections.map(({ name, value }, index) => ({
      name: name ?? declared?.ports[index]?.name,
      value,
    }));
    this.addElement({ ...instance, name, connections: named }, leaf, numbers, scope);
  }

  private bindPorts(instance: Instance, { ports }: ModuleDeclaration, outer: Scope, inner: Scope): void {
    const connections = this.associated(instance.connections, ports, instance.type, instance.at);
    ports.forEach((port, index) => {
      const formal = { name: port.name, direction: port.direction ?? "input", width: inner.widthOf(port) };
      inner.declare(port, this.connect(connections[index], formal, outer, instance));
    });
  }

  private addElement(instance: Instance, module: Module, generics: readonly Generic[], scope: Scope): void {
    const { name, type, at } = instance;
    const connections = this.associated(instance.connections, module.ports, type, at);
    const ports = module.ports.map((port, index): RtlPort => {
      const bits = this.connect(connections[index], port, scope, instance);
      if (port.direction === "output") this.wiring.drive(bits, at);
      return { name: port.name, direction: port.direction, role: port.role, bits };
    });
    if (this.elements.has(this.structure.keyOf(name)))
      throw new InputError(`two instances are named ${quote(name)}`, "Rename one", at);
    this.elements.set(this.structure.keyOf(name), {
      name,
      type,
      kind: module.kind,
      ports,
      module,
      generics,
      at,
    });
  }

  private opaque(declared: ModuleDeclaration, scope: Scope, sameNamed?: Module): Module {
    const ownPorts = sameNamed
      ? ` with these ports (${sameNamed.name} has ${sameNamed.ports.map(({ name }) => name).join(", ")})`
      : "";
    const reason =
      declared.body instanceof InputError ? ` Its body is not read: ${declared.body.message}` : "";
    this.warnOnce(
      declared.at,
      `no library has ${quote(declared.name)}${ownPorts}, so it lets nothing through.${reason}`,
    );
    const ports = declared.ports.map((port): ModulePort => {
      const { name, direction = "input" } = port;
      return {
        name,
        direction,
        role: direction === "input" ? roleOf(name) : "data",
        width: scope.widthOf(port),
      };
    });
    return { name: declared.name, kind: "unit", isWiring: false, ports, transparentPaths: [] };
  }

  private connect(
    operand: Operand = [],
    port: Omit<ModulePort, "role">,
    scope: Scope,
    { name, at }: Instance,
  ): NetBit[] {
    const bits = scope.bitsOf(operand, at, port.width);
    const subject = `port ${quote(port.name)} of ${quote(name)}`;
    if (bits.length === 0) {
      if (port.direction === "input") this.warnOnce(at, `${subject} is not connected.`);
    } else if (bits.length !== port.width) {
      const problem = `${subject} has ${port.width} bits, but is given ${bits.length}`;
      if (port.direction === "input" || bits.length > port.width)
        throw new InputError(problem, "Make them equally wide", at);
      this.warnOnce(at, `${problem}. The rest are left open.`);
    }
    return [...bits, ...this.wiring.newBits(port.width - bits.length, at)];
  }

  /** For each formal, what is given for it by name or by position. */
  private associated<T>(
    given: readonly Association<T>[],
    formals: readonly { name: string }[],
    type: string,
    at: SourceLocation,
  ): (T | undefined)[] {
    const names = formals.map(({ name }) => name);
    const lowered = names.map((name) => name.toLowerCase());
    const values: (T | undefined)[] = [];
    given.forEach(({ name, value }, position) => {
      const index =
        name === undefined
          ? position
          : names.includes(name)
            ? names.indexOf(name)
            : lowered.indexOf(name.toLowerCase());
      if (index < 0 || index >= names.length) {
        const remedy = `It has ${names.join(", ") || "none"}. If it is a module of your own, describe it with --library`;
        throw new InputError(
          `${quote(type)} has no port or generic ${name ? quote(name) : `number ${position + 1}`}`,
          remedy,
          at,
        );
      }
      if (index in values) throw new InputError(`${quote(names[index])} is given twice`, "Remove one", at);
      values[index] = value;
    });
    return values;
  }

  private warnOnce(at: SourceLocation, message: string): void {
    const text = `${describeLocation(at)}: ${message}`;
    if (!this.warned.has(text)) this.options.warn(text);
    this.warned.add(text);
  }
}

// Gives the cells that Yosys has named the designer's names. docs/rtl.md has the rules.
import type { SourceLocation } from "../../circuit/io/input-error.js";
import { Drivers, readersOf, type ElementPort } from "../model/connections.js";
import { tiedValue } from "../model/constants.js";
import { outputsOf, type Element, type NetBit, type RtlDesign, type RtlPort } from "../model/design.js";
import { portsRead } from "../model/expression.js";
import { isDesignersName, partName, type NetPart } from "./net-index.js";
import { scopeOf, type YosysDesign } from "./yosys-reader.js";

/** By the type of the cell, what the designer wrote. */
const SPELLINGS = new Map(
  `not ~, pos +, neg -, and &, or |, xor ^, xnor ~^, add +, sub -, mul *, div /, mod %, pow **, shl <<, shr >>,
  sshl <<<, sshr >>>, shift [], shiftx [], eq ==, ne !=, eqx ===, nex !==, lt <, le <=, gt >, ge >=, logic_not !,
  logic_and &&, logic_or ||, reduce_and &, reduce_or |, reduce_bool |, reduce_xor ^, reduce_xnor ~^, mux if, tribuf ?:`
    .split(",")
    .map((entry): [string, string] => {
      const [type, spelling] = entry.trim().split(" ");
      return [`$${type}`, spelling];
    }),
);

/**
 * With `isFromSources`, the user has never seen Yosys's JSON, so types and pins are spelled as in the Verilog too.
 * Otherwise they stay as the JSON has them.
 */
export function withSourceNames(read: YosysDesign, isFromSources: boolean): RtlDesign {
  return new Namer(read, isFromSources).design();
}

/** The variable that an output is, or helps to compute, and the first place in the source on the way there. */
interface Target {
  readonly name: string;
  readonly at?: SourceLocation;
}

class Namer {
  private readonly drivers: Drivers;
  private readonly names = new Map<Element, string>();
  private readonly readers: ReadonlyMap<RtlPort, readonly ElementPort[]>;
  private readonly targets = new Map<RtlPort, Target>();
  private readonly unique = new UniqueNames();

  constructor(
    private readonly read: YosysDesign,
    private readonly isFromSources: boolean,
  ) {
    const { elements } = read.design;
    this.drivers = new Drivers(read.design);
    this.readers = readersOf(read.design);
    const isNamed = ({ name }: Element): boolean => isDesignersName(name) && !/\$read\d+$/.test(name);
    for (const element of elements.filter(isNamed)) this.names.set(element, this.unique.take(element.name));
    // Registers go first, since users give their names.
    const rank = ({ kind }: Element): number => Number(kind !== "register");
    for (const element of elements.filter((element) => !isNamed(element)).sort((a, b) => rank(a) - rank(b)))
      this.names.set(element, this.unique.take(this.wishOf(element)));
  }

  design(): RtlDesign {
    const { design } = this.read;
    const signals = design.signals.filter(({ name }) => !this.isFromSources || isDesignersName(name));
    return { ...design, signals, elements: design.elements.map((element) => this.renamed(element)) };
  }

  private renamed(element: Element): Element {
    const name = this.names.get(element) ?? element.name;
    const { behaviour } = element;
    const isRegister = behaviour?.kind === "register";
    const keepsPins = !behaviour || (!this.isFromSources && (isRegister || name === element.name));
    return {
      ...element,
      name,
      at: this.placeOf(element),
      cellName: withoutNoise(element.name),
      type: this.isFromSources ? spelledType(element) : element.type,
      ports: keepsPins ? element.ports : this.labelledPorts(element, name),
      behaviour: isRegister && this.isFromSources ? { ...behaviour, label: name } : behaviour,
      variable: isRegister ? this.variableOf(element, name) : undefined,
    };
  }

  private variableOf(register: Element, name: string): string {
    const declared = this.read.nets.declaredRegister(outputsOf(register)[0].bits);
    return declared?.net.name ?? name.replace(/\[\d+(:\d+)?\]$/, "");
  }

  private outputPart(element: Element, { bits }: RtlPort): NetPart | undefined {
    const { nets } = this.read;
    const declared = element.kind === "register" ? nets.declaredRegister(bits) : undefined;
    const first = bits.findIndex((bit) => nets.isNamed(bit));
    return declared ?? (first < 0 ? undefined : nets.partIn(scopeOf(element.name), bits.slice(first)));
  }

  /** Follows the readers to a name. Where Yosys has shared a value among statements, the nearest one counts. */
  private targetOf(element: Element, output: RtlPort): Target {
    const way = new Map<RtlPort, Element>();
    let target: Target | undefined;
    for (
      let at: ElementPort | undefined = { element, port: output };
      at?.element && !target && !way.has(at.port);
    ) {
      const name = isDesignersName(at.element.name)
        ? at.element.name
        : this.outputPart(at.element, at.port)?.net.name;
      target = this.targets.get(at.port) ?? (name === undefined ? undefined : { name });
      way.set(at.port, at.element);
      at = this.nextOutput(at.element, at.port);
    }
    target ??= { name: scopeOf(element.name) + this.read.design.name };
    for (const [port, { at }] of [...way].reverse())
      this.targets.set(port, (target = { name: target.name, at: at ?? target.at }));
    return target;
  }

  private nextOutput({ at }: Element, output: RtlPort): ElementPort | undefined {
    const distance = ({ element }: ElementPort): number =>
      at?.line && element?.at?.file === at.file
        ? Math.abs((element.at.line ?? 0) - at.line)
        : Number.MAX_SAFE_INTEGER;
    const reader = this.readers.get(output)?.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    if (!reader?.element) return undefined;
    const { element, port: input } = reader;
    const { behaviour } = element;
    const depends = ({ name }: RtlPort): boolean => {
      const value = behaviour?.kind === "function" && behaviour.outputs.get(name);
      return !value || portsRead(value).has(input.name);
    };
    const port = outputsOf(element).find(depends);
    return port && { element, port };
  }

  /** A cell that Yosys has made up lies where its value is used. */
  private placeOf(element: Element): SourceLocation | undefined {
    const [output] = outputsOf(element);
    const next = output && this.nextOutput(element, output);
    return element.at ?? (next?.element && this.targetOf(next.element, next.port).at);
  }

  private lineSuffix(element: Element): string {
    const line = this.placeOf(element)?.line;
    return line === undefined ? "" : `@${line}`;
  }

  private wishOf(element: Element): string {
    const { behaviour } = element;
    if (behaviour?.kind === "register" && behaviour.label && !this.isFromSources) return behaviour.label;
    const [output, another] = outputsOf(element);
    const suffix = this.lineSuffix(element);
    if (!output || (element.type === "case" && another))
      return `${scopeOf(element.name)}${spelledType(element)}${suffix}`;
    const part = this.outputPart(element, output);
    return part ? partName(part) : this.targetOf(element, output).name + suffix;
  }

  /** An input goes by what it reads. An element's only output goes by the element's name. */
  private labelledPorts(element: Element, name: string): RtlPort[] {
    const scope = scopeOf(element.name) || name.slice(0, name.lastIndexOf(".") + 1);
    const local = (full: string): string => (full.startsWith(scope) ? full.slice(scope.length) : full);
    const hasOneOutput = outputsOf(element).length === 1 && element.kind !== "memory";
    const labels = new UniqueNames();
    const outputLabel = (port: RtlPort): string => {
      const part = this.outputPart(element, port);
      return hasOneOutput
        ? ""
        : local(part ? partName(part) : this.targetOf(element, port).name + this.lineSuffix(element));
    };
    return element.ports.map((port) => ({
      ...port,
      label: labels.take(
        port.direction === "output" ? outputLabel(port) : this.wordText(port.bits, scope, local),
      ),
    }));
  }

  /** As Verilog would spell the word, but for its constant bits. */
  private wordText(bits: readonly NetBit[], scope: string, local: (name: string) => string): string {
    const texts = this.drivers.runs(bits).map(({ from: { element, port }, toOffset, width }) => {
      const part = this.read.nets.partIn(scope, bits.slice(toOffset, toOffset + width));
      return local(part ? partName(part) : ((element && this.names.get(element)) ?? port.name));
    });
    const distinct = [...new Set(texts)].reverse();
    if (distinct.length === 0) return `${tiedValue({ bits })}`;
    const shown =
      distinct.length > MOST_PARTS ? [distinct[0], "...", distinct[distinct.length - 1]] : distinct;
    return shown.length === 1 ? shown[0] : `{${shown.join(",")}}`;
  }
}

const MOST_PARTS = 3;

class UniqueNames {
  private readonly counts = new Map<string, number>();

  /** The name itself the first time, and then NAME#2 and so on. */
  take(wish: string): string {
    let name = wish;
    while (this.counts.has(name)) {
      const count = (this.counts.get(wish) ?? 1) + 1;
      this.counts.set(wish, count);
      name = `${wish}#${count}`;
    }
    this.counts.set(name, 1);
    return name;
  }
}

function spelledType({ name, type, behaviour, isTable }: Element): string {
  if (isTable && !isDesignersName(name)) return "case";
  if (behaviour && behaviour.kind !== "function") return "reg";
  return SPELLINGS.get(type) ?? type.replace(/^\$/, "");
}

/** Yosys puts the marks of flattening, and its source file's folders, into a cell's name. */
function withoutNoise(name: string): string {
  return name.replace(/\$flatten|\\/g, "").replace(/\$[^$]*\//g, "$");
}

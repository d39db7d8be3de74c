// Changes a design so that a test can get into a loop.
import { InputError, quote } from "../../circuit/io/input-error.js";
import { isLibraryElement, Library, type LibraryElement } from "../library/library.js";
import {
  bitRange,
  portNamed,
  type NetBit,
  type RtlDesign,
  type Element,
  type RtlPort,
  type PortRole,
} from "../model/design.js";
import { concat, portValue, select } from "../model/expression.js";
import { SCAN_PORTS } from "../transparency/element-paths.js";

export type Technique = "mux" | "scan";

/** An input port of an element. */
export interface BreakPoint {
  readonly element: Element;
  readonly port: RtlPort;
}

const BUILT_IN = new Library([], () => undefined);

export function insert(design: RtlDesign, point: BreakPoint, technique: Technique): RtlDesign {
  const editor = new Editor(design);
  return technique === "mux" ? insertMultiplexer(editor, point) : insertScanRegister(editor, point);
}

/** The built-in scan register can stand for a library's register only if that has nothing but data and a clock. */
export function canScan(element: Element): boolean {
  if (element.kind !== "register") return false;
  const roles = element.ports.map(({ role, direction }) => `${role} ${direction}`).sort();
  const widths = new Set(element.ports.filter(({ role }) => role === "data").map(({ bits }) => bits.length));
  if (isLibraryElement(element))
    return roles.join() === "clock input,data input,data output" && widths.size === 1;
  // A latch cannot shift.
  const { behaviour } = element;
  return behaviour?.kind === "register" && behaviour.asynchronous !== behaviour.next;
}

/** With Sel at 1, the port takes its data from the new input Dx. */
function insertMultiplexer(editor: Editor, { element, port }: BreakPoint): RtlDesign {
  const width = port.bits.length;
  const q = editor.newBits(width);
  const wiring = {
    a: port.bits,
    b: editor.input("Dx", "data", width),
    sel: editor.input("Sel", "control", 1),
    q,
  };
  const instance = builtInElement(editor.newName("MX", 1), `MUX_${width}`, wiring);
  const value = select(portValue("sel", 1), portValue("b", width), portValue("a", width));
  // A design that describes its elements itself should not come to need a library.
  const multiplexer: Element = element.behaviour
    ? {
        name: instance.name,
        type: "$mux",
        kind: instance.kind,
        ports: instance.ports,
        behaviour: { kind: "function", outputs: new Map([["q", value]]) },
      }
    : instance;
  const ports = element.ports.map((other) => (other === port ? { ...port, bits: q } : other));
  return editor.replace(element, [multiplexer, { ...element, ports }]);
}

/** With ScanMode at 1, the register shifts from ScanIn towards its most significant bit, which ScanOut shows. */
function insertScanRegister(editor: Editor, { element, port }: BreakPoint): RtlDesign {
  if (!canScan(element))
    throw new InputError(
      `${quote(element.name)} is no plain register, so it cannot be scanned`,
      "Use --with mux",
      element.at,
    );
  const scan = {
    [SCAN_PORTS.mode]: editor.input("ScanMode", "control", 1),
    [SCAN_PORTS.in]: editor.input("ScanIn", "data", 1),
    [SCAN_PORTS.out]: editor.output("ScanOut"),
  };
  const [q] = element.ports.filter(({ direction }) => direction === "output");
  const width = q.bits.length;
  const clk = element.ports.find(({ role }) => role === "clock")?.bits ?? [];
  const instance = builtInElement(element.name, `SREG_${width}`, { ...scan, d: port.bits, clk, q: q.bits });
  const { behaviour } = element;
  if (behaviour?.kind !== "register") return editor.replace(element, [instance]);
  const shifted = concat([...(width > 1 ? [portValue(q.name, width - 1)] : []), portValue(SCAN_PORTS.in, 1)]);
  return editor.replace(element, [
    {
      ...element,
      kind: "scan-register",
      ports: [...element.ports, ...Object.keys(scan).map((name) => portNamed(instance, name))],
      behaviour: { ...behaviour, next: select(portValue(SCAN_PORTS.mode, 1), shifted, behaviour.next) },
    },
  ]);
}

function builtInElement(
  name: string,
  type: string,
  wiring: Record<string, readonly NetBit[]>,
): LibraryElement {
  const module = BUILT_IN.find(type);
  if (!module) throw new Error(`${type} is not built in`);
  const ports = module.ports.map(({ name, direction, role }) => ({
    name,
    direction,
    role,
    bits: wiring[name],
  }));
  return { name, type, kind: module.kind, ports, module, generics: [] };
}

class Editor {
  private bitCount: number;
  private readonly added: RtlPort[] = [];
  /** In lower case, as VHDL compares them. */
  private readonly names: Set<string>;

  constructor(private readonly design: RtlDesign) {
    const { bitCount, elements, signals, inputs, outputs } = design;
    this.bitCount = bitCount;
    this.names = new Set(
      [...elements, ...signals, ...inputs, ...outputs].map(({ name }) => name.toLowerCase()),
    );
  }

  newBits(width: number): NetBit[] {
    return bitRange((this.bitCount += width) - width, width);
  }

  newName(stem: string, firstNumber?: number): string {
    let name = `${stem}${firstNumber ?? ""}`;
    for (let number = 2; this.names.has(name.toLowerCase()); number++) name = `${stem}${number}`;
    return name;
  }

  input(stem: string, role: PortRole, width: number): NetBit[] {
    const bits = this.newBits(width);
    this.added.push({ name: this.newName(stem), direction: "input", role, bits });
    return bits;
  }

  output(stem: string): NetBit[] {
    const bits = this.newBits(1);
    this.added.push({ name: this.newName(stem), direction: "output", role: "data", bits });
    return bits;
  }

  replace(old: Element, replacements: readonly Element[]): RtlDesign {
    const { design, added, bitCount } = this;
    return {
      ...design,
      elements: design.elements.flatMap((element) => (element === old ? replacements : element)),
      inputs: [...design.inputs, ...added.filter(({ direction }) => direction === "input")],
      outputs: [...design.outputs, ...added.filter(({ direction }) => direction === "output")],
      signals: [...design.signals, ...added.map(({ name, bits }) => ({ name, bits }))],
      bitCount,
    };
  }
}

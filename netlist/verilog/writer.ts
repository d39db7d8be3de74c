import { gateOf, STATE, type CellPort, type CellType } from "../design/cell-type.js";
import {
  bitNames,
  CONSTANT_NAMES,
  FIRST_NET,
  labelOf,
  OPEN,
  type Cell,
  type Design,
  type Port,
} from "../design/design.js";
import type { Expression } from "../../circuit/expression.js";
import { joinBanks } from "../design/banks.js";
import { identifier, ModuleNames } from "./identifiers.js";

const OPERATORS = { and: " & ", or: " | ", xor: " ^ " };
const NAMES_PER_LINE = 8;

/** One flat module, followed by models of the cells that no library has. */
export function* verilogLines(design: Design): Generator<string> {
  yield* new ModuleWriter(design).lines();
  const types = new Map(design.cells.map(({ type }) => [type.name, type]));
  for (const type of types.values()) {
    if (type.origin === "yosys" || (type.origin === "primitive" && type.storage)) yield* modelLines(type);
    if (type.origin === "black box") yield* stubLines(type, design.cells);
  }
}

function* stubLines(type: CellType, cells: readonly Cell[]): Generator<string> {
  const parameters = new Map(
    cells.flatMap((cell) => (cell.type.name === type.name ? [...(cell.type.parameters ?? [])] : [])),
  );
  yield* ["", "`ifndef FAULTMESH_NO_STUBS", "(* blackbox *)", ...headLines(type)];
  for (const [key, value] of parameters)
    yield `  parameter ${typeof key === "string" ? identifier(key) : `PARAMETER_${key}`} = ${value};`;
  yield* ["endmodule", "`endif"];
}

function overridesText({ parameters = new Map() }: CellType): string {
  const given = [...parameters].map(([key, value]) =>
    typeof key === "string" ? `.${identifier(key)}(${value})` : value,
  );
  return given.length > 0 ? ` #(${given.join(", ")})` : "";
}

function textOf(expression: Expression, nameOf: (index: number) => string, isOperand = false): string {
  if (expression.op === "constant") return CONSTANT_NAMES[expression.value];
  if (expression.op === "variable") return nameOf(expression.index);
  if (expression.op === "not") return `~${textOf(expression.operand, nameOf, true)}`;
  const text = expression.operands
    .map((operand) => textOf(operand, nameOf, true))
    .join(OPERATORS[expression.op]);
  return isOperand ? `(${text})` : text;
}

function* assignLines({ pins }: CellType, nameOf: (pin: number) => string): Generator<string, void> {
  for (const [pin, { function: value, isOff }] of pins.entries()) {
    if (value)
      yield `  assign ${nameOf(pin)} = ${isOff ? `${textOf(isOff, nameOf, true)} ? 1'bz : ` : ""}${textOf(value, nameOf)};`;
  }
}

function rangeText(range: Port["range"]): string {
  return range ? `[${range.join(":")}] ` : "";
}

export function* headLines({ name, ports, pins }: CellType): Generator<string> {
  yield `module ${identifier(name)} (${ports.map((port) => identifier(port.name)).join(", ")});`;
  for (const port of ports) {
    const range = port.pins.length > 1 ? ([port.pins.length - 1, 0] as const) : undefined;
    yield `  ${pins[port.pins[0]].direction} ${rangeText(range)}${identifier(port.name)};`;
  }
}

function* modelLines(type: CellType): Generator<string> {
  const { pins, storage } = type;
  const output = pins.findIndex(({ direction }) => direction === "output");
  const nameOf = (pin: number): string => identifier(pins[pin === STATE ? output : pin].name);
  yield "";
  yield* headLines(type);
  if (storage) {
    const { isLatch, clock, isClockInverted, next, clear, preset } = storage;
    const forcings = [clear, preset].flatMap((control, value) => (control ? [{ control, value }] : []));
    const edgeOf = (control: Expression): string =>
      control.op === "not"
        ? `negedge ${textOf(control.operand, nameOf)}`
        : `posedge ${textOf(control, nameOf)}`;
    const edges = [
      `${isClockInverted ? "neg" : "pos"}edge ${nameOf(clock)}`,
      ...forcings.map(({ control }) => edgeOf(control)),
    ];
    const branches = forcings.map(
      ({ control, value }) => `if (${textOf(control, nameOf)}) ${nameOf(STATE)} <= 1'b${value}; else `,
    );
    const opening = isLatch ? `if (${isClockInverted ? "~" : ""}${nameOf(clock)}) ` : "";
    yield `  reg ${nameOf(STATE)};`;
    yield `  always @(${isLatch ? "*" : edges.join(" or ")}) ${branches.join("")}${opening}${nameOf(STATE)} <= ${textOf(next, nameOf)};`;
  } else {
    yield* assignLines(type, nameOf);
  }
  yield "endmodule";
}

class ModuleWriter {
  private readonly names: ModuleNames;
  private readonly nets: (string | undefined)[];
  /** The port bits that are not the first on their nets. */
  private readonly aliases: [bit: string, net: number][] = [];
  private readonly wires: string[] = [];
  /** By level, the supply nets that are no ports. */
  private readonly rails = new Map<number, string>();

  constructor(private readonly design: Design) {
    this.names = new ModuleNames(design);
    this.nets = design.netNames.map((name, net) => (net < FIRST_NET ? name : undefined));
    for (const direction of ["input", "inout", "output"])
      design.ports.forEach(
        (port, at) => port.direction === direction && this.namePort(port, this.names.ports[at]),
      );
    for (const { nets, type } of design.cells) {
      type.pins.forEach(({ name, supply }, pin) => {
        if (supply === nets[pin] && !this.rails.has(supply)) this.rails.set(supply, this.names.claim(name));
      });
      for (const net of nets)
        if (net !== OPEN && !this.nets[net])
          this.wires.push((this.nets[net] = this.names.claim(design.netNames[net])));
    }
  }

  private namePort({ range, nets }: Port, name: string): void {
    bitNames(name, range).forEach((bit, at) => {
      if (this.nets[nets[at]]) this.aliases.push([bit, nets[at]]);
      else this.nets[nets[at]] = bit;
    });
  }

  *lines(): Generator<string> {
    const { design, names } = this;
    yield `module ${identifier(design.name)} (`;
    for (let at = 0; at < names.ports.length; at += NAMES_PER_LINE)
      yield `  ${names.ports.slice(at, at + NAMES_PER_LINE).join(", ")}${at + NAMES_PER_LINE < names.ports.length ? "," : ""}`;
    yield ");";
    for (const [at, { direction, range }] of design.ports.entries())
      yield `  ${direction} ${rangeText(range)}${names.ports[at]};`;
    for (const [level, name] of this.rails) yield `  supply${level} ${name};`;
    for (const wire of this.wires) yield `  wire ${wire};`;
    for (const [bit, net] of this.aliases) yield `  assign ${bit} = ${this.nets[net]};`;
    for (const cell of joinBanks(design.cells)) yield* this.cellLines(cell);
    yield "endmodule";
  }

  private *cellLines(cell: Cell): Generator<string> {
    const { type, nets, name } = cell;
    const netAt = (pin: number): string =>
      (type.pins[pin].supply === nets[pin] ? this.rails.get(nets[pin]) : this.nets[nets[pin]]) ?? "1'bz";
    const gate = gateOf(type);
    if (type.origin === "formula" || gate === "ONE" || gate === "ZERO")
      return yield* assignLines(type, netAt);
    if (gate) {
      const pins = [nets.length - 1, ...nets.keys()].slice(0, -1).map(netAt);
      yield `  ${gate.toLowerCase()} ${name === undefined ? "" : `${this.names.claim(name)} `}(${pins.join(", ")});`;
      return;
    }
    // An undeclared black box that was connected by position has numbers for port names.
    const isByPosition =
      type.isByPosition ??
      (type.origin === "black box" && type.ports.every((port, at) => port.name === `${at + 1}`));
    // Models for a netlist without supplies have no such ports.
    const isWritten = ({ pins: [pin] }: CellPort): boolean =>
      type.pins[pin].supply === undefined || nets[pin] !== OPEN;
    const connections = type.ports
      .filter((port) => isByPosition || isWritten(port))
      .map((port) => {
        const bits = port.pins.every((pin) => nets[pin] === OPEN) ? [] : port.pins.map(netAt).reverse();
        const value = bits.length > 1 ? `{${bits.join(", ")}}` : bits.join();
        return isByPosition ? value : `.${identifier(port.name)}(${value})`;
      });
    yield `  ${identifier(type.name)}${overridesText(type)} ${this.names.claim(name ?? `${labelOf(this.design, cell)}_reg`)} (${connections.join(", ")});`;
  }
}

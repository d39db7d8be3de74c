// Structural Verilog as a Structure: instances, and assignments that only route bits.
import { parseVerilog } from "../../netlist/verilog/parser.js";
import type {
  VerilogExpression,
  VerilogInstance,
  VerilogModule,
  VerilogNet,
} from "../../netlist/verilog/syntax.js";
import type { Include, Macros } from "../../netlist/verilog/tokens.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { RTL_LIMITS } from "../model/limits.js";
import type {
  Body,
  Constant,
  Declaration,
  Instance,
  ModuleDeclaration,
  Operand,
  Range,
  SourceText,
  Statement,
  Structure,
} from "./structure.js";

export interface Preprocessing {
  readonly include?: Include;
  /** Read first, for their macros. */
  readonly definitions?: readonly SourceText[];
}

export function parseVerilogStructure(
  sources: readonly SourceText[],
  { include, definitions = [] }: Preprocessing = {},
): Structure {
  const macros: Macros = new Map();
  const modules = [...definitions, ...sources].flatMap(({ text, file }) =>
    parseVerilog(text, file, { macros, include }),
  );
  return { file: sources[0].file, modules: modules.map(moduleOf), keyOf: (name) => name };
}

function notStructural(what: string, at: SourceLocation): InputError {
  return new InputError(`${what} is not structural Verilog`, "Add --synth, or give Yosys JSON", at);
}

function moduleOf(module: VerilogModule): ModuleDeclaration {
  const { name, file, line, parameters } = module;
  const nets = new Map<string, VerilogNet>();
  for (const net of module.nets) {
    const earlier = nets.get(net.name);
    nets.set(net.name, {
      ...net,
      range: net.range ?? earlier?.range,
      direction: net.direction ?? earlier?.direction,
    });
  }
  const constants = (isLocal: boolean): Constant[] =>
    parameters
      .filter((one) => one.isLocal === isLocal)
      .map((one) => ({ name: one.name, value: formulaOf(one.value) }));
  const ports = module.ports.flatMap((port) => nets.get(port) ?? []).map((net) => declarationOf(net, file));
  let body: ModuleDeclaration["body"];
  try {
    body = bodyOf(module, nets, constants(true));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    body = error;
  }
  return { name, constants: constants(true), generics: constants(false), ports, body, at: { file, line } };
}

function declarationOf({ name, direction, range, line }: VerilogNet, file: string): Declaration {
  return {
    name,
    direction: direction === "inout" ? undefined : direction,
    range: range && [formulaOf(range.left), formulaOf(range.right)],
    at: { file, line },
  };
}

/** None for a module that has only ports. */
function bodyOf(
  module: VerilogModule,
  nets: ReadonlyMap<string, VerilogNet>,
  constants: Constant[],
): Body | undefined {
  const { file, behaviour, registers, assigns, instances } = module;
  if (behaviour) throw notStructural(behaviour.construct, { file, line: behaviour.line });
  if (registers.length > 0) throw notStructural('"always"', { file, line: registers[0].line });
  const odd = module.ports.find((port) => (nets.get(port)?.direction ?? "inout") === "inout");
  if (odd !== undefined)
    throw new InputError(
      `port ${quote(odd)} is neither an input nor an output`,
      "Declare it as one of them",
      { file, line: module.line },
    );
  const statements: Statement[] = [
    ...instances.map((instance, index) => instanceOf(instance, index, { file, line: instance.line })),
    ...assigns.map(({ target, value, line }): Statement => {
      const at = { file, line };
      return { kind: "assignment", target: operandOf(target, at), source: operandOf(value, at), at };
    }),
  ];
  const ports = new Set(module.ports);
  const wires = [...nets.values()]
    .filter(({ name }) => !ports.has(name))
    .map((net) => declarationOf(net, file));
  // A name that only a connection has is a wire of one bit.
  const known = new Set([...nets.keys(), ...module.parameters.map(({ name }) => name)]);
  for (const { connections, line } of instances) {
    for (const { value } of connections) {
      if (value?.kind !== "name" || known.has(value.name)) continue;
      known.add(value.name);
      wires.push({ name: value.name, at: { file, line } });
    }
  }
  return statements.length > 0 ? { constants, wires, statements } : undefined;
}

/** A gate is the built-in module of one bit, whose output comes last. */
function instanceOf(instance: VerilogInstance, index: number, at: SourceLocation): Instance {
  const { type, isPrimitive, name = `${type}$${index + 1}` } = instance;
  if (instance.range) throw notStructural("an array of instances", at);
  const connections = instance.connections.map(({ name, value }) => ({
    name,
    value: value ? operandOf(value, at) : [],
  }));
  const generics = instance.parameters.flatMap(({ name, value }) =>
    value ? { name, value: formulaOf(value) } : [],
  );
  if (!isPrimitive) return { kind: "instance", name, type, generics, connections, at };
  if (connections.length !== (/^(not|buf)$/.test(type) ? 2 : 3) || /if|pull/.test(type))
    throw notStructural(`at this level, ${quote(type)} with ${connections.length} pins`, at);
  return {
    kind: "instance",
    name,
    type: `${type.toUpperCase()}_1`,
    generics,
    connections: [...connections.slice(1), connections[0]],
    at,
  };
}

/** What has no such formula gets one that has no value. */
function formulaOf(expression: VerilogExpression): string {
  const enclosed = (operand: VerilogExpression): string => formulaOf(operand).replace(/^.*\W.*$/, "($&)");
  if (expression.kind === "name") return expression.name;
  if (expression.kind === "number") return `${Number(`0b${expression.bits}`)}`;
  if (expression.kind === "unary") return expression.operator + enclosed(expression.operand);
  return expression.kind === "binary" ? expression.operands.map(enclosed).join(expression.operator) : "...";
}

function operandOf(expression: VerilogExpression, at: SourceLocation): Operand {
  switch (expression.kind) {
    case "name":
      return [{ name: expression.name }];
    case "select":
      return [{ name: expression.name, range: rangeOf(expression) }];
    case "number":
      return [{ digits: expression.bits.replace(/[xz]/g, "0"), fill: "0" }];
    case "concat": {
      const parts = expression.parts.flatMap((part) => operandOf(part, at));
      const times = expression.times ? Number(formulaOf(expression.times)) : 1;
      if (!(times * parts.length <= RTL_LIMITS.width))
        throw notStructural("a repetition by anything but a small number", at);
      return Array.from({ length: times }, () => parts).flat();
    }
    default:
      throw notStructural("an operator", at);
  }
}

/** An indexed part of a bus is taken to run downwards. */
function rangeOf({ left, mode, right = left }: Extract<VerilogExpression, { kind: "select" }>): Range {
  const [a, b] = [formulaOf(left), formulaOf(right)];
  return mode === "+:" ? [`${a}+(${b})-1`, a] : mode === "-:" ? [a, `${a}-(${b})+1`] : [a, b];
}

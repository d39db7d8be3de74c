import type { GateType } from "../../circuit/netlist.js";
import { gateType, scalarType, STATE, type CellType, type Pin } from "../design/cell-type.js";
import { addNet, bitNames, OPEN, type Port } from "../design/design.js";
import { invertedIf, variable } from "../../circuit/expression.js";
import { FormulaCells } from "../design/formula.js";
import { ModuleBody, type Instance, type ModuleDefinition } from "../design/hierarchy.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import { BitBlaster } from "./bit-blaster.js";
import { constantOf, rangeOf } from "./constants.js";
import { behaviourError } from "./behaviour.js";
import { BitBudget, Scope } from "./scope.js";
import { delayedAssigns } from "./specify.js";
import { primitiveType } from "./user-primitives.js";
import type { VerilogExpression, VerilogInstance, VerilogModule } from "./syntax.js";

type Overrides = Instance["parameters"];

/** Turns parsed modules into ones that can be flattened. */
export function defineVerilogModules(modules: readonly VerilogModule[]): ModuleDefinition[] {
  const budget = new BitBudget();
  const formulas = new FormulaCells();
  return modules.map((module) => {
    const { name, file, line, instances, assigns, registers, behaviour, table, isCell } = module;
    const declare = once(module, (overrides) => declareNets(module, overrides, budget));
    return {
      name,
      at: { file, line },
      uses: instances.map(({ type }) => type),
      isCell,
      isEmpty: !behaviour && !table && instances.length + assigns.length + registers.length === 0,
      isBehavioural: behaviour !== undefined,
      cellType: table ? primitiveType(module, table) : flipFlopType(module),
      portsFor: (overrides) => declare(overrides).body.ports,
      bodyFor: once(module, (overrides) => fillBody(module, declare(overrides), formulas)),
    };
  });
}

/** Remembers the result for each set of parameters. */
function once<T>(module: VerilogModule, make: (overrides: Overrides) => T): (overrides: Overrides) => T {
  const made = new Map<string, T>();
  return (overrides) => {
    const key = module.parameters.length > 0 ? [...(overrides ?? [])].join(";") : "";
    const result = made.get(key) ?? make(overrides);
    made.set(key, result);
    return result;
  };
}

/** A module that is one flip-flop and nothing else, as in the ISCAS'89 files. */
function flipFlopType({
  name,
  ports,
  nets,
  registers,
  instances,
  assigns,
  behaviour,
}: VerilogModule): CellType | undefined {
  if (behaviour || registers.length !== 1 || instances.length + assigns.length > 0) return undefined;
  const [{ clock, q, d, isRising }] = registers;
  const isPlain = ports.length === 3 && nets.every(({ range }) => !range);
  if (!isPlain || ports.toSorted().join() !== [clock, q, d].sort().join() || new Set(ports).size < 3)
    return undefined;
  return scalarType({
    name,
    origin: "primitive",
    pins: ports.map((port): Pin =>
      port === q
        ? { name: port, direction: "output", function: variable(STATE) }
        : { name: port, direction: "input" },
    ),
    storage: {
      isLatch: false,
      next: variable(ports.indexOf(d)),
      clock: ports.indexOf(clock),
      isClockInverted: !isRising,
    },
  });
}

function declareNets(module: VerilogModule, overrides: Overrides, budget: BitBudget): Scope {
  const { file, line } = module;
  const parameters = new Map<string, number>();
  let position = 0;
  for (const { name, value, isLocal } of module.parameters) {
    const given = isLocal ? undefined : (overrides?.get(position++) ?? overrides?.get(name));
    const number = given ?? constantOf(value, parameters);
    if (number !== undefined) parameters.set(name, number);
  }
  const scope = new Scope(new ModuleBody(module.name, { file, line }), parameters, budget);
  // Ports first, and inputs before outputs: a net of several names keeps the first.
  const rank = ({ direction }: VerilogModule["nets"][number]): number =>
    direction ? Number(direction !== "input") : 2;
  for (const net of module.nets.toSorted((a, b) => rank(a) - rank(b))) {
    if (net.direction || !module.behaviour) scope.declare(net, { file, line: net.line });
  }
  for (const port of orderedPorts(module, scope)) scope.body.ports.push(port);
  return scope;
}

type PortPart = Extract<VerilogExpression, { name: string }>;

function portParts(value: VerilogExpression | undefined, at: SourceLocation): PortPart[] {
  if (!value || "name" in value) return value ? [value] : [];
  if (value.kind === "concat" && !value.times) return value.parts.flatMap((part) => portParts(part, at));
  throw new InputError("a port stands for something other than nets", "Use names, selects and { }", at);
}

function orderedPorts(
  { name: module, ports, portValues, nets, file, line, behaviour }: VerilogModule,
  scope: Scope,
): Port[] {
  const partsOf = (name: string): PortPart[] =>
    portValues.has(name) ? portParts(portValues.get(name), { file, line }) : [{ kind: "name", name }];
  const listed = new Set(ports.flatMap(partsOf).map(({ name }) => name));
  const stray = nets.find(({ name, direction }) => direction && !listed.has(name));
  if (stray)
    throw new InputError(
      `${quote(stray.name)} is no port of ${quote(module)}`,
      "Add it to the module's header",
      { file, line: stray.line },
    );
  if (new Set(ports).size < ports.length)
    throw new InputError(`${quote(module)} lists a port twice`, "Remove one", { file, line });
  return ports.map((name) => {
    const parts = partsOf(name);
    const directions = parts.map((part) => scope.find(part.name)?.direction);
    if (!directions.includes(undefined)) {
      const [direction = "input", another] = new Set(directions);
      const bits = parts.flatMap((part) => scope.netsOf(part, { file, line }).reverse());
      // A port that stands for nothing still takes a connection.
      if (bits.length === 0) bits.push(addNet(scope.body, name));
      const whole = parts.length === 1 && parts[0].kind === "name" ? scope.find(parts[0].name) : undefined;
      const range = whole?.range ?? (bits.length > 1 ? ([bits.length - 1, 0] as const) : undefined);
      return { name, direction: another ? "inout" : direction, range, nets: bits };
    }
    if (behaviour) throw behaviourError(behaviour.construct, { file, line: behaviour.line });
    throw new InputError(`port ${quote(name)} has no direction`, "Declare it as input, output or inout", {
      file,
      line,
    });
  });
}

function fillBody(module: VerilogModule, scope: Scope, formulas: FormulaCells): ModuleBody {
  const { file, behaviour, registers } = module;
  if (registers.length > 0) throw behaviourError('"always"', { file, line: registers[0].line });
  if (behaviour) throw behaviourError(behaviour.construct, { file, line: behaviour.line });
  const names = new Set<string>();
  for (const instance of module.instances) {
    const at = { file, line: instance.line };
    if (instance.name !== undefined && names.size === names.add(instance.name).size)
      throw new InputError(`two instances are named ${quote(instance.name)}`, "Rename one", at);
    if (module.isCell && instance.isPrimitive && instance.type.startsWith("pull"))
      addTie(instance, scope, formulas, at);
    else addInstances(instance, scope, formulas, at);
  }
  for (const { target, value, line } of [...module.assigns, ...(module.isCell ? delayedAssigns(module) : [])])
    new BitBlaster(scope, formulas, { file, line }).assign(target, value);
  return scope.body;
}

/** A tie cell's model drives its output by a pull alone. */
function addTie(
  { type, connections }: VerilogInstance,
  scope: Scope,
  formulas: FormulaCells,
  at: SourceLocation,
): void {
  for (const { value: target } of connections)
    if (target)
      new BitBlaster(scope, formulas, at).assign(target, {
        kind: "number",
        bits: type === "pullup" ? "1" : "0",
      });
}

function addInstances(
  instance: VerilogInstance,
  scope: Scope,
  formulas: FormulaCells,
  at: SourceLocation,
): void {
  const blaster = new BitBlaster(scope, formulas, at);
  const given = instance.connections.map(({ name, value }) => ({
    port: name,
    nets: value ? blaster.netsOf(value) : [],
  }));
  const range = instance.range && rangeOf(instance.range, scope.parameters, at);
  const names = range ? bitNames(instance.name ?? "", range).reverse() : [instance.name];
  scope.budget.spendOnOperations(names.length * (range ? given.length + 1 : 0), at);
  const parameters = instance.parameters.length > 0 ? overridesOf(instance, scope) : undefined;
  names.forEach((name, index) => {
    const connections = range
      ? given.map(({ port, nets }) => ({ port, nets: shareOf(nets, index, names.length) }))
      : given;
    if (instance.isPrimitive) {
      const nets = connections.map((connection) => connection.nets[0] ?? OPEN);
      addPrimitive(instance.type, name, nets, scope.body, formulas, at);
    } else {
      scope.body.contents.push({
        name: name ?? `${instance.type}$${scope.body.contents.length}`,
        type: instance.type,
        connections,
        parameters,
        at,
      });
    }
  });
}

/** In an array of instances, a bus that divides among them is split, and any other goes to all. */
function shareOf(nets: number[], index: number, count: number): number[] {
  const width = nets.length / count;
  return Number.isInteger(width) ? nets.slice(index * width, (index + 1) * width) : nets;
}

function overridesOf({ parameters }: VerilogInstance, scope: Scope): Overrides {
  return new Map(
    parameters.flatMap(({ name, value }, position) => {
      const number = value && constantOf(value, scope.parameters);
      return number === undefined ? [] : [[name ?? position, number] as const];
    }),
  );
}

function addPrimitive(
  keyword: string,
  name: string | undefined,
  nets: number[],
  body: ModuleBody,
  formulas: FormulaCells,
  at: SourceLocation,
): void {
  if (keyword.startsWith("pull"))
    throw new InputError(
      `"${keyword}" has a strength, which is not modelled`,
      "Replace it by logic, or leave its module out with --blackbox",
      at,
    );
  const isTristate = /if[01]$/.test(keyword);
  if (
    nets.includes(OPEN) ||
    (isTristate ? nets.length !== 3 : nets.length < 2 || nets.length > LIMITS.gateInputs + 1)
  )
    throw new InputError(
      `this "${keyword}" has a wrong number of connections`,
      "Give its output first, then its inputs",
      at,
    );
  const gate = keyword.toUpperCase() as GateType;
  if (isTristate) {
    const value = invertedIf(keyword.startsWith("not"), variable(nets[1]));
    body.contents.push({
      ...formulas.make(nets[0], value, at, invertedIf(keyword.endsWith("1"), variable(nets[2]))),
      name,
    });
  } else if (gate === "BUF" || gate === "NOT") {
    for (const output of nets.slice(0, -1))
      body.contents.push({ name, type: gateType(gate, 1), nets: [nets[nets.length - 1], output], at });
  } else {
    body.contents.push({
      name,
      type: gateType(gate, nets.length - 1),
      nets: nets.slice(1).concat(nets[0]),
      at,
    });
  }
}

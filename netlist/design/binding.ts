import { InputError, quote } from "../../circuit/io/input-error.js";
import type { CellPort, CellType, Pin } from "./cell-type.js";
import { bitNames, OPEN, type Port } from "./design.js";
import type { Bit } from "../../circuit/expression.js";
import type { Instance } from "./hierarchy.js";

// Matching an instance's connections with the ports of what it instantiates.

const POWER_PIN = /^(v[dc][dc]\w*|vpwr|vpb|vnw)$/i;
const GROUND_PIN = /^(vss\w*|v?gnd\w*|vnb|vpw)$/i;

function supplyOf(pin: string): Bit | undefined {
  if (POWER_PIN.test(pin)) return 1;
  return GROUND_PIN.test(pin) ? 0 : undefined;
}

const portIndices = new WeakMap<readonly { name: string }[], Map<string, number>>();

function indexOfPort(ports: readonly { name: string }[], name: string): number | undefined {
  let indices = portIndices.get(ports);
  if (!indices) portIndices.set(ports, (indices = new Map(ports.map((port, at) => [port.name, at]))));
  return indices.get(name);
}

/** For each port, the nets on it, least significant first. */
export function netsOfPorts(
  { name, type, connections, at }: Instance,
  ports: readonly { name: string }[],
): (readonly number[] | undefined)[] {
  const found = new Array<readonly number[] | undefined>(ports.length);
  connections.forEach(({ port, nets }, position) => {
    const index = port === undefined ? position : indexOfPort(ports, port);
    if (index === undefined || index >= ports.length) {
      const what = port === undefined ? `only ${ports.length} ports` : `no port ${quote(port)}`;
      throw new InputError(
        `${quote(type)} has ${what}, so ${quote(name)} cannot be connected`,
        "Check that the netlist and the library belong together",
        at,
      );
    }
    if (found[index])
      throw new InputError(
        `port ${quote(ports[index].name)} of ${quote(name)} is connected twice`,
        "Remove one",
        at,
      );
    found[index] = nets;
  });
  return found;
}

/** The net on each pin of the type. Bits past a port's width are dropped, as Verilog does. */
export function netsOfPins(instance: Instance, { pins, ports }: CellType): number[] {
  const nets = new Array<number>(pins.length).fill(OPEN);
  netsOfPorts(instance, ports).forEach((given, port) =>
    ports[port].pins.forEach((pin, bit) => (nets[pin] = given?.[bit] ?? OPEN)),
  );
  return nets;
}

const poweredTypes = new WeakMap<CellType, Map<string, CellType>>();

/** Layout tools connect power pins that many libraries do not list. */
export function withPowerPins(type: CellType, { connections }: Instance): CellType {
  const names = connections.flatMap(({ port }) =>
    port !== undefined && indexOfPort(type.ports, port) === undefined && supplyOf(port) !== undefined
      ? [port]
      : [],
  );
  if (names.length === 0) return type;
  const variants = poweredTypes.get(type) ?? new Map<string, CellType>();
  const powered = variants.get(names.join()) ?? {
    ...type,
    pins: [...type.pins, ...names.map((name): Pin => ({ name, direction: "input", supply: supplyOf(name) }))],
    ports: [...type.ports, ...names.map((name, at) => ({ name, pins: [type.pins.length + at] }))],
  };
  poweredTypes.set(type, variants.set(names.join(), powered));
  return powered;
}

export function blackBoxType(name: string, declared: readonly Omit<Port, "nets">[]): CellType {
  const pins: Pin[] = [];
  const ports = declared.map(({ name: portName, direction, range }): CellPort => {
    const supply = direction === "output" ? undefined : supplyOf(portName);
    const added = bitNames(portName, range).map(
      (pinName) => pins.push({ name: pinName, direction, supply }) - 1,
    );
    return { name: portName, pins: added.reverse() };
  });
  return { name, origin: "black box", pins, ports };
}

/** The parameters may decide widths in ways that its declaration does not show, so its connections do. */
export function parameterizedBlackBox(instance: Instance, declared: readonly Port[]): CellType {
  const connected = netsOfPorts(instance, declared);
  const ports = declared.map((port, at): Omit<Port, "nets"> => {
    const width = connected[at]?.length || port.nets.length;
    return width === port.nets.length ? port : { ...port, range: [width - 1, 0] };
  });
  return { ...blackBoxType(instance.type, ports), parameters: instance.parameters };
}

/** Without a declaration, each pin is taken as an inout. Those on nets that nothing else drives are then its outputs. */
export function undeclaredBlackBox({ type, connections, parameters }: Instance): CellType {
  const ports = connections.map(({ port, nets }, position): Omit<Port, "nets"> => ({
    name: port ?? `${position + 1}`,
    direction: "inout",
    range: nets.length > 1 ? [nets.length - 1, 0] : undefined,
  }));
  return { ...blackBoxType(type, ports), parameters };
}

import { InputError, quote } from "../../circuit/io/input-error.js";
import type { CellPort, CellType, Pin } from "./cell-type.js";
import { bitNames, OPEN, type Port } from "./design.js";
import type { Instance } from "./hierarchy.js";
import { supplyOf } from "./supplies.js";

// Matching an instance's connections with the ports of what it instantiates.

const portIndices = new WeakMap<readonly { name: string }[], Map<string, number>>();

function indexOfPort(ports: readonly { name: string }[], name: string): number | undefined {
  let indices = portIndices.get(ports);
  if (!indices) portIndices.set(ports, (indices = new Map(ports.map((port, at) => [port.name, at]))));
  return indices.get(name);
}

export function hasPort({ ports }: CellType, name: string): boolean {
  return indexOfPort(ports, name) !== undefined;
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
export function undeclaredBlackBox(instance: Instance): CellType {
  return { ...blackBoxType(instance.type, undeclaredPorts(instance)), parameters: instance.parameters };
}

export function undeclaredPorts({ connections }: Instance): Omit<Port, "nets">[] {
  return connections.map(({ port, nets }, position) => ({
    name: port ?? `${position + 1}`,
    direction: "inout",
    range: nets.length > 1 ? [nets.length - 1, 0] : undefined,
  }));
}

const ANTENNA = /antenna|diode/i;

/** An undescribed cell drives nothing if it has only supplies, or is an antenna diode with its one pin. */
export function physicalType(name: string, ports: readonly Omit<Port, "nets">[]): CellType | undefined {
  const isYosysCell = name.startsWith("$");
  const [signal, another] = ports.filter((port) => supplyOf(port.name) === undefined);
  if (
    another ||
    isYosysCell ||
    (signal && (signal.range || signal.direction === "output" || !ANTENNA.test(`${name} ${signal.name}`)))
  )
    return undefined;
  return {
    ...blackBoxType(
      name,
      ports.map((port) => ({ ...port, direction: "input" })),
    ),
    isPhysical: true,
  };
}

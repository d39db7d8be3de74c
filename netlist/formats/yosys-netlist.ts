import { addNet, bitNames, OPEN, UNKNOWN, type Port } from "../design/design.js";
import { definitionOf, ModuleBody, type Instance, type ModuleDefinition } from "../design/hierarchy.js";
import type { SourceLocation } from "../../circuit/io/input-error.js";
import {
  isBlackBox,
  numericValue,
  parseYosysDocument,
  type YosysBit,
  type YosysDocument,
  type YosysModule,
  type YosysNet,
  type YosysValues,
} from "./yosys-document.js";

/** Reads the gate-level JSON of Yosys's write_json. */
export function parseYosysNetlist(text: string, file: string): ModuleDefinition[] {
  const document = parseYosysDocument(text, file);
  return [...document.modules.values()].map((module) =>
    definitionOf(bodyOf(module, document), Boolean(numericValue(module.attributes, "top"))),
  );
}

/** Finding a line scans the text, so it is done only if someone asks. */
function lazyLocation(document: YosysDocument, ...path: string[]): SourceLocation {
  return {
    file: document.file,
    get line() {
      return document.locate("modules", ...path).line;
    },
  };
}

function rangeOf({ bits, offset, upto }: YosysNet): Port["range"] {
  if (bits.length === 1 && offset === 0) return undefined;
  return upto ? [offset, offset + bits.length - 1] : [offset + bits.length - 1, offset];
}

/** Yosys names a parameter that was given by position $1, $2 and so on. */
function numbersOf(values: YosysValues): Instance["parameters"] {
  return new Map(
    [...values.keys()].flatMap((name) => {
      const number = Number(numericValue(values, name));
      const key = /^\$\d+$/.test(name) ? Number(name.slice(1)) - 1 : name;
      return Number.isSafeInteger(number) ? [[key, number] as const] : [];
    }),
  );
}

function bodyOf(module: YosysModule, document: YosysDocument): ModuleBody {
  const body = new ModuleBody(module.name, lazyLocation(document, module.name));
  const nets = new Map<YosysBit, number>([
    ["0", 0],
    ["1", 1],
    ["x", UNKNOWN],
    ["z", OPEN],
  ]);
  const netOf = (bit: YosysBit, name = `$${bit}`): number => {
    const net = nets.get(bit) ?? addNet(body, name);
    nets.set(bit, net);
    return net;
  };
  const netsOf = (net: YosysNet): number[] =>
    net.bits.length === 0
      ? []
      : bitNames(net.name, rangeOf(net)).map((name, at) => netOf(net.bits[net.bits.length - 1 - at], name));
  // A bit keeps the first of its names.
  module.ports.filter(({ direction }) => direction === "input").forEach(netsOf);
  for (const port of module.ports.filter(({ bits }) => bits.length > 0)) {
    const bits = netsOf(port).map((net) => (net === OPEN ? addNet(body, port.name) : net));
    body.ports.push({ name: port.name, direction: port.direction, range: rangeOf(port), nets: bits });
  }
  if (isBlackBox(module)) return body;
  module.netnames.toSorted((a, b) => Number(a.hidden) - Number(b.hidden)).forEach(netsOf);
  for (const { name, type, connections, parameters } of module.cells) {
    // Yosys leaves these as notes of the hierarchy that it has flattened.
    if (type === "$scopeinfo") continue;
    body.contents.push({
      name,
      type,
      connections: Array.from(connections, ([port, bits]) => ({ port, nets: bits.map((bit) => netOf(bit)) })),
      parameters: parameters.size > 0 ? numbersOf(parameters) : undefined,
      at: lazyLocation(document, module.name, "cells", name),
    });
  }
  return body;
}

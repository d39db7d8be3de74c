import { inputNames, outputNames, type Circuit } from "../../circuit/circuit.js";
import type { TesterPorts } from "../../circuit/tester-ports.js";
import type { TesterBits } from "./capture-guards.js";
import { isInChain } from "./storage-use.js";
import type { TestSetup } from "./test-setup.js";

export function describePorts(
  { wiring, clocks, clockTree, uses, scan, supplies, switches }: TestSetup,
  bits?: TesterBits,
): TesterPorts {
  const placeOf = (net = -1): number => wiring.inputIndexOf(net) ?? -1;
  const cells = scan ? [...uses.keys()].filter((cell) => isInChain(uses.get(cell))) : [];
  return {
    inputs: wiring.inputs.map(({ name }) => name),
    outputs: wiring.outputs.map(({ name }) => name),
    idleSupplies: [...supplies.keys()].filter((net) => wiring.readersOf(net).length === 0).map(placeOf),
    clocks: new Map(scan ? Array.from(clocks, ([net, value]) => [placeOf(net), value]) : []),
    cellClocks: cells.map((cell) => placeOf(clockTree.pathTo(cell)?.input)),
    skips: new Map(Array.from(bits?.skips ?? [], ([net, bit]) => [placeOf(net), bit])),
    drop: bits?.drop === undefined ? undefined : { input: placeOf(switches?.input), bit: bits.drop },
    pads: new Map(
      wiring.outputs.flatMap(({ net, port }, output) => {
        const pad = port.direction === "inout" ? bits?.pads.get(net) : undefined;
        return pad ? [[output, pad]] : [];
      }),
    ),
  };
}

/** A circuit of plain gates has only its inputs and outputs. */
export function portsOf(design: Circuit): TesterPorts {
  const declared = (names: string[]): string[] => names.slice(0, names.length - design.flipFlopCount);
  return (
    design.ports ?? {
      inputs: declared(inputNames(design)),
      outputs: declared(outputNames(design)),
      idleSupplies: [],
      clocks: new Map(),
      cellClocks: [],
      skips: new Map(),
      pads: new Map(),
    }
  );
}

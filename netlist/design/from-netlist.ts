import type { Driver, GateType, Netlist } from "../../circuit/netlist.js";
import { FLIP_FLOP, functionType, gateType, type CellType } from "./cell-type.js";
import {
  addNet,
  CONSTANT_NAMES,
  FIRST_NET,
  IMPLICIT_CLOCK_NAME,
  type Cell,
  type Design,
  type Port,
} from "./design.js";
import { expressionOfTable } from "../../circuit/expression.js";

/** A netlist of plain gates as a design of cells. Its flip-flops get a clock. */
export function designOf(netlist: Netlist): Design {
  const netNames = [...CONSTANT_NAMES, ...netlist.names];
  const clock = addNet({ netNames }, IMPLICIT_CLOCK_NAME);
  const portOf = (name: string, direction: Port["direction"], net: number): Port => ({
    name,
    direction,
    nets: [FIRST_NET + net],
  });
  const ports = [
    ...netlist.inputs.map((net) => portOf(netlist.names[net], "input", net)),
    ...netlist.outputs.map((net, at) => portOf(netlist.outputName(at), "output", net)),
  ];
  if (netlist.flipFlops.length > 0)
    ports.push({ name: IMPLICIT_CLOCK_NAME, direction: "input", nets: [clock], isImplicit: true });
  const luts = new Map<string, CellType>();
  const cellOf = (net: number, { type, operands, table = 0n, line, initial }: Driver): Cell => {
    const [output, inputs] = [FIRST_NET + net, operands.map((operand) => FIRST_NET + operand)];
    const at = netlist.at(line);
    if (type === "DFF") return { type: FLIP_FLOP, nets: [clock, output, inputs[0]], at, initial };
    if (type !== "LUT")
      return { type: gateType(type as GateType, inputs.length), nets: [...inputs, output], at };
    const key = `${inputs.length} ${table.toString(32)}`;
    const lut = luts.get(key) ?? lutType(table, inputs.length);
    luts.set(key, lut);
    return { type: lut, nets: [...inputs, output], at };
  };
  const gates = [...netlist.drivers.keys()].filter((net) => netlist.drivers[net]?.type !== "DFF");
  const cells = [...netlist.flipFlops, ...gates].flatMap((net) => {
    const driver = netlist.drivers[net];
    return driver && driver.type !== "INPUT" ? [cellOf(net, driver)] : [];
  });
  return { name: netlist.name, file: netlist.file, netNames, ports, cells, library: new Map() };
}

function lutType(table: bigint, inputCount: number): CellType {
  return {
    ...functionType("LUT", "formula", inputCount, { function: expressionOfTable(table, inputCount) }),
    table,
  };
}

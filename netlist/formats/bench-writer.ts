import type { Driver, Netlist } from "../../circuit/netlist.js";
import { oneLine } from "../../circuit/io/text.js";
import { nameForWriting } from "./written-names.js";

const NOT_IN_NAMES = /[\s=,#()\p{Cc}]/gu;

export function* benchLines(netlist: Netlist): Generator<string> {
  const { drivers } = netlist;
  const { nets: names, outputs, buffers } = nameForWriting(netlist, NOT_IN_NAMES);
  yield `# ${oneLine(netlist.name)}`;
  for (const net of netlist.inputs) yield `INPUT(${names[net]})`;
  for (const name of outputs) yield `OUTPUT(${name})`;
  // Flip-flops keep their order, which is the order of the pattern bits.
  const gates = [...drivers.keys()].filter((net) => drivers[net]?.type !== "DFF");
  for (const net of [...netlist.flipFlops, ...gates]) {
    const driver = drivers[net];
    if (driver && driver.type !== "INPUT") yield `${names[net]} = ${expressionOf(driver, names)}`;
  }
  for (const [name, net] of buffers) yield `${name} = BUFF(${names[net]})`;
}

function expressionOf({ type, operands, table = 0n }: Driver, names: readonly string[]): string {
  if (type === "ONE") return "vdd";
  if (type === "ZERO") return "gnd";
  const list = operands.map((net) => names[net]).join(", ");
  if (type !== "LUT") return `${type === "BUF" ? "BUFF" : type}(${list})`;
  return `LUT 0x${table.toString(16).padStart(2 ** operands.length / 4, "0")} (${list})`;
}

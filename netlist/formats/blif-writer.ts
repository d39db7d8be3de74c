import type { Driver, Netlist } from "../../circuit/netlist.js";
import { nameForWriting } from "./written-names.js";

const NOT_IN_NAMES = /[\s#=\p{Cc}]|\\$/gu;
const NAMES_PER_LINE = 8;

/** `clock` is the input that the flip-flops are to name, if any. */
export function* blifLines(netlist: Netlist, clock?: number): Generator<string> {
  const { nets, outputs, buffers, unique } = nameForWriting(netlist, NOT_IN_NAMES);
  yield `.model ${netlist.name.replace(NOT_IN_NAMES, "_")}`;
  yield* listLines(
    ".inputs",
    netlist.inputs.map((net) => nets[net]),
  );
  yield* listLines(".outputs", outputs);
  for (const net of netlist.flipFlops) {
    const { operands = [], initial = 3 } = netlist.drivers[net] ?? {};
    yield `.latch ${nets[operands[0]]} ${nets[net]} ${clock === undefined ? "" : `re ${nets[clock]} `}${initial}`;
  }
  for (const [net, driver] of netlist.drivers.entries()) {
    if (!driver || driver.type === "INPUT" || driver.type === "DFF") continue;
    const inputs = driver.operands.map((operand) => nets[operand]).reverse();
    // A parity's cover doubles with each input, so a wide one becomes a chain.
    while (driver.type.startsWith("X") && inputs.length > 2) {
      const partial = unique.claim(nets[net]);
      yield `.names ${inputs.splice(-2).join(" ")} ${partial}\n01 1\n10 1`;
      inputs.push(partial);
    }
    yield [".names", ...inputs.reverse(), nets[net]].join(" ");
    yield* coverOf(driver, inputs.length);
  }
  for (const [name, net] of buffers) yield `.names ${nets[net]} ${name}\n1 1`;
  yield ".end";
}

function* listLines(keyword: string, names: readonly string[]): Generator<string> {
  for (let at = 0; at < names.length; at += NAMES_PER_LINE)
    yield `${keyword} ${names.slice(at, at + NAMES_PER_LINE).join(" ")}`;
}

function coverOf({ type, table = 0n }: Driver, width: number): string[] {
  const row = (inputs: string, value: number): string => `${inputs} ${value}`.trim();
  if (type === "ZERO") return [];
  if (type === "AND" || type === "BUF" || type === "ONE") return [row("1".repeat(width), 1)];
  if (type === "NAND") return [row("1".repeat(width), 0)];
  if (type === "OR") return [row("0".repeat(width), 0)];
  if (type === "NOR" || type === "NOT") return [row("0".repeat(width), 1)];
  const values =
    type === "LUT" ? [...table.toString(2)].reverse().join("") : type === "XOR" ? "0110" : "1001";
  return Array.from(values.slice(0, 2 ** width)).flatMap((value, number) =>
    value === "1" ? [row(Array.from({ length: width }, (_, bit) => (number >> bit) & 1).join(""), 1)] : [],
  );
}

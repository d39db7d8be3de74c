import { compileNetlist } from "../circuit/compile.js";
import type { Cell, Design } from "./design/design.js";
import { Wiring } from "./design/wiring.js";
import { InputError, quote } from "../circuit/io/input-error.js";
import { lowerDesign } from "./scan/lowering.js";
import { assumeFullScan, type TestSetup } from "./scan/test-setup.js";
import { benchLines } from "./formats/bench-writer.js";
import { blifLines } from "./formats/blif-writer.js";
import { formatOfName } from "./formats/netlist-format.js";
import type { Warn } from "../circuit/io/text.js";
import { verilogLines } from "./verilog/writer.js";

export const WRITTEN_FORMATS = ["bench", "verilog", "blif"] as const;
export type WrittenFormat = (typeof WRITTEN_FORMATS)[number];

/** The format that a file's name asks for. */
export function writtenFormatOf(file: string): WrittenFormat {
  const format = WRITTEN_FORMATS.find((name) => name === formatOfName(file));
  if (format) return format;
  throw new InputError("the name tells no format that can be written", "End it in .bench, .v or .blif", {
    file,
  });
}

/** Verilog keeps the cells. The other formats get their logic, and flip-flops on one clock. */
export function designLines(design: Design, format: WrittenFormat, warn: Warn): Iterable<string> {
  const wiring = new Wiring(design);
  if (format === "verilog") return verilogLines(design);
  const setup = assumeFullScan(wiring);
  const { netlist } = lowerDesign(setup, false);
  const unknown = netlist.drivers.findIndex((driver) => driver?.type === "UNKNOWN");
  if (unknown >= 0)
    throw new InputError(
      `${quote(netlist.names[unknown])} can be unknown, from a black box, a tri-state or an undriven net, which ${format} cannot express`,
      "Write Verilog instead",
      { file: design.file },
    );
  compileNetlist(netlist);
  if (!hasPlainFlipFlops(setup))
    warn(
      `${design.file}: all flip-flops and latches are written as flip-flops on one clock, with set and reset as logic.`,
    );
  if (format === "bench") return benchLines(netlist);
  const [clock] = setup.clocks.keys();
  return blifLines(netlist, netlist.inputs[wiring.inputIndexOf(clock) ?? -1]);
}

/** Whether all are on the rising edge of one clock, without set or reset: all that `.bench` and BLIF are written with. */
export function hasPlainFlipFlops({ uses, clocks, clockTree }: TestSetup): boolean {
  const isPlain = (cell: Cell): boolean => {
    const { isLatch, clear, preset } = cell.type.storage ?? {};
    return (
      !isLatch &&
      !clear &&
      !preset &&
      Boolean(clockTree.pathTo(cell)) &&
      clockTree.restingValueFor(cell) === 0
    );
  };
  return clocks.size <= 1 && [...uses.keys()].every(isPlain);
}

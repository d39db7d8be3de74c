// The registers that a designer can scan, as they are declared.
import { sum } from "../../circuit/data/grouping.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { outputsOf, type Element, type RtlDesign } from "../model/design.js";
import { canScan } from "./insertion.js";

/** Synthesis may have split it into several elements. */
export interface ScanRegister {
  readonly name: string;
  readonly elements: readonly Element[];
  readonly bits: number;
  readonly at?: SourceLocation;
}

export function scanRegistersOf({ elements }: RtlDesign): ScanRegister[] {
  const variables = new Map<string, Element[]>();
  for (const element of elements.filter(canScan)) {
    const name = element.variable ?? element.name;
    if (!variables.get(name)?.push(element)) variables.set(name, [element]);
  }
  return [...variables].map(([name, parts]) => ({
    name,
    elements: parts,
    bits: sum(parts.map((part) => outputsOf(part)[0].bits.length)),
    at: parts[0].at,
  }));
}

/** By their own names, or by that of any wire at their outputs. */
export function registersNamed(design: RtlDesign, names: readonly string[]): ScanRegister[] {
  const registers = scanRegistersOf(design);
  const find = (name: string): ScanRegister[] => {
    const own = registers.filter(
      (register) => register.name === name || register.elements.some((element) => element.name === name),
    );
    if (own.length > 0) return own;
    const bits = new Set(design.signals.find((signal) => signal.name === name)?.bits);
    const drivers = registers.filter(({ elements }) =>
      elements.some((element) => outputsOf(element)[0].bits.some((bit) => bits.has(bit))),
    );
    if (drivers.length > 0) return drivers;
    const isElement = design.elements.some((element) => element.name === name);
    throw new InputError(
      isElement ? `${quote(name)} is no register that can be scanned` : `there is no register ${quote(name)}`,
      "Give one as `rtl conflicts` proposes it, with the instances above it",
      { file: design.file },
    );
  };
  return [...new Set(names.flatMap(find))];
}

import { InputError, type SourceLocation } from "../../circuit/io/input-error.js";

/** Ends the reading of a module that turns out not to be structural. */
export class Behavioural extends Error {}

export function behaviourError(construct: string, at: SourceLocation): InputError {
  return new InputError(
    `${construct} is behavioural Verilog, not a netlist`,
    "Add --synth to have Yosys synthesize it, or --blackbox MODULE to leave the module out; Yosys writes netlists with write_verilog -noexpr",
    at,
  );
}

import { circuitFunctions, coneOf } from "../../circuit/bdd/circuit-functions.js";
import { firstOutput, hasUnknowns, inputNames, outputNames, type Circuit } from "../../circuit/circuit.js";
import { InputError } from "../../circuit/io/input-error.js";
import type { ModuleFunction } from "./module-function.js";

export function netlistFunction(circuit: Circuit, file: string): ModuleFunction {
  if (circuit.flipFlopCount > 0 || hasUnknowns(circuit)) {
    const remedy = "Give its combinational logic, or describe the module in a library";
    throw new InputError("the netlist has flip-flops, latches or black boxes", remedy, { file });
  }
  const roots = Array.from({ length: circuit.outputCount }, (_, output) => firstOutput(circuit) + output);
  const inputs = inputNames(circuit);
  const reached = coneOf(circuit, roots).filter((node) => node < inputs.length);
  return {
    name: circuit.name,
    inputs,
    outputs: outputNames(circuit),
    size: circuit.fanins.length,
    inputOrder: [...new Set([...reached, ...inputs.keys()])],
    build: (manager, given) =>
      circuitFunctions(manager, circuit, roots, (node) => given[node]).map((one) => ({
        one,
        zero: manager.not(one),
      })),
  };
}

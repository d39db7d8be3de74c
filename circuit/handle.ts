import { inputNames, outputNames, type Circuit } from "./circuit.js";

/** A circuit under full scan, as `readCircuit` and `parseCircuit` give it. */
export interface CircuitHandle {
  readonly name: string;
  /** The pattern bits: declared inputs, then flip-flops. */
  readonly inputs: readonly string[];
  /** The response bits: declared outputs, then flip-flops. */
  readonly outputs: readonly string[];
  readonly gates: number;
}

/** Keeps the circuit's flat arrays out of the library's interface. */
const circuits = new WeakMap<CircuitHandle, Circuit>();

export function handleOf(circuit: Circuit): CircuitHandle {
  const handle = {
    name: circuit.name,
    inputs: inputNames(circuit),
    outputs: outputNames(circuit),
    gates: circuit.gateCount,
  };
  circuits.set(handle, circuit);
  return handle;
}

export function circuitOf(handle: CircuitHandle): Circuit {
  const circuit = circuits.get(handle);
  if (!circuit) throw new TypeError("Expected a circuit from readCircuit or parseCircuit.");
  return circuit;
}

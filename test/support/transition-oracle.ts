// Transition faults by their definition, on the naive simulator.
import { detects, listFaults, respond, sourcesOf } from "./oracle.js";

export const listTransitionFaults = (design) =>
  listFaults(design).map((fault) => ({ ...fault, name: fault.name.slice(0, -1) + "RF"[fault.value] }));

export function patternWidth(design, { launch, changeInputs = false }) {
  // The bit that a launch shifts in, or the one that leaves it out.
  const further = (launch === "shift" || changeInputs) && design.flipFlops.length > 0;
  return sourcesOf(design).length + (changeInputs ? design.inputs.length : 0) + Number(further);
}

/** The bits of the design in each of the two frames. `stuck` is a fault that is there in the first. */
export function framesOf(design, { launch, changeInputs }, bits, stuck?) {
  const [inputs, flipFlops] = [design.inputs.length, design.flipFlops.length];
  const stateStart = bits.length - flipFlops;
  const first = bits.slice(0, inputs) + bits.slice(stateStart);
  const skipsLaunch = changeInputs && bits[2 * inputs] === "1";
  const captured = skipsLaunch
    ? first.slice(inputs)
    : respond(design, first, stuck).slice(design.outputs.length);
  const state = launch === "shift" ? bits.slice(stateStart - 1, -1) : captured;
  return [first, bits.slice(changeInputs ? inputs : 0).slice(0, inputs) + state];
}

export function transitionResponse(design, options, bits) {
  const response = respond(design, framesOf(design, options, bits)[1]);
  return options.strobeOutputs
    ? response
    : response.slice(design.outputs.length).padStart(response.length, "X");
}

export function detectsTransition(design, options, bits, fault) {
  const [first, second] = framesOf(design, options, bits);
  const before = respond({ ...design, outputs: [fault.net] }, first)[0];
  return (
    before === `${fault.value}` && detects(design, second, fault, transitionResponse(design, options, bits))
  );
}

import { range, select } from "../data/grouping.js";
import { firstOutput, hasUnknowns, Role, type Circuit } from "../circuit.js";
import { Embedding, type Embedded } from "./embedding.js";
import { NodeKind } from "../node-kind.js";

/** Whether constraints, unknown values or black boxes keep tests from something. */
export function isRestricted(circuit: Circuit): boolean {
  return hasUnknowns(circuit) || circuit.roles.some((roles) => (roles & (Role.Held | Role.Blocked)) !== 0);
}

/** The circuit with an input for each held or unknown value, and an output for all that is out of sight. */
export function withoutRestrictions(circuit: Circuit): Embedded {
  const { kinds, roles } = circuit;
  const nodes = range(kinds.length);
  const sources = select(
    nodes,
    (node) =>
      node < circuit.inputCount || kinds[node] === NodeKind.Unknown || (roles[node] & Role.Held) !== 0,
  );
  const inputOf = new Map(Array.from(sources, (node, input) => [node, input]));
  const embedding = new Embedding(circuit, sources.length);
  embedding.addCopy((node) => inputOf.get(node));
  const observed = select(
    nodes,
    (node) => node >= firstOutput(circuit) || (roles[node] & Role.Blocked) !== 0,
  );
  return embedding.finish(Array.from(observed, (node) => embedding.copyOf(node)));
}

import { range, select } from "../data/grouping.js";
import { firstOutput, hasUnknowns, Role, type Circuit } from "../circuit.js";
import { RESTRICTIONS, type RestrictionCause } from "../causes.js";
import { Embedding, type Embedded } from "./embedding.js";
import { NodeKind } from "../node-kind.js";

/** Whether constraints, unknown values or black boxes keep tests from something. */
export function isRestricted(circuit: Circuit): boolean {
  return hasUnknowns(circuit) || circuit.roles.some((roles) => (roles & (Role.Held | Role.Blocked)) !== 0);
}

/** The nodes that are held, unknown or out of sight, with their causes. An X in a library's function is a black box. */
export function restrictedNodesOf({
  kinds,
  roles,
  owners,
  restrictions,
}: Circuit): Map<number, RestrictionCause> {
  const nodes = select(
    range(kinds.length),
    (node) => kinds[node] === NodeKind.Unknown || (roles[node] & (Role.Held | Role.Blocked)) !== 0,
  );
  return new Map(Array.from(nodes, (node) => [node, restrictions?.get(owners[node])?.cause ?? "black-box"]));
}

/** The circuit with an input for each held or unknown value, and an output for all that is out of sight, of these causes. */
export function withoutRestrictions(
  circuit: Circuit,
  causes: readonly RestrictionCause[] = RESTRICTIONS,
): Embedded {
  const { kinds, roles } = circuit;
  const lifted = [...restrictedNodesOf(circuit)].flatMap(([node, cause]) =>
    causes.includes(cause) ? node : [],
  );
  const isBlocked = (node: number): boolean => (roles[node] & Role.Blocked) !== 0;
  const sources = [...range(circuit.inputCount), ...lifted.filter((node) => !isBlocked(node))];
  const inputOf = new Map(sources.map((node, input) => [node, input]));
  const embedding = new Embedding(circuit, sources.length);
  embedding.addCopy((node) => inputOf.get(node));
  const observed = [...lifted.filter(isBlocked), ...range(kinds.length).subarray(firstOutput(circuit))];
  return embedding.finish(observed.map((node) => embedding.copyOf(node)));
}

import { fanouts, fanoutStart, isObserved, observability } from "../core/circuit";
import { target } from "../core/fault";
import { nodeCount } from "../core/host";
import { IntList, Marks, NONE } from "../core/memory";
import { scatterOf } from "./guidance";
import { errorNodes, hasError, isOpen } from "./line-values";
import { countStep } from "./steps";

/** The gates that have an error at an input and an open output. */
export const frontier = new IntList();

const listed = new Marks(nodeCount);
const explored = new Marks(nodeCount);
const stack = new IntList();

export function isErrorObserved(): bool {
  for (let at = 0; at < errorNodes.length; at++) if (isObserved[errorNodes[at]]) return true;
  return false;
}

/**
 * Updates `frontier` and returns its most observable gate that has an X-path to an output, or NONE. Gates found
 * to have no X-path are left out. Until the site shows the error, it stands in for the frontier.
 */
export function chooseFrontierGate(): i32 {
  listFrontier();
  explored.clear();
  while (frontier.length > 0) {
    let best = 0;
    for (let at = 1; at < frontier.length; at++) {
      if (observationCost(frontier[at]) < observationCost(frontier[best])) best = at;
    }
    if (hasXPath(frontier[best])) return frontier[best];
    frontier[best] = frontier.last();
    frontier.pop();
  }
  return NONE;
}

function observationCost(gate: i32): f32 {
  return observability[gate] * scatterOf(gate);
}

function listFrontier(): void {
  frontier.clear();
  if (!hasError(target.site)) {
    if (isOpen(target.site)) frontier.push(target.site);
    return;
  }
  listed.clear();
  for (let index = 0; index < errorNodes.length; index++) {
    const node = errorNodes[index];
    for (let at = fanoutStart[node]; at < fanoutStart[node + 1]; at++) {
      const gate = fanouts[at];
      if (listed.has(gate) || !isOpen(gate)) continue;
      listed.add(gate);
      frontier.push(gate);
    }
  }
}

/** Whether a path of open lines leads to an output. Nodes explored by an earlier, failed call lead to none. */
function hasXPath(gate: i32): bool {
  stack.clear();
  stack.push(gate);
  while (stack.length > 0) {
    const node = stack.pop();
    countStep();
    if (isObserved[node]) return true;
    for (let at = fanoutStart[node]; at < fanoutStart[node + 1]; at++) {
      const reader = fanouts[at];
      if (explored.has(reader) || !isOpen(reader)) continue;
      explored.add(reader);
      stack.push(reader);
    }
  }
  return false;
}

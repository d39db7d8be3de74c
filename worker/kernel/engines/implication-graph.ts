import { nodeCount } from "../core/host";
import { IntList, table } from "../core/memory";

// The edges "if this signal holds, so does that" which no single gate shows. With the gates' own implications they
// make the implication graph, whose transitive closure from a set of signals is what `imply` finds.

export const NO_EDGE: i32 = 0;

/** For each signal, a linked list of edges. An edge is its end and the next edge, at an even place above 0. */
const firstEdges = table<i32>(2 * nodeCount);
const edges = new IntList();
edges.length = 2;

export function addEdge(from: i32, to: i32): void {
  edges.push(to);
  edges.push(firstEdges[from]);
  firstEdges[from] = edges.length - 2;
}

export function edgeCount(): i32 {
  return edges.length / 2 - 1;
}

export function firstEdge(signal: i32): i32 {
  return firstEdges[signal];
}

export function nextEdge(edge: i32): i32 {
  return edges[edge + 1];
}

export function endOf(edge: i32): i32 {
  return edges[edge];
}

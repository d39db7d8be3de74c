// Cycles of a directed graph, which is given as the successors of each vertex. Nothing here recurses.
import { findComponents } from "../../circuit/data/components.js";
import { gather, groupIndices, membersOf } from "../../circuit/data/grouping.js";

export type Graph = readonly (readonly number[])[];

/** The strongly connected components that hold a cycle, among vertices that are in rising order. */
function cyclicComponents(graph: Graph, among: Iterable<number> = graph.keys()): Set<number>[] {
  const vertices = [...among];
  const places = new Map(vertices.map((vertex, place) => [vertex, place]));
  const { componentOf, finished } = findComponents(vertices.length, (place) =>
    graph[vertices[place]].flatMap((successor) => places.get(successor) ?? []),
  );
  const groups = groupIndices(componentOf, vertices.length);
  return finished
    .map((component) => gather(vertices, membersOf(groups, component)))
    .filter((members) => members.length > 1 || graph[members[0]].includes(members[0]))
    .map((members) => new Set(members));
}

/** Every simple cycle once, by Johnson's algorithm: linear time for each. */
export function* simpleCycles(graph: Graph): Generator<number[]> {
  const components = cyclicComponents(graph);
  for (const component of components) {
    const [start] = component;
    yield* cyclesThrough(graph, component, start);
    component.delete(start);
    for (const smaller of cyclicComponents(graph, component)) components.push(smaller);
    component.clear();
  }
}

function* cyclesThrough(graph: Graph, component: ReadonlySet<number>, start: number): Generator<number[]> {
  const blocked = new Set([start]);
  const waitingFor = new Map<number, Set<number>>();
  for (const path = [{ vertex: start, next: 0, hasCycle: false }]; path.length > 0;) {
    const top = path[path.length - 1];
    if (top.next < graph[top.vertex].length) {
      const vertex = graph[top.vertex][top.next++];
      if (vertex === start) {
        top.hasCycle = true;
        yield path.map((step) => step.vertex);
      } else if (component.has(vertex) && !blocked.has(vertex)) {
        blocked.add(vertex);
        path.push({ vertex, next: 0, hasCycle: false });
      }
      continue;
    }
    path.pop();
    if (!top.hasCycle) {
      for (const successor of graph[top.vertex])
        waitingFor.set(successor, (waitingFor.get(successor) ?? new Set<number>()).add(top.vertex));
      continue;
    }
    if (path.length > 0) path[path.length - 1].hasCycle = true;
    const freed = [top.vertex];
    for (const vertex of freed) {
      if (!blocked.delete(vertex)) continue;
      for (const waiter of waitingFor.get(vertex) ?? []) freed.push(waiter);
      waitingFor.delete(vertex);
    }
  }
}

/** Edges that the searches of `shortestCycles` may follow together. */
const MOST_EDGES = 1e8;

/** A shortest cycle through each vertex that has one; the same may come more than once. */
export function* shortestCycles(graph: Graph): Generator<number[]> {
  const componentOf = new Int32Array(graph.length).fill(-1);
  cyclicComponents(graph).forEach((component, index) =>
    component.forEach((vertex) => (componentOf[vertex] = index)),
  );
  const seenFrom = new Int32Array(graph.length).fill(-1);
  const parents = new Int32Array(graph.length);
  let edges = 0;
  for (let start = 0; start < graph.length && edges < MOST_EDGES; start++) {
    const queue = componentOf[start] < 0 ? [] : [start];
    for (const vertex of queue) {
      edges += graph[vertex].length;
      if (graph[vertex].includes(start)) {
        const cycle = [vertex];
        while (cycle[cycle.length - 1] !== start) cycle.push(parents[cycle[cycle.length - 1]]);
        yield cycle.reverse();
        break;
      }
      for (const successor of graph[vertex]) {
        if (seenFrom[successor] === start || componentOf[successor] !== componentOf[start]) continue;
        seenFrom[successor] = start;
        parents[successor] = vertex;
        queue.push(successor);
      }
    }
  }
}

export interface FundamentalCycle {
  readonly vertices: readonly number[];
  /** All its edges point one way round, so it is a loop. Otherwise it is two paths that part and meet again. */
  readonly isDirected: boolean;
}

/** In each component, the cycles that the other edges close with a depth-first tree. Every loop is a sum of them. */
export function fundamentalCycles(graph: Graph, most: number): { count: number; cycles: FundamentalCycle[] } {
  const parents = new Int32Array(graph.length);
  const depths = new Int32Array(graph.length);
  const chords: [number, number][] = [];
  for (const component of cyclicComponents(graph)) {
    const [root] = component;
    depths[root] = 1;
    for (const path = [{ vertex: root, next: 0 }]; path.length > 0;) {
      const top = path[path.length - 1];
      const vertex = graph[top.vertex].at(top.next++);
      if (vertex === undefined) path.pop();
      else if (!component.has(vertex)) continue;
      else if (depths[vertex] > 0) chords.push([top.vertex, vertex]);
      else [parents[vertex], depths[vertex]] = [top.vertex, path.push({ vertex, next: 0 })];
    }
  }
  const cycles = chords.slice(0, most).map(([tail, head]) => {
    const [down, up]: number[][] = [[], []];
    while (tail !== head) {
      if (depths[tail] >= depths[head]) {
        down.push(tail);
        tail = parents[tail];
      } else {
        up.push(head);
        head = parents[head];
      }
    }
    return { vertices: [tail, ...down.reverse(), ...up], isDirected: up.length === 0 };
  });
  return { count: chords.length, cycles };
}

/** Every node after those that it depends on, or else one cycle, in the direction of the data. */
export type Ordering = { readonly order: number[] } | { readonly cycle: number[] };

type Graph = readonly (readonly number[])[];

function reversed(sources: Graph): Graph {
  const readers = sources.map((): number[] => []);
  sources.forEach((list, node) => list.forEach((source) => readers[source].push(node)));
  return readers;
}

/** Kahn's algorithm. A node on or after a cycle is left waiting. */
function peel(sources: Graph, readers: Graph): { order: number[]; waiting: number[] } {
  const waiting = sources.map((list) => list.length);
  const order = [...waiting.keys()].filter((node) => waiting[node] === 0);
  for (const node of order)
    for (const reader of readers[node]) if (--waiting[reader] === 0) order.push(reader);
  return { order, waiting };
}

/** The nodes that lie on a cycle, or between two. */
export function cyclicCore(sources: Graph): number[] {
  const readers = reversed(sources);
  const [forwards, backwards] = [peel(sources, readers), peel(readers, sources)];
  return [...sources.keys()].filter((node) => forwards.waiting[node] > 0 && backwards.waiting[node] > 0);
}

/** `sources[node]` lists the nodes that it reads. */
export function topologicalOrder(sources: Graph): Ordering {
  const { order, waiting } = peel(sources, reversed(sources));
  if (order.length === sources.length) return { order };

  // Every node that is left reads another that is left, so a walk backwards must meet itself.
  const isLeft = (node: number): boolean => waiting[node] > 0;
  const walk = new Set<number>();
  let node = sources.findIndex((_, candidate) => isLeft(candidate));
  for (; !walk.has(node); node = sources[node].find(isLeft) ?? node) walk.add(node);
  const path = [...walk];
  return { cycle: [node, ...path.slice(path.indexOf(node) + 1).reverse()] };
}

const MOST_NAMED = 8;

export function describeCycle(names: readonly string[]): string {
  const shown = names.length > MOST_NAMED ? [...names.slice(0, MOST_NAMED), "..."] : names;
  return [...shown, names[0]].join(" -> ");
}

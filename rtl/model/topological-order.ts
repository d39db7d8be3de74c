/** Every node after those that it depends on, or else one cycle, in the direction of the data. */
export type Ordering = { readonly order: number[] } | { readonly cycle: number[] };

/** `sources[node]` lists the nodes that it reads. Among those that are ready, the earlier comes first. */
export function topologicalOrder(sources: readonly (readonly number[])[]): Ordering {
  const waiting = sources.map((list) => list.length);
  const readers = sources.map((): number[] => []);
  sources.forEach((list, node) => list.forEach((source) => readers[source].push(node)));
  const order = [...waiting.keys()].filter((node) => waiting[node] === 0);
  for (const node of order)
    for (const reader of readers[node]) if (--waiting[reader] === 0) order.push(reader);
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

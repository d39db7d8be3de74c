const UNSEEN = -1;

export interface Components {
  /** For each vertex, a number that it shares with those that it is on a cycle with. */
  readonly componentOf: Int32Array;
  /** For each vertex, when a depth-first search came to it. */
  readonly orderOf: Int32Array;
  /** The components' numbers, each after all that it reaches. */
  readonly finished: readonly number[];
}

/** Tarjan's strongly connected components, without recursion. */
export function findComponents(
  count: number,
  successorsOf: (vertex: number) => readonly number[],
): Components {
  const [componentOf, orderOf, lowest] = [0, 1, 2].map(() => new Int32Array(count).fill(UNSEEN));
  const open: number[] = [];
  const finished: number[] = [];
  const path: { vertex: number; left: number[] }[] = [];
  let seen = 0;
  const enter = (vertex: number): void => {
    orderOf[vertex] = lowest[vertex] = seen++;
    open.push(vertex);
    path.push({ vertex, left: successorsOf(vertex).toReversed() });
  };
  for (let root = 0; root < count; root++) {
    if (orderOf[root] === UNSEEN) enter(root);
    while (path.length > 0) {
      const { vertex, left } = path[path.length - 1];
      const next = left.at(-1);
      if (next === undefined) {
        path.pop();
        if (lowest[vertex] !== orderOf[vertex]) continue;
        for (const member of open.splice(open.lastIndexOf(vertex))) componentOf[member] = vertex;
        finished.push(vertex);
      } else if (orderOf[next] === UNSEEN) {
        enter(next);
      } else {
        left.pop();
        if (componentOf[next] === UNSEEN) lowest[vertex] = Math.min(lowest[vertex], lowest[next]);
      }
    }
  }
  return { componentOf, orderOf, finished };
}

import type { BddManager, PartialAssignment } from "./manager.js";
import { FALSE, TRUE, type Bdd } from "./node-table.js";

/** The inner nodes of the diagrams, children before parents. */
function nodesOf({ table }: BddManager, roots: readonly Bdd[]): Int32Array {
  const found = new Set(roots.filter((root) => root > TRUE));
  for (const node of found) {
    if (table.lows[node] > TRUE) found.add(table.lows[node]);
    if (table.highs[node] > TRUE) found.add(table.highs[node]);
  }
  return Int32Array.from(found).sort();
}

/** The variables on which any of the functions depends. */
export function supportOf(manager: BddManager, functions: readonly Bdd[]): Set<number> {
  return new Set(nodesOf(manager, functions).map((node) => manager.table.variables[node]));
}

/** Over all of the manager's variables. */
export function countSolutions(manager: BddManager, f: Bdd): bigint {
  const { variables, lows, highs } = manager.table;
  const counts = new Map([[TRUE, 1n]]);
  const countFrom = (variable: number, node: Bdd): bigint =>
    (counts.get(node) ?? 0n) << BigInt(variables[node] - variable);
  for (const node of nodesOf(manager, [f])) {
    const below = variables[node] + 1;
    counts.set(node, countFrom(below, lows[node]) + countFrom(below, highs[node]));
  }
  return countFrom(0, f);
}

/** Disjoint cubes that together are f, zeros before ones. */
export function* cubesOf({ table }: BddManager, f: Bdd): Generator<PartialAssignment> {
  const path: { node: Bdd; value: boolean }[] = [];
  for (let node = f; ;) {
    for (; node > TRUE; node = table.lows[node]) path.push({ node, value: false });
    if (node === TRUE) yield new Map(path.map((step) => [table.variables[step.node], step.value]));
    while (path.at(-1)?.value) path.pop();
    const turn = path.at(-1);
    if (!turn) return;
    turn.value = true;
    node = table.highs[turn.node];
  }
}

/** A solution from which no value can be left out, or none if f is false. It starts from a shortest path. */
export function primeCubeOf(manager: BddManager, f: Bdd): PartialAssignment | undefined {
  if (f === FALSE) return undefined;
  const { variables, lows, highs } = manager.table;
  const distances = new Map([[TRUE, 0]]);
  const distanceOf = (node: Bdd): number => distances.get(node) ?? Infinity;
  for (const node of nodesOf(manager, [f]))
    distances.set(node, 1 + Math.min(distanceOf(lows[node]), distanceOf(highs[node])));
  const cube = new Map<number, boolean>();
  for (let node = f; node !== TRUE;) {
    const value = distanceOf(highs[node]) < distanceOf(lows[node]);
    cube.set(variables[node], value);
    node = value ? highs[node] : lows[node];
  }
  for (const [variable, value] of [...cube]) {
    cube.delete(variable);
    if (manager.restrict(f, cube) !== TRUE) cube.set(variable, value);
  }
  return cube;
}

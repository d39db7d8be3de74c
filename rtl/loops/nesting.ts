// The loops of a data path, ordered by inclusion of their elements.
import { strideOf } from "../../circuit/data/bit-matrix.js";
import { requireInteger } from "../../circuit/io/input-error.js";
import type { DataPath } from "../data-path.js";
import type { Element } from "../model/design.js";
import { fundamentalCycles, shortestCycles, simpleCycles, type FundamentalCycle } from "./cycles.js";

export interface Loop {
  /** C1, C2 and so on, the largest first. */
  readonly name: string;
  /** The data path's nodes and their elements, in the direction of the data. */
  readonly nodes: readonly number[];
  readonly elements: readonly Element[];
  /** The loops that lie directly around it: its edges in the Hasse diagram. */
  readonly parents: readonly Loop[];
  /** 1 for an outermost loop, and otherwise one more than its deepest parent. */
  readonly degree: number;
}

export interface LoopAnalysis {
  readonly loops: readonly Loop[];
  /** If not, `loops` has only the shortest loop through each element. */
  readonly isComplete: boolean;
  /** The loops with none inside them, the most nested first. */
  readonly innermost: readonly Loop[];
  readonly fundamental: { readonly count: number; readonly cycles: readonly FundamentalCycle[] };
}

const DEFAULT_LOOPS = 2000;
const MOST_LOOPS = 20_000;

export function analyseLoops(path: DataPath, maxLoops = DEFAULT_LOOPS): LoopAnalysis {
  requireInteger("--max-loops", maxLoops, 1, MOST_LOOPS);
  const graph = path.successors();
  const first: number[][] = [];
  for (const cycle of simpleCycles(graph)) if (first.push(cycle) > maxLoops) break;
  const isComplete = first.length <= maxLoops;
  // Johnson's first cycles are long variants of one, which would tell nothing of the innermost.
  const cycles = distinctByElements(path, isComplete ? first : shortestCycles(graph)).slice(-maxLoops);
  const loops = nested(cycles);
  const enclosing = new Set(loops.flatMap(({ parents }) => parents));
  const innermost = loops.filter((loop) => !enclosing.has(loop)).sort((a, b) => b.degree - a.degree);
  return { loops, isComplete, innermost, fundamental: fundamentalCycles(graph, maxLoops) };
}

type Cycle = Pick<Loop, "nodes" | "elements">;

export const elementsAt = ({ nodes }: DataPath, cycle: readonly number[]): Element[] => [
  ...new Set(cycle.flatMap((node) => nodes[node].element ?? [])),
];

/** The largest first. */
function distinctByElements(path: DataPath, cycles: Iterable<number[]>): Cycle[] {
  const numbers = new Map(path.design.elements.map((element, at) => [element, at]));
  const distinct = new Map<string, Cycle>();
  for (const nodes of cycles) {
    const elements = elementsAt(path, nodes);
    const key = Int32Array.from(elements, (element) => numbers.get(element) ?? 0)
      .sort()
      .join();
    if (!distinct.has(key)) distinct.set(key, { nodes, elements });
  }
  return [...distinct.values()].sort((a, b) => b.elements.length - a.elements.length);
}

function nested(cycles: readonly Cycle[]): Loop[] {
  const stride = strideOf(cycles.length);
  /** For each element, the loops so far that have it; for each loop, those around it. */
  const through = new Map<Element, Int32Array>();
  const around: Int32Array[] = [];
  const loops: Loop[] = [];
  cycles.forEach((cycle, index) => {
    const enclosing = new Int32Array(stride).fill(-1);
    for (const element of cycle.elements) {
      const words = through.get(element) ?? new Int32Array(stride);
      through.set(element, words);
      for (let word = 0; word < stride; word++) enclosing[word] &= words[word];
      words[index >>> 5] |= 1 << index;
    }
    around.push(enclosing);
    const direct = enclosing.slice();
    const parents: Loop[] = [];
    for (let other = index - 1; other >= 0; other--) {
      if (((direct[other >>> 5] >>> other) & 1) === 0) continue;
      parents.unshift(loops[other]);
      for (let word = 0; word < stride; word++) direct[word] &= ~around[other][word];
    }
    const degree = 1 + parents.reduce((deepest, parent) => Math.max(deepest, parent.degree), 0);
    loops.push({ name: `C${index + 1}`, ...cycle, parents, degree });
  });
  return loops;
}

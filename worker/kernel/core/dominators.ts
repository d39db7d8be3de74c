import { fanoutCount, fanouts, fanoutStart, isObserved } from "./circuit";
import { nodeCount } from "./host";
import { Marks, NONE, table } from "./memory";

/** Stands for all outputs together. */
export const SINK = nodeCount;

/** The first node through which every path from a node to an output goes: SINK if none, NONE if no path. */
export const dominators = table<i32>(nodeCount);

const climbed = new Marks(nodeCount + 1);

function findDominator(node: i32): i32 {
  if (isObserved[node]) return SINK;
  let common = NONE;
  climbed.clear();
  for (let at = fanoutStart[node]; at < fanoutStart[node + 1]; at++) {
    let other = fanouts[at];
    if (dominators[other] === NONE) continue;
    if (common === NONE) common = other;
    // What was climbed before is known to lead to `common`; stopping there keeps wide nets linear.
    while (other !== common && !climbed.has(other)) {
      if (other < common) {
        climbed.add(other);
        other = dominators[other];
      } else {
        climbed.add(common);
        common = dominators[common];
      }
    }
  }
  return common;
}

for (let node = nodeCount - 1; node >= 0; node--) dominators[node] = findDominator(node);

/** The last node of each node's fan-out-free region: the first on its way that has no single reader. */
export const stems = table<i32>(nodeCount);
for (let node = nodeCount - 1; node >= 0; node--) {
  stems[node] = fanoutCount(node) === 1 && !isObserved[node] ? stems[fanouts[fanoutStart[node]]] : node;
}

// The tree of dominators in pre-order, so that the nodes which one dominates have the numbers right after its own.
const dominatedCounts = table<i32>(nodeCount + 1);
const treePlaces = table<i32>(nodeCount + 1);

function numberTree(): void {
  for (let node = 0; node < nodeCount; node++)
    if (dominators[node] !== NONE) dominatedCounts[dominators[node]] += dominatedCounts[node] + 1;
  const taken = table<i32>(nodeCount + 1);
  for (let node = nodeCount - 1; node >= 0; node--) {
    const dominator = dominators[node];
    if (dominator === NONE) continue;
    treePlaces[node] = treePlaces[dominator] + 1 + taken[dominator];
    taken[dominator] += dominatedCounts[node] + 1;
  }
}
numberTree();

/** Whether every path from `node` to an output goes through `dominator`, which may be the node itself. Both have such a path. */
export function dominates(dominator: i32, node: i32): bool {
  return u32(treePlaces[node] - treePlaces[dominator]) <= u32(dominatedCounts[dominator]);
}

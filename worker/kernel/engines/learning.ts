import { controlledValueOf, faninCount, isParity, signalOf, X } from "../core/circuit";
import { targetCone } from "../core/fault";
import { inputCount, nodeCount } from "../core/host";
import { IntList, table } from "../core/memory";
import { addEdge } from "./implication-graph";
import { demand, forgetDemands, imply, isJustified, useLearntEdges } from "./implication";
import { beginBlank, changeCount, changedNode, goodOf, undoChanges } from "./line-values";

// Static learning. If a signal implies that a gate has the value for which it needs all its inputs, then the gate's
// other value rules the signal out, though no gate implies that.

/** These keep the time and the graph linear in the circuit, where one net decides most of it. */
const MOST_CHANGES = 1000;
const MOST_EDGES_PER_SIGNAL = 16;

const edgeCounts = table<u8>(2 * nodeCount);
const contrapositives = new IntList();
let hasLearnt: bool = false;

/** The result depends on the circuit alone, so it does not matter which task asks first. */
export function learnImplications(): void {
  if (hasLearnt) return;
  hasLearnt = true;
  targetCone.moveTo(nodeCount);
  beginBlank();
  useLearntEdges(true);
  for (let node = 0; node < nodeCount; node++) {
    if (faninCount(node) === 1 || goodOf(node) !== X) continue;
    learnFrom(signalOf(node, 0));
    learnFrom(signalOf(node, 1));
  }
}

function learnFrom(signal: i32): void {
  contrapositives.clear();
  const isPossible = demand(signal >> 1, signal & 1) && imply(MOST_CHANGES);
  for (let at = 1; isPossible && at < changeCount(); at++) {
    const gate = changedNode(at);
    if (gate < inputCount || faninCount(gate) < 2 || !isJustified(gate)) continue;
    if (isParity(gate) || goodOf(gate) !== controlledValueOf(gate))
      contrapositives.push(signalOf(gate, goodOf(gate) ^ 1));
  }
  if (!isPossible) addEdge(signal, signal ^ 1);
  undoChanges(0);
  forgetDemands(0);
  for (let at = 0; at < contrapositives.length; at++) {
    if (i32(edgeCounts[contrapositives[at]]) === MOST_EDGES_PER_SIGNAL) continue;
    edgeCounts[contrapositives[at]]++;
    addEdge(contrapositives[at], signal ^ 1);
  }
}

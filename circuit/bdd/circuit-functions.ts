import { faninsOf, inversionOf, isParity, type Logic } from "../circuit.js";
import { NodeKind } from "../node-kind.js";
import { FALSE, type Bdd, type BddManager } from "./manager.js";

/** The nodes that feed `roots`, and those, in the order of a depth-first walk. Its inputs make a fair variable order. */
export function coneOf({ kinds, faninStart, fanins }: Logic, roots: readonly number[]): number[] {
  const isSeen = new Uint8Array(kinds.length);
  const cone: number[] = [];
  const stack = roots.toReversed();
  for (let node = stack.pop(); node !== undefined; node = stack.pop()) {
    if (isSeen[node]) continue;
    isSeen[node] = 1;
    cone.push(node);
    for (let pin = faninStart[node + 1] - 1; pin >= faninStart[node]; pin--) stack.push(fanins[pin]);
  }
  return cone;
}

function gateFunction(manager: BddManager, kind: NodeKind, operands: readonly Bdd[]): Bdd {
  const plain = isParity(kind)
    ? manager.xor(operands[0], operands[1])
    : kind === NodeKind.Or || kind === NodeKind.Nor
      ? manager.orAll(operands)
      : manager.andAll(operands);
  return inversionOf(kind) ? manager.not(plain) : plain;
}

/** The functions of `roots`. `given` must know each input and unknown value in their cone, and may overrule any other node. */
export function circuitFunctions(
  manager: BddManager,
  logic: Logic,
  roots: readonly number[],
  given: (node: number) => Bdd | undefined,
): Bdd[] {
  const { kinds } = logic;
  const functions = new Int32Array(kinds.length).fill(FALSE);
  const operandsOf = (node: number): Bdd[] => Array.from(faninsOf(logic, node), (fanin) => functions[fanin]);
  for (const node of Int32Array.from(coneOf(logic, roots)).sort())
    functions[node] = given(node) ?? gateFunction(manager, kinds[node], operandsOf(node));
  return roots.map((root) => functions[root]);
}

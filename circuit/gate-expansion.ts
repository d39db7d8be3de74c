import { Role } from "./circuit.js";
import type { Expression } from "./expression.js";
import { CONSTANT_GATES, OPERATOR_GATES, type Driver, type GateType } from "./netlist.js";
import { NodeKind } from "./node-kind.js";
import type { NodeList } from "./node-list.js";

const KINDS: Record<GateType | "UNKNOWN", NodeKind> = {
  AND: NodeKind.And,
  NAND: NodeKind.Nand,
  OR: NodeKind.Or,
  NOR: NodeKind.Nor,
  XOR: NodeKind.Xor,
  XNOR: NodeKind.Xnor,
  BUF: NodeKind.And,
  NOT: NodeKind.Nand,
  ONE: NodeKind.And,
  ZERO: NodeKind.Or,
  UNKNOWN: NodeKind.Unknown,
};

/** Adds the nodes of one gate or LUT; the last of them is its output. */
export function expandGate(nodes: NodeList, { type, table = 0n }: Driver, fanins: readonly number[]): void {
  const plain = type === "LUT" ? plainGateOf(table, fanins.length) : (type as GateType);
  if (plain === undefined) expandLut(nodes, table, fanins);
  else if (plain === "XOR" || plain === "XNOR") expandParity(nodes, plain, fanins);
  else nodes.add(KINDS[plain], fanins);
}

/** Adds gates without faults for an expression whose variables are nodes, and returns the node that has its value. */
export function addHiddenLogic(nodes: NodeList, expression: Expression, name = ""): number {
  if (expression.op === "variable") return expression.index;
  const nodeOf = (operand: Expression): number => addHiddenLogic(nodes, operand, name);
  if (expression.op === "constant") nodes.add(KINDS[CONSTANT_GATES[expression.value]], []);
  else if (expression.op === "not") nodes.add(KINDS.NOT, [nodeOf(expression.operand)]);
  else
    expandGate(
      nodes,
      { type: OPERATOR_GATES[expression.op][0], operands: [] },
      expression.operands.map(nodeOf),
    );
  return nodes.close(name, Role.Hidden);
}

function expandParity(nodes: NodeList, type: "XOR" | "XNOR", fanins: readonly number[]): void {
  if (fanins.length === 1) {
    nodes.add(KINDS[type === "XOR" ? "BUF" : "NOT"], fanins);
    return;
  }
  let sum = fanins[0];
  for (let at = 1; at < fanins.length; at++) {
    sum = nodes.add(at === fanins.length - 1 ? KINDS[type] : NodeKind.Xor, [sum, fanins[at]]);
  }
}

function allOnes(inputCount: number): bigint {
  return (1n << BigInt(2 ** inputCount)) - 1n;
}

/** A LUT that is a plain gate is read as that gate, so that its faults collapse like the gate's. */
export function plainGateOf(table: bigint, inputCount: number): GateType | undefined {
  if (inputCount === 0) return table ? "ONE" : "ZERO";
  const ones = allOnes(inputCount);
  const and = (ones + 1n) >> 1n;
  let xor = 0n;
  for (let inputs = 0; inputs < inputCount; inputs++) xor |= (xor ^ allOnes(inputs)) << BigInt(2 ** inputs);
  const gates: [bigint, GateType][] = [
    [and, "AND"],
    [and ^ ones, "NAND"],
    [ones - 1n, "OR"],
    [1n, "NOR"],
    [xor, "XOR"],
    [xor ^ ones, "XNOR"],
  ];
  return gates.find(([gateTable]) => gateTable === table)?.[1];
}

/** Shannon expansion with shared cofactors. Each pin gets a buffer, so that it stays a single fault site. */
function expandLut(nodes: NodeList, table: bigint, fanins: readonly number[]): void {
  const pins = fanins.map((fanin) => nodes.add(NodeKind.And, [fanin]));
  const inverted: number[] = [];
  const built = Array.from({ length: pins.length + 1 }, () => new Map<string, number>());

  const literal = (at: number, value: number): number =>
    value ? pins[at] : (inverted[at] ??= nodes.add(NodeKind.Nand, [pins[at]]));

  function cofactor(bits: bigint, inputCount: number): number {
    const key = bits.toString(32);
    const node = built[inputCount].get(key) ?? split(bits, inputCount);
    built[inputCount].set(key, node);
    return node;
  }

  function split(bits: bigint, inputCount: number): number {
    if (bits === 0n || bits === allOnes(inputCount)) return nodes.add(bits ? KINDS.ONE : KINDS.ZERO, []);
    const top = inputCount - 1;
    const ones = allOnes(top);
    const halves = [bits & ones, bits >> BigInt(2 ** top)];
    if (halves[0] === halves[1]) return cofactor(halves[0], top);
    for (const value of [0, 1]) {
      if (halves[value] === 0n && halves[1 - value] === ones) return literal(top, 1 - value);
    }
    for (const value of [0, 1]) {
      const other = halves[1 - value];
      if (halves[value] === 0n)
        return nodes.add(NodeKind.And, [literal(top, 1 - value), cofactor(other, top)]);
      if (halves[value] === ones) return nodes.add(NodeKind.Or, [literal(top, value), cofactor(other, top)]);
    }
    const terms = halves.map((half, value) =>
      nodes.add(NodeKind.And, [literal(top, value), cofactor(half, top)]),
    );
    return nodes.add(NodeKind.Or, terms);
  }

  nodes.add(NodeKind.And, [cofactor(table, pins.length)]);
}

import {
  controllingValueOf,
  faninsOf,
  firstOutput,
  inversionOf,
  isParity,
  type Circuit,
} from "../../circuit/circuit.js";
import { NodeKind } from "../../circuit/node-kind.js";
import { NodeList } from "../../circuit/node-list.js";

// A literal is 2 * node + 1 if inverted. Node 0 is the constant 0, and the inputs follow it.
export const FALSE = 0;
export const TRUE = 1;

/** Two-input ANDs and XORs, in which no gate is made twice. */
export class LogicGraph {
  /** For each gate, after the inputs. */
  readonly gates: { readonly isXor: boolean; readonly a: number; readonly b: number }[] = [];
  private readonly made = new Map<string, number>();

  constructor(readonly inputCount: number) {}

  get nodeCount(): number {
    return 1 + this.inputCount + this.gates.length;
  }

  input(index: number): number {
    return 2 * (1 + index);
  }

  and(x: number, y: number): number {
    const [a, b] = x < y ? [x, y] : [y, x];
    if (a === FALSE || a === (b ^ 1)) return FALSE;
    return a === TRUE || a === b ? b : this.gate(false, a, b);
  }

  xor(x: number, y: number): number {
    const [a, b] = x < y ? [x & ~1, y & ~1] : [y & ~1, x & ~1];
    return (a === b ? FALSE : a === FALSE ? b : this.gate(true, a, b)) ^ ((x ^ y) & 1);
  }

  private gate(isXor: boolean, a: number, b: number): number {
    const key = `${a}${isXor ? "^" : "&"}${b}`;
    const literal = this.made.get(key) ?? 2 * (this.inputCount + this.gates.push({ isXor, a, b }));
    this.made.set(key, literal);
    return literal;
  }

  /** Returns the literals of the circuit's outputs. */
  addCircuit(circuit: Circuit, inputs: readonly number[]): number[] {
    const { kinds } = circuit;
    const literals = [...inputs];
    for (let node = circuit.inputCount; node < kinds.length; node++) {
      const operands = Array.from(faninsOf(circuit, node), (fanin) => literals[fanin]);
      const flip = controllingValueOf(kinds[node]);
      const value = isParity(kinds[node])
        ? this.xor(operands[0], operands[1])
        : operands.sort((a, b) => a - b).reduce((all, operand) => this.and(all, operand ^ flip), TRUE) ^ flip;
      literals.push(value ^ inversionOf(kinds[node]));
    }
    return literals.slice(firstOutput(circuit));
  }

  /** Each node's values under 32 patterns, given as a word for each input. */
  simulate(inputWord: (input: number) => number): Int32Array {
    const values = new Int32Array(this.nodeCount);
    for (let input = 0; input < this.inputCount; input++) values[1 + input] = inputWord(input);
    this.gates.forEach(({ isXor, a, b }, at) => {
      values[1 + this.inputCount + at] = isXor
        ? valueOf(values, a) ^ valueOf(values, b)
        : valueOf(values, a) & valueOf(values, b);
    });
    return values;
  }

  toCircuit(outputs: readonly number[]): Circuit {
    const nodes = new NodeList();
    const add = (kind: NodeKind, fanins: number[]): number => {
      nodes.add(kind, fanins);
      return nodes.close("");
    };
    const nodeOfLiteral: number[] = [];
    const nodeOf = (literal: number): number =>
      (nodeOfLiteral[literal] ??= add(NodeKind.Nand, [nodeOfLiteral[literal ^ 1]]));
    for (let input = 0; input < this.inputCount; input++)
      nodeOfLiteral[this.input(input)] = add(NodeKind.Input, []);
    nodeOfLiteral[FALSE] = add(NodeKind.Or, []);
    this.gates.forEach(({ isXor, a, b }, at) => {
      nodeOfLiteral[2 * (1 + this.inputCount + at)] = add(isXor ? NodeKind.Xor : NodeKind.And, [
        nodeOf(a),
        nodeOf(b),
      ]);
    });
    const observed = outputs.map(nodeOf);
    const counts = {
      inputCount: this.inputCount,
      outputCount: outputs.length,
      flipFlopCount: 0,
      gateCount: nodes.length - this.inputCount,
    };
    for (const node of observed) add(NodeKind.Output, [node]);
    return { name: "miter", ...counts, ...nodes.freeze() };
  }
}

export function valueOf(values: Int32Array, literal: number): number {
  return values[literal >> 1] ^ -(literal & 1);
}

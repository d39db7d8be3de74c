import type { Builder } from "./builder.js";

/** The sum and the carry of one to three bits. */
function addBits(builder: Builder, [a, b, c]: readonly number[]): { sum: number; carry?: number } {
  if (b === undefined) return { sum: a };
  const odd = builder.gate("XOR", a, b);
  const both = builder.gate("AND", a, b);
  if (c === undefined) return { sum: odd, carry: both };
  return { sum: builder.gate("XOR", odd, c), carry: builder.gate("OR", both, builder.gate("AND", odd, c)) };
}

/** Ripple-carry addition of words of any lengths, lowest bit first. */
function addWords(builder: Builder, a: readonly number[], b: readonly number[], carryIn?: number): number[] {
  const sums: number[] = [];
  let carry = carryIn;
  for (let bit = 0; bit < Math.max(a.length, b.length); bit++) {
    const column = addBits(
      builder,
      [a.at(bit), b.at(bit), carry].filter((net) => net !== undefined),
    );
    sums.push(column.sum);
    carry = column.carry;
  }
  return carry === undefined ? sums : [...sums, carry];
}

/** s = a + b + cin. */
export function buildAdder(builder: Builder, width: number): void {
  builder.outputs(
    "s",
    addWords(builder, builder.inputs("a", width), builder.inputs("b", width), builder.input("cin")),
  );
}

/** p = a * b, as an array of adders. */
export function buildMultiplier(builder: Builder, width: number): void {
  const a = builder.inputs("a", width);
  const product: number[] = [];
  let upper: number[] = [];
  for (const bit of builder.inputs("b", width)) {
    const sum = addWords(
      builder,
      upper,
      a.map((net) => builder.gate("AND", net, bit)),
    );
    product.push(sum[0]);
    upper = sum.slice(1);
  }
  builder.outputs("p", [...product, ...upper]);
}

/** y by op = 0 to 7: a + b, a - b, a and b, a or b, a xor b, not a, a << 1, a >> 1. Also the adder's carry, and y = 0. */
export function buildAlu(builder: Builder, width: number): void {
  const a = builder.inputs("a", width);
  const b = builder.inputs("b", width);
  const op = builder.inputs("op", 3);
  const opLiterals = op.map((net) => [builder.gate("NOT", net), net]);
  const isOp = (code: number): number =>
    builder.gate("AND", ...opLiterals.map((literals, bit) => literals[(code >> bit) & 1]));
  const sum = addWords(
    builder,
    a,
    b.map((net) => builder.gate("XOR", net, op[0])),
    op[0],
  );
  const bitwise = (type: "AND" | "OR" | "XOR"): number[] =>
    a.map((net, bit) => builder.gate(type, net, b[bit]));
  const choices: [select: number, word: (number | undefined)[]][] = [
    [builder.gate("NOR", op[1], op[2]), sum],
    [isOp(2), bitwise("AND")],
    [isOp(3), bitwise("OR")],
    [isOp(4), bitwise("XOR")],
    [isOp(5), a.map((net) => builder.gate("NOT", net))],
    [isOp(6), [undefined, ...a]],
    [isOp(7), a.slice(1)],
  ];
  const result = a.map((_, bit) => {
    const terms = choices.flatMap(([select, { [bit]: net }]) =>
      net === undefined ? [] : [builder.gate("NAND", select, net)],
    );
    return builder.gate("NAND", ...terms);
  });
  builder.outputs("y", result);
  builder.output("carry", sum[width]);
  builder.output("zero", builder.gate("NOT", builder.tree("OR", result)));
}

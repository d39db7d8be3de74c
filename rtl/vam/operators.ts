// VAM's operators. Each result is wide enough for every value that it can take, and signed if it can be negative.
import {
  allOnes,
  asSigned,
  asUnsigned,
  bitwise,
  commonType,
  concat,
  constant,
  equal,
  invert,
  isFalse,
  isTrue,
  less,
  operation,
  parity,
  resize,
  select,
  slice,
  unsignedType,
  type WordExpression,
} from "../model/expression.js";
import { RTL_LIMITS } from "../model/limits.js";

export interface VamOperator {
  readonly least: number;
  readonly most: number;
  /** `count` reads the operand at a position as a constant of at least `least`. */
  build(
    operands: readonly WordExpression[],
    count: (position: number, least: number) => number,
  ): WordExpression;
}

type Binary = (a: WordExpression, b: WordExpression) => WordExpression;

const fixed = (arity: number, build: VamOperator["build"]): VamOperator => ({
  least: arity,
  most: arity,
  build,
});
const unary = (build: (a: WordExpression) => WordExpression): VamOperator => fixed(1, ([a]) => build(a));
const binary = (build: Binary): VamOperator => fixed(2, ([a, b]) => build(a, b));

/** Takes two or more operands. Halving keeps the expression shallow. */
function associative(build: Binary): VamOperator {
  const fold = (operands: readonly WordExpression[]): WordExpression => {
    const half = (operands.length + 1) >> 1;
    return operands.length === 1
      ? operands[0]
      : build(fold(operands.slice(0, half)), fold(operands.slice(half)));
  };
  return { least: 2, most: Infinity, build: fold };
}

const add: Binary = (a, b) => {
  const { width, signed } = commonType(a, b);
  return operation("add", { width: width + 1, signed }, a, b);
};

const subtract: Binary = (a, b) =>
  operation("subtract", { width: commonType(a, b).width + 1, signed: true }, a, b);

const multiply: Binary = (a, b) =>
  operation("multiply", { width: a.width + b.width, signed: a.signed || b.signed }, a, b);

const divide: Binary = (a, b) =>
  operation("divide", { width: a.width + (b.signed ? 1 : 0), signed: a.signed || b.signed }, a, b);

const shiftLeft: Binary = (a, b) => {
  const amount = asUnsigned(b);
  const most = amount.operator === "constant" ? Number(amount.value) : 2 ** amount.width - 1;
  return operation("shiftLeft", { width: a.width + most, signed: a.signed }, a, amount);
};

const shiftRight: Binary = (a, b) => operation("shiftRight", a, a, asUnsigned(b));

const ARITHMETIC: Record<string, VamOperator> = {
  "+": associative(add),
  "-": { least: 1, most: 2, build: ([a, b]) => (b ? subtract(a, b) : subtract(constant(0n), a)) },
  "*": associative(multiply),
  "/": binary(divide),
  "%": binary((a, b) => operation("remainder", a, a, b)),
};

const RELATIONAL: Record<string, VamOperator> = {
  "==": binary(equal),
  "!=": binary((a, b) => invert(equal(a, b))),
  "<": binary(less),
  ">": binary((a, b) => less(b, a)),
  "<=": binary((a, b) => invert(less(b, a))),
  ">=": binary((a, b) => invert(less(a, b))),
};

/** Reads its operands as two's complement. A number keeps its value: 5 is not three bits that mean -3. */
function signedForm([name, operator]: [string, VamOperator]): [string, VamOperator] {
  const read = (operand: WordExpression): WordExpression =>
    operand.operator === "constant" ? operand : asSigned(operand);
  return [`s${name}`, { ...operator, build: (operands, count) => operator.build(operands.map(read), count) }];
}

const conditional = fixed(3, ([condition, then, otherwise]) => select(condition, then, otherwise));

const bit = fixed(2, ([vector, index], count) =>
  index.operator === "constant"
    ? slice(vector, count(1, 0), 1)
    : operation("shiftRight", unsignedType(1), vector, asUnsigned(index)),
);

/** A product, so that the part is evaluated once. */
function repeat(part: WordExpression, times: number): WordExpression {
  const width = Math.min(part.width * times, RTL_LIMITS.intermediateWidth);
  const copies = Math.ceil(width / part.width);
  const ones = ((1n << BigInt(part.width * copies)) - 1n) / ((1n << BigInt(part.width)) - 1n);
  return operation("multiply", unsignedType(width), asUnsigned(part), constant(ones));
}

export const VAM_OPERATORS: ReadonlyMap<string, VamOperator> = new Map([
  ...Object.entries({
    ...ARITHMETIC,
    ...RELATIONAL,
    "~": unary(invert),
    "&": associative((a, b) => bitwise("and", a, b)),
    "|": associative((a, b) => bitwise("or", a, b)),
    "^": associative((a, b) => bitwise("xor", a, b)),
    "<<": binary(shiftLeft),
    ">>": binary(shiftRight),
    "s>>": binary((a, b) => shiftRight(asSigned(a), b)),
    "!": unary(isFalse),
    "&&": associative((a, b) => bitwise("and", isTrue(a), isTrue(b))),
    "||": associative((a, b) => bitwise("or", isTrue(a), isTrue(b))),
    "?": conditional,
    "?:": conditional,
    if: conditional,
    "[]": bit,
    bit,
    slice: fixed(3, ([vector], count) => slice(vector, count(2, 0), count(1, count(2, 0)) - count(2, 0) + 1)),
    concat: { least: 1, most: Infinity, build: concat },
    repeat: fixed(2, ([part], count) => repeat(part, count(1, 1))),
    zext: fixed(2, ([vector], count) => resize(asUnsigned(vector), count(1, 1))),
    sext: fixed(2, ([vector], count) => resize(asSigned(vector), count(1, 1))),
    all: unary(allOnes),
    any: unary(isTrue),
    parity: unary(parity),
    signed: unary(asSigned),
    unsigned: unary(asUnsigned),
  }),
  ...Object.entries({ ...ARITHMETIC, ...RELATIONAL }).map(signedForm),
]);

// Yosys's combinational cells.
import type { Element, ElementKind } from "../model/design.js";
import {
  allOnes,
  asSigned,
  bitwise,
  blend,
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
  type WordOperator,
} from "../model/expression.js";
import { bitsOf, ElementBuilder, isSet, parameter, wordsOf, type FlatCell } from "./cell.js";

/** Gives output Y, which is `width` bits wide, or something to be cut or extended to that. */
type Unary = (a: WordExpression, width: number) => WordExpression;
type Binary = (a: WordExpression, b: WordExpression, width: number) => WordExpression;

const UNARY: Record<string, Unary> = {
  $pos: (a) => a,
  $buf: (a) => a,
  $not: (a, width) => operation("not", unsignedType(width), a),
  $neg: (a, width) => operation("subtract", unsignedType(width), constant(0n), a),
  $reduce_and: allOnes,
  $reduce_or: isTrue,
  $reduce_bool: isTrue,
  $reduce_xor: parity,
  $reduce_xnor: (a) => invert(parity(a)),
  $logic_not: isFalse,
  $_BUF_: (a) => a,
  $_NOT_: invert,
};

function plain(operator: WordOperator): Binary {
  return (a, b, width) => operation(operator, unsignedType(width), a, b);
}

function inverted(binary: Binary): Binary {
  return (a, b, width) => invert(binary(a, b, width));
}

const logicalRight: Binary = (a, b, width) =>
  plain("shiftRight")(resize(a, Math.max(a.width, width)), b, width);

/** To the right, or by a negative amount to the left. */
const eitherWay: Binary = (a, b, width) => {
  if (!b.signed) return logicalRight(a, b, width);
  const left = plain("shiftLeft")(a, UNARY.$neg(b, b.width), width);
  return select(less(b, constant(0n)), left, logicalRight(a, resize(b, b.width), width));
};

/** Rounding down differs from rounding towards zero where a remainder is left and the signs differ. */
function floored(operator: "divide" | "remainder"): Binary {
  return (a, b, width) => {
    const rest = operation("remainder", commonType(a, b), a, b);
    const differs = bitwise("and", isTrue(rest), less(bitwise("xor", a, b), constant(0n)));
    const truncated = plain(operator)(a, b, width);
    return select(
      differs,
      plain("add")(truncated, operator === "divide" ? constant(-1n) : b, width),
      truncated,
    );
  };
}

const BINARY: Record<string, Binary> = {
  $and: plain("and"),
  $or: plain("or"),
  $xor: plain("xor"),
  $xnor: inverted(plain("xor")),
  $add: plain("add"),
  $sub: plain("subtract"),
  $mul: plain("multiply"),
  $div: plain("divide"),
  $mod: plain("remainder"),
  $divfloor: floored("divide"),
  $modfloor: floored("remainder"),
  $pow: plain("power"),
  $shl: plain("shiftLeft"),
  $sshl: plain("shiftLeft"),
  $shr: logicalRight,
  $sshr: plain("shiftRight"),
  $shift: eitherWay,
  $shiftx: eitherWay,
  $eq: equal,
  $eqx: equal,
  $ne: inverted(equal),
  $nex: inverted(equal),
  $lt: less,
  $ge: inverted(less),
  $gt: (a, b) => less(b, a),
  $le: (a, b) => invert(less(b, a)),
  $logic_and: (a, b) => bitwise("and", isTrue(a), isTrue(b)),
  $logic_or: (a, b) => bitwise("or", isTrue(a), isTrue(b)),
  $concat: (a, b) => concat([b, a]),
  $_AND_: plain("and"),
  $_OR_: plain("or"),
  $_XOR_: plain("xor"),
  $_NAND_: inverted(plain("and")),
  $_NOR_: inverted(plain("or")),
  $_XNOR_: inverted(plain("xor")),
  $_ANDNOT_: (a, b) => bitwise("and", a, invert(b)),
  $_ORNOT_: (a, b) => bitwise("or", a, invert(b)),
};

/** The cells whose B is read as signed even if A is not, and those whose B never is. */
const OWN_SIGN = ["$shift", "$shiftx", "$pow"];
const UNSIGNED_AMOUNT = ["$shl", "$sshl", "$shr", "$sshr"];

function operands(builder: ElementBuilder): [WordExpression, WordExpression] {
  const { cell } = builder;
  const { type } = cell.source;
  const [a, b] = [builder.input("A"), builder.input("B")];
  const [aSigned, bSigned] = [isSet(cell, "A_SIGNED"), isSet(cell, "B_SIGNED")];
  if (UNSIGNED_AMOUNT.includes(type)) return [aSigned ? asSigned(a) : a, b];
  if (OWN_SIGN.includes(type)) return [aSigned ? asSigned(a) : a, bSigned ? asSigned(b) : b];
  return aSigned && bSigned ? [asSigned(a), asSigned(b)] : [a, b];
}

/** The words of a connection as ports of their own: A0, A1 and so on. */
function dataWords(builder: ElementBuilder, port: string, count: number): WordExpression[] {
  return wordsOf(builder.cell, port, count).map((bits, at) => builder.input(`${port}${at}`, "data", bits));
}

/** The word of the lowest bit that is set. Halving keeps the expression shallow. */
function oneHotChoice(selector: WordExpression, words: readonly WordExpression[]): WordExpression {
  if (words.length === 1) return words[0];
  const half = words.length >> 1;
  const [low, high] = [slice(selector, 0, half), slice(selector, half, words.length - half)];
  return select(low, oneHotChoice(low, words.slice(0, half)), oneHotChoice(high, words.slice(half)));
}

function binaryChoice(selector: WordExpression, words: readonly WordExpression[]): WordExpression {
  if (words.length === 1) return words[0];
  const half = words.length >> 1;
  const [low, high] = [words.slice(0, half), words.slice(half)].map((part) => binaryChoice(selector, part));
  return select(slice(selector, Math.log2(half), 1), high, low);
}

type Formula = (builder: ElementBuilder) => WordExpression;

const twoWay: Formula = (builder) => {
  const [a, b] = [builder.input("A"), builder.input("B")];
  return select(builder.input("S", "control"), b, a);
};

const MULTIPLEXERS: Record<string, Formula> = {
  $mux: twoWay,
  $_MUX_: twoWay,
  $pmux: (builder) => {
    const fallback = builder.input("A");
    const words = dataWords(builder, "B", bitsOf(builder.cell, "S").length);
    const selector = builder.input("S", "control");
    return words.length === 0 ? fallback : select(selector, oneHotChoice(selector, words), fallback);
  },
  $bmux: (builder) => {
    const words = dataWords(builder, "A", 2 ** bitsOf(builder.cell, "S").length);
    return binaryChoice(builder.input("S", "control"), words);
  },
};

const OTHERS: Record<string, Formula> = {
  $_NMUX_: (builder) => invert(twoWay(builder)),
  $bwmux: (builder) => blend(builder.input("S", "control"), builder.input("B"), builder.input("A")),
  $tribuf: (builder) => select(builder.input("EN", "control"), builder.input("A"), constant(0n)),
  $slice: (builder) =>
    operation(
      "shiftRight",
      builder.input("A"),
      builder.input("A"),
      constant(parameter(builder.cell, "OFFSET")),
    ),
  $lut: (builder) => plain("shiftRight")(constant(parameter(builder.cell, "LUT")), builder.input("A"), 1),
};

type Outputs = Map<string, WordExpression>;

function demultiplexer(builder: ElementBuilder): Outputs {
  const [data, selector] = [builder.input("A"), builder.input("S", "control")];
  const words = wordsOf(builder.cell, "Y", 2 ** bitsOf(builder.cell, "S").length);
  return new Map(
    words.map((bits, at) => {
      const chosen = select(equal(selector, constant(BigInt(at))), data, constant(0n));
      return [`Y${at}`, resize(chosen, builder.output(`Y${at}`, bits))];
    }),
  );
}

/** Y is the sum, X the sum without carries, and CO the carry out of each bit. */
function adder(builder: ElementBuilder): Outputs {
  const width = bitsOf(builder.cell, "Y").length;
  const [a, given] = operands(builder).map((operand) => resize(operand, width));
  const b = select(builder.input("BI", "control"), invert(given), given);
  const sum = plain("add")(plain("add")(a, b, width + 1), builder.input("CI"), width + 1);
  const halfSum = bitwise("xor", a, b);
  const outputs = { X: halfSum, Y: sum, CO: slice(bitwise("xor", sum, halfSum), 1, width) };
  return new Map(Object.entries(outputs).map(([name, value]) => [name, resize(value, builder.output(name))]));
}

function singleOutput(builder: ElementBuilder): WordExpression | undefined {
  const { cell } = builder;
  const { type } = cell.source;
  const width = (): number => bitsOf(cell, "Y").length;
  if (type in BINARY) return BINARY[type](...operands(builder), width());
  if (!(type in UNARY)) return (MULTIPLEXERS[type] ?? OTHERS[type])?.(builder);
  const a = builder.input("A");
  return UNARY[type](isSet(cell, "A_SIGNED") ? asSigned(a) : a, width());
}

/** Nothing if the cell, whose type starts with $, is of another sort. */
export function functionElement(cell: FlatCell): Element | undefined {
  const builder = new ElementBuilder(cell);
  const { type } = cell.source;
  const build = (kind: ElementKind, outputs: Outputs): Element =>
    builder.build(kind, { kind: "function", outputs });
  if (type === "$demux") return build("demultiplexer", demultiplexer(builder));
  if (type === "$alu") return build("unit", adder(builder));
  const value = singleOutput(builder);
  if (!value) return undefined;
  return build(
    type in MULTIPLEXERS ? "multiplexer" : "unit",
    new Map([["Y", resize(value, builder.output("Y"))]]),
  );
}

// Word-level expressions as gates.
import type { Operation, PortValue, WordExpression } from "../model/expression.js";
import { FALSE, not, TRUE, type GateGraph, type Literal } from "./gate-graph.js";

/** The least significant bit first. */
export type Word = readonly Literal[];

export const constantWord = (value: bigint, width: number): Word =>
  Array.from(BigInt.asUintN(width, value).toString(2).padStart(width, "0"), Number).reverse();

export const resized = (word: Word, width: number, fill: Literal = FALSE): Word =>
  Array.from({ length: width }, (_, at) => word[at] ?? fill);

export class WordGates {
  private readonly words = new Map<WordExpression, Word>();

  constructor(
    private readonly graph: GateGraph,
    private readonly read: (port: PortValue) => Word,
  ) {}

  of(expression: WordExpression): Word {
    if (expression.operator === "constant") return constantWord(expression.value, expression.width);
    if (expression.operator === "port") return this.read(expression);
    const word = this.words.get(expression) ?? resized(this.operate(expression), expression.width);
    this.words.set(expression, word);
    return word;
  }

  any(word: Word): Literal {
    return word.reduce((found, bit) => this.graph.or(found, bit), FALSE);
  }

  equal(a: Word, b: Word): Literal {
    return not(this.any(a.map((bit, at) => this.graph.xor(bit, b[at]))));
  }

  choose(select: Literal, high: Word, low: Word): Word {
    return high.map((bit, at) => this.graph.mux(select, bit, low[at]));
  }

  private signOf(operand: WordExpression): Literal {
    return operand.signed ? this.of(operand)[operand.width - 1] : FALSE;
  }

  private operate({ operator, operands, width }: Operation): Word {
    const { graph } = this;
    const [a, b, c] = operands;
    const extended = (operand: WordExpression, to = width): Word =>
      resized(this.of(operand), to, this.signOf(operand));
    // Holds both operands whole, with their signs.
    const exact = Math.max(a.width, b?.width ?? 0) + 1;
    switch (operator) {
      case "copy":
        return extended(a);
      case "not":
        return extended(a).map(not);
      case "nonzero":
        return [this.any(this.of(a))];
      case "parity":
        return [this.of(a).reduce((odd, bit) => graph.xor(odd, bit), FALSE)];
      case "and":
      case "or":
      case "xor": {
        const other = extended(b);
        return extended(a).map((bit, at) => graph[operator](bit, other[at]));
      }
      case "add":
        return this.sum(extended(a), extended(b), FALSE);
      case "subtract":
        return this.difference(extended(a), extended(b));
      case "multiply":
        return this.product(extended(a), extended(b));
      case "divide":
      case "remainder":
        return this.division(operator, extended(a, exact), extended(b, exact), width);
      case "power":
        return this.power(extended(a), this.of(b));
      case "shiftLeft":
        return this.shifted(extended(a), this.of(b), -1, FALSE);
      case "shiftRight":
        return this.shifted(extended(a, Math.max(a.width, width)), this.of(b), 1, this.signOf(a));
      case "equal":
        return [this.equal(extended(a, exact), extended(b, exact))];
      case "less":
        return this.difference(extended(a, exact + 1), extended(b, exact + 1)).slice(-1);
      case "select":
        return this.choose(this.any(this.of(a)), extended(b), extended(c));
      case "concat":
        return operands.toReversed().flatMap((part) => this.of(part));
    }
  }

  private sum(a: Word, b: Word, carryIn: Literal): Word {
    let carry = carryIn;
    return a.map((bit, at) => {
      const differs = this.graph.xor(bit, b[at]);
      const result = this.graph.xor(differs, carry);
      carry = this.graph.mux(differs, carry, bit);
      return result;
    });
  }

  private difference(a: Word, b: Word): Word {
    return this.sum(a, b.map(not), TRUE);
  }

  private product(a: Word, b: Word): Word {
    return b.reduce<Word>(
      (total, bit, shift) =>
        this.sum(
          total,
          a.map((_, at) => this.graph.and(bit, a[at - shift] ?? FALSE)),
          FALSE,
        ),
      resized([], a.length),
    );
  }

  /** Restoring division of the magnitudes, of two signed words. */
  private division(operator: "divide" | "remainder", a: Word, b: Word, width: number): Word {
    const negatedIf = (sign: Literal, word: Word): Word =>
      this.sum(
        word.map((bit) => this.graph.xor(bit, sign)),
        resized([], word.length),
        sign,
      );
    const [signOfA, signOfB] = [a[a.length - 1], b[b.length - 1]];
    const divisor = [...negatedIf(signOfB, b), FALSE];
    const quotient: Literal[] = [];
    let rest = resized([], divisor.length);
    for (const bit of negatedIf(signOfA, a).toReversed()) {
      const widened = [bit, ...rest.slice(0, -1)];
      const reduced = this.difference(widened, divisor);
      quotient.unshift(not(reduced[reduced.length - 1]));
      rest = this.choose(quotient[0], reduced, widened);
    }
    const result =
      operator === "divide"
        ? negatedIf(this.graph.xor(signOfA, signOfB), resized(quotient, width))
        : negatedIf(signOfA, resized(rest, width));
    return this.choose(this.any(b), result, resized([], width));
  }

  /** The exponent is read as unsigned: no tool synthesizes a negative one. */
  private power(base: Word, exponent: Word): Word {
    return exponent.reduceRight<Word>(
      (result, bit) => {
        const square = this.product(result, result);
        return this.choose(bit, this.product(square, base), square);
      },
      resized([TRUE], base.length),
    );
  }

  /** To the right for a direction of 1, and to the left for -1. */
  private shifted(word: Word, amount: Word, direction: number, fill: Literal): Word {
    return amount.reduce<Word>(
      (before, bit, place) =>
        this.choose(
          bit,
          before.map((_, at) => before[at + direction * 2 ** place] ?? fill),
          before,
        ),
      word,
    );
  }
}

import { strideOf, zeroMatrix } from "./data/bit-matrix.js";
import { cubeCount, type Cubes } from "./data/cubes.js";
import type { Expression } from "./expression.js";

/** For 32 cubes: where a value is 0, and where it is 1. */
type Rails = [zeros: number, ones: number];

/** A row for each expression, whose variables are rows of the cubes. */
export function evaluateOnCubes(expressions: readonly Expression[], cubes: Cubes): Cubes {
  const stride = strideOf(cubeCount(cubes));
  const [value, care] = [0, 1].map(() => zeroMatrix(expressions.length, cubeCount(cubes)));
  for (let word = 0; word < stride; word++) {
    const railsOf = (row: number): Rails => {
      const [ones, known] = [cubes.value.words[row * stride + word], cubes.care.words[row * stride + word]];
      return [known & ~ones, known & ones];
    };
    expressions.forEach((expression, row) => {
      const [zeros, ones] = evaluateRails(expression, railsOf);
      value.words[row * stride + word] = ones;
      care.words[row * stride + word] = zeros | ones;
    });
  }
  return { value, care };
}

function evaluateRails(expression: Expression, railsOf: (row: number) => Rails): Rails {
  if (expression.op === "constant") return [-Number(expression.value === 0), -Number(expression.value === 1)];
  if (expression.op === "variable") return railsOf(expression.index);
  if (expression.op === "not") return evaluateRails(expression.operand, railsOf).reverse() as Rails;
  const { op, operands } = expression;
  return operands
    .map((operand) => evaluateRails(operand, railsOf))
    .reduce(([a0, a1], [b0, b1]) => {
      if (op === "and") return [a0 | b0, a1 & b1];
      return op === "or" ? [a0 & b0, a1 | b1] : [(a0 & b0) | (a1 & b1), (a0 & b1) | (a1 & b0)];
    });
}

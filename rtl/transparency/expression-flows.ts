// What a word-level expression lets through, by a rule for each operator. It takes time linear in the bits.
import type { TransparentPath } from "../modules/transparent-path.js";
import { FIRST_NET_BIT, portNamed, type Element } from "../model/design.js";
import { apply, evaluate, wrap } from "../model/evaluate.js";
import { constant, portsRead, type WordExpression, type Operation } from "../model/expression.js";
import { branchesOf } from "./constant-choices.js";

/** From bits of one port to bits of the expression's value, while the `controls` are held. */
export interface Flow extends Pick<TransparentPath, "from" | "controls" | "isSurjective" | "isInjective"> {
  readonly to: readonly number[];
}

/** Of all ports at once, where they are not constant: 0, 1 and all ones. Some one of them is most operators' neutral value. */
const SAMPLES = [0n, 1n, -1n];

export class FlowFinder {
  constructor(private readonly element: Element) {}

  flowsOf(expression: WordExpression): Flow[] {
    if (expression.operator === "constant") return [];
    if (expression.operator !== "port") return cut(this.through(expression), expression.width);
    const { port, low, width } = expression;
    const { bits, direction } = portNamed(this.element, port);
    if (direction === "output") return [];
    return bits.slice(low, low + width).flatMap((bit, at) =>
      bit < FIRST_NET_BIT
        ? []
        : {
            from: [{ port, offset: low + at }],
            to: [at],
            controls: [],
            isSurjective: true,
            isInjective: true,
          },
    );
  }

  private through(operation: Operation): Flow[] {
    const { operator, operands, width } = operation;
    const [a, b] = operands;
    const eitherWay = (rule: (data: WordExpression, other: WordExpression) => Flow[]): Flow[] => [
      ...rule(a, b),
      ...rule(b, a),
    ];
    switch (operator) {
      case "copy":
      case "not":
        return this.flowsOf(a);
      case "xor":
        return eitherWay((data, other) => this.beside(data, other));
      case "and":
      case "or":
        return eitherWay((data, other) => this.unmasked(data, other, operator === "and" ? 1n : 0n));
      case "add":
      case "subtract":
        return eitherWay((data, other) => this.summed(data, other, width));
      case "multiply":
        return eitherWay((data, other) =>
          this.samplesOf(other).some((value) => value & 1n)
            ? asWords(cut(this.beside(data, other), width), data)
            : [],
        );
      case "divide":
      case "power":
        return this.samplesOf(b).includes(1n) ? this.beside(a, b) : [];
      case "remainder":
        return [];
      case "shiftLeft":
      case "shiftRight":
        return shifted(this.beside(a, b), Number(this.samplesOf(b)[0]) * (operator === "shiftLeft" ? 1 : -1));
      case "equal":
      case "less":
        return [
          ...this.deciding(a, b, (data, other) => apply(operation, [data, other])),
          ...this.deciding(b, a, (data, other) => apply(operation, [other, data])),
        ];
      case "nonzero":
      case "parity":
        return this.deciding(a, constant(0n), (data) => apply(operation, [data]));
      case "select":
        return branchesOf(this.element, operands).flatMap((branch) => this.beside(branch, a));
      case "concat": {
        let offset = width;
        return operands.flatMap((part) => shifted(this.flowsOf(part), (offset -= part.width)));
      }
    }
  }

  /** The flows of `data` while `other` is held, which rules out the ports that both read. */
  private beside(data: WordExpression, other: WordExpression): Flow[] {
    const held = [...portsRead(other)];
    return this.flowsOf(data)
      .filter(({ from }) => !held.includes(from[0].port))
      .map(({ from, to, controls, isSurjective, isInjective }) => ({
        from,
        to,
        controls: held.concat(controls.filter((port) => !held.includes(port))),
        isSurjective,
        isInjective,
      }));
  }

  private unmasked(data: WordExpression, mask: WordExpression, neutral: bigint): Flow[] {
    const samples = this.samplesOf(mask);
    return this.beside(data, mask).filter(({ to }) =>
      samples.some((value) => to.every((bit) => ((value >> BigInt(bit)) & 1n) === neutral)),
    );
  }

  /** Whatever is added to a word, its bits stay a bijection. With a free second operand it also decides the carry. */
  private summed(data: WordExpression, other: WordExpression, width: number): Flow[] {
    const words = asWords(cut(this.beside(data, other), width), data);
    const carry = Math.max(data.width, other.width);
    const fillsWord = ({ to }: Flow): boolean => to.length === carry;
    const hasCarry = carry < width && new Set(this.samplesOf(other)).size > 1;
    return [...words, ...(hasCarry ? words.filter(fillsWord).map((flow) => tested(flow, carry)) : [])];
  }

  /** The words that can turn a test either way, as their extremes and the other operand's own value show. */
  private deciding(
    data: WordExpression,
    other: WordExpression,
    outcome: (data: bigint, other: bigint) => bigint,
  ): Flow[] {
    const [rest] = this.samplesOf(data);
    const samples = this.samplesOf(other);
    const sign = 1n << BigInt(data.width - 1);
    const decides = ({ to }: Flow): boolean => {
      const mask = to.reduce((bits, bit) => bits | (1n << BigInt(bit)), 0n);
      return samples.some((held) => {
        const values = [0n, -1n, mask & -mask, sign, ~sign, held].map((word) =>
          wrap(data, (rest & ~mask) | (word & mask)),
        );
        return new Set(values.map((value) => outcome(value, held))).size > 1;
      });
    };
    return asWords(this.beside(data, other), data)
      .filter(decides)
      .map((flow) => tested(flow, 0));
  }

  private samplesOf(expression: WordExpression): bigint[] {
    return SAMPLES.map((sample) =>
      evaluate(expression, (port) => {
        const digits = portNamed(this.element, port).bits.map((bit, at) =>
          bit < FIRST_NET_BIT ? bit : (sample >> BigInt(at)) & 1n,
        );
        return BigInt(`0b${digits.reverse().join("")}`);
      }),
    );
  }
}

/** What is left of the flows in the bits from 0 up to `width`. */
function cut(flows: readonly Flow[], width: number): Flow[] {
  const isInside = (bit: number): boolean => bit >= 0 && bit < width;
  return flows.flatMap((flow) => {
    if (flow.to.every(isInside)) return flow;
    const to = flow.to.filter(isInside);
    return to.length > 0 && flow.isSurjective ? { ...flow, to, isInjective: false } : [];
  });
}

function shifted(flows: readonly Flow[], distance: number): Flow[] {
  return flows.map((flow) => ({ ...flow, to: flow.to.map((bit) => bit + distance) }));
}

/** Joins each port's bijections into one, for an operator whose bits affect each other. All else in `operand` is held. */
function asWords(flows: readonly Flow[], operand: WordExpression): Flow[] {
  const ports = [...portsRead(operand)];
  return ports.flatMap((port) => {
    const own = flows.filter(({ from, isSurjective }) => from[0].port === port && isSurjective);
    const controls = [...new Set([...ports, ...own.flatMap((flow) => flow.controls)])].filter(
      (name) => name !== port,
    );
    const [offsets, bits] = [new Set<number>(), new Set<number>()];
    for (const { from, to, isInjective } of own) {
      if (!isInjective || from.some(({ offset }) => offsets.has(offset)) || to.some((bit) => bits.has(bit)))
        continue;
      for (const { offset } of from) offsets.add(offset);
      for (const bit of to) bits.add(bit);
    }
    const from = [...offsets].map((offset) => ({ port, offset }));
    const whole = bits.size === 0 ? [] : [{ from, to: [...bits], isSurjective: true, isInjective: true }];
    return [...whole, ...own.filter(({ isInjective }) => !isInjective)].map((flow) => ({
      ...flow,
      controls,
    }));
  });
}

/** The word decides one bit. */
function tested(flow: Flow, bit: number): Flow {
  return { ...flow, to: [bit], isInjective: flow.isInjective && flow.from.length === 1 };
}

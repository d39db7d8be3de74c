import { addNet, OPEN } from "../design/design.js";
import {
  choose,
  combine,
  constant,
  invertedIf,
  not,
  variable,
  X,
  xor,
  type Bit,
  type Expression,
  type Operator,
} from "../../circuit/expression.js";
import type { FormulaCells } from "../design/formula.js";
import { InputError, type SourceLocation } from "../../circuit/io/input-error.js";
import { requireConstant, requireWidth } from "./constants.js";
import { behaviourError } from "./behaviour.js";
import type { Scope } from "./scope.js";
import { UNSIZED_WIDTH, type VerilogExpression } from "./syntax.js";

const BITWISE: Record<string, Operator> = { "&": "and", "|": "or", "^": "xor", "~^": "xor", "^~": "xor" };
const LOGICAL: Record<string, Operator> = { "&&": "and", "||": "or" };

/** A bit that nothing drives. */
const HIGH_IMPEDANCE: Expression = { op: "constant", value: X };

/** Breaks one statement's expressions down to single bits, least significant first. Their variables are nets. */
export class BitBlaster {
  private readonly widths = new Map<VerilogExpression, number>();

  constructor(
    private readonly scope: Scope,
    private readonly formulas: FormulaCells,
    private readonly at: SourceLocation,
  ) {}

  /** The nets of an expression. Logic in it becomes cells. */
  netsOf(expression: VerilogExpression): number[] {
    if ("name" in expression && !this.isParameter(expression)) {
      const nets = this.scope.netsOf(expression, this.at);
      this.scope.budget.spendOnOperations(nets.length, this.at);
      return nets;
    }
    return this.bitsOf(expression).map((bit) => (bit === HIGH_IMPEDANCE ? OPEN : this.netOf(bit)));
  }

  assign(target: VerilogExpression, value: VerilogExpression): void {
    const { body } = this.scope;
    const nets = this.targetsOf(target);
    const width = Math.max(nets.length, this.widthOf(value));
    if (nets.length > this.widthOf(value) && this.isSigned(value))
      throw behaviourError("a signed extension", this.at);
    const { bits, isOff } = this.driverOf(value, width);
    nets.forEach((net, at) => {
      const bit = bits[at];
      if (bit === HIGH_IMPEDANCE) return;
      if (!isOff && (bit.op === "variable" || bit.op === "constant"))
        body.aliases.push([net, this.netOf(bit), this.at]);
      else body.contents.push(this.formulas.make(net, bit, this.at, isOff));
    });
  }

  private isSigned(expression: VerilogExpression): boolean {
    if (expression.kind === "name") return this.scope.find(expression.name)?.isSigned ?? false;
    if (expression.kind === "unary") return expression.operator === "~" && this.isSigned(expression.operand);
    if (expression.kind === "choice")
      return this.isSigned(expression.ifTrue) && this.isSigned(expression.ifFalse);
    return expression.kind === "binary" && expression.operands.every((operand) => this.isSigned(operand));
  }

  /** `enable ? value : 'bz` is a tri-state driver. */
  private driverOf(value: VerilogExpression, width: number): { bits: Expression[]; isOff?: Expression } {
    const isZ = (side: VerilogExpression): boolean => side.kind === "number" && /^z+$/.test(side.bits);
    if (value.kind !== "choice" || isZ(value.ifTrue) === isZ(value.ifFalse))
      return { bits: this.bitsOf(value, width) };
    const isOffIfTrue = isZ(value.ifTrue);
    return {
      bits: this.bitsOf(isOffIfTrue ? value.ifFalse : value.ifTrue, width),
      isOff: invertedIf(!isOffIfTrue, this.conditionOf(value.condition, width)),
    };
  }

  private targetsOf(target: VerilogExpression): number[] {
    if ("name" in target) return this.scope.netsOf(target, this.at);
    if (target.kind !== "concat" || target.times)
      throw new InputError(
        "this cannot be assigned to",
        "Put a net or a concatenation of nets on the left",
        this.at,
      );
    this.widthOf(target);
    return target.parts.toReversed().flatMap((part) => this.targetsOf(part));
  }

  private isParameter(expression: VerilogExpression): boolean {
    return expression.kind === "name" && this.scope.parameters.has(expression.name);
  }

  private netOf(bit: Expression): number {
    if (bit.op === "constant") return bit.value;
    if (bit.op === "variable") return bit.index;
    const { body, budget } = this.scope;
    budget.spendOnNets(1, this.at);
    const net = addNet(body, `$line${this.at.line}_${body.netNames.length}`);
    body.contents.push(this.formulas.make(net, bit, this.at));
    return net;
  }

  /** Logic that several bits use becomes a cell of its own, so that it is not copied into each. */
  private shared(bit: Expression, uses: number): Expression {
    return uses > 1 && bit.op !== "constant" ? variable(this.netOf(bit)) : bit;
  }

  private widthOf(expression: VerilogExpression): number {
    const width = this.widths.get(expression) ?? requireWidth(this.measure(expression), this.at);
    this.widths.set(expression, width);
    return width;
  }

  private measure(expression: VerilogExpression): number {
    const widest = (operands: VerilogExpression[]): number =>
      operands.reduce((most, operand) => Math.max(most, this.widthOf(operand)), 0);
    switch (expression.kind) {
      case "name":
      case "select":
        return this.isParameter(expression) ? UNSIZED_WIDTH : this.netsOf(expression).length;
      case "number":
        return expression.bits.length;
      case "concat":
        return this.timesOf(expression) * expression.parts.reduce((sum, part) => sum + this.widthOf(part), 0);
      case "unary":
        return expression.operator === "~" ? this.widthOf(expression.operand) : 1;
      case "binary":
        return Object.hasOwn(BITWISE, expression.operator) ? widest(expression.operands) : 1;
      case "choice":
        return widest([expression.ifTrue, expression.ifFalse]);
      case "text":
        throw behaviourError("a string or a real number", this.at);
    }
  }

  private timesOf({ times }: Extract<VerilogExpression, { kind: "concat" }>): number {
    return times ? requireWidth(requireConstant(times, this.scope.parameters, this.at), this.at) : 1;
  }

  /** Operands are widened before an operator works on them, as in Verilog. */
  private bitsOf(expression: VerilogExpression, width = this.widthOf(expression)): Expression[] {
    this.scope.budget.spendOnOperations(width, this.at);
    const bits = this.blast(expression, width);
    const padding =
      expression.kind === "number" && bits.length === UNSIZED_WIDTH && bits.at(-1) === HIGH_IMPEDANCE;
    while (bits.length < width) bits.push(padding ? HIGH_IMPEDANCE : constant(0));
    return bits;
  }

  private blast(expression: VerilogExpression, width: number): Expression[] {
    switch (expression.kind) {
      case "name":
      case "select": {
        if (!this.isParameter(expression)) return this.netsOf(expression).map(variable);
        const value = this.scope.parameters.get(expression.name) ?? 0;
        return Array.from({ length: UNSIZED_WIDTH }, (_, at) => constant(((value >> at) & 1) as Bit));
      }
      case "number":
        return Array.from(expression.bits, (digit) =>
          digit === "z" ? HIGH_IMPEDANCE : constant(digit === "x" ? X : (Number(digit) as Bit)),
        ).reverse();
      case "concat": {
        const times = this.timesOf(expression);
        const once = expression.parts
          .toReversed()
          .flatMap((part) => this.bitsOf(part))
          .map((bit) => this.shared(bit, times));
        return Array.from({ length: times }, () => once).flat();
      }
      case "unary":
        return this.blastUnary(expression.operator, expression.operand, width);
      case "binary":
        return this.blastBinary(expression.operator, expression.operands, width);
      case "choice": {
        const condition = this.conditionOf(expression.condition, width);
        const ifFalse = this.bitsOf(expression.ifFalse, width);
        return this.bitsOf(expression.ifTrue, width).map((bit, at) => choose(condition, bit, ifFalse[at]));
      }
      case "text":
        throw behaviourError("a string or a real number", this.at);
    }
  }

  private conditionOf(condition: VerilogExpression, width: number): Expression {
    const holds = combine("or", this.bitsOf(condition));
    return holds.op === "not" && holds.operand.op === "variable" ? holds : this.shared(holds, 2 * width);
  }

  private blastUnary(operator: string, operand: VerilogExpression, width: number): Expression[] {
    if (operator === "~") return this.bitsOf(operand, width).map(not);
    const reduction = operator === "!" ? "|" : operator.replace("~", "");
    if (!Object.hasOwn(BITWISE, reduction)) throw behaviourError(`the operator "${operator}"`, this.at);
    return [invertedIf(operator !== reduction, combine(BITWISE[reduction], this.bitsOf(operand)))];
  }

  private blastBinary(operator: string, operands: VerilogExpression[], width: number): Expression[] {
    if (Object.hasOwn(LOGICAL, operator))
      return [
        combine(
          LOGICAL[operator],
          operands.map((operand) => combine("or", this.bitsOf(operand))),
        ),
      ];
    if (/^[=!]==?$/.test(operator) && operands.length === 2) {
      const common = Math.max(...operands.map((operand) => this.widthOf(operand)));
      const [a, b] = operands.map((operand) => this.bitsOf(operand, common));
      return [
        invertedIf(
          operator.startsWith("="),
          combine(
            "or",
            a.map((bit, at) => xor(bit, b[at])),
          ),
        ),
      ];
    }
    if (!Object.hasOwn(BITWISE, operator)) throw behaviourError(`the operator "${operator}"`, this.at);
    const columns = operands.map((operand) => this.bitsOf(operand, width));
    const isInverted = operator.includes("~") && operands.length % 2 === 0;
    return columns[0].map((_, at) =>
      invertedIf(
        isInverted,
        combine(
          BITWISE[operator],
          columns.map((column) => column[at]),
        ),
      ),
    );
  }
}

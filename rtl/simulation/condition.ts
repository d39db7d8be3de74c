// The condition of "run until".
import { isTrue, portValue, type WordExpression, type PortValue } from "../model/expression.js";
import { parseForms, type Word } from "../vam/s-expression.js";
import { parseExpression } from "../vam/vam-expression.js";
import { compileExpression } from "./compile-expression.js";
import { toPrefix } from "./infix.js";
import type { Simulator } from "./simulator.js";
import { toValue, type Reader } from "./value.js";

export interface Condition {
  holds(): boolean;
  readonly readsTime: boolean;
}

const TIME = "time";
const TIME_WIDTH = 32;

export function parseCondition(text: string, simulator: Simulator): Condition {
  const { catalog } = simulator;
  const isName = (name: string): boolean => catalog.signals.has(name) || catalog.registers.has(name);
  const variables = new Map<string, Reader>();
  const resolve = ({ text: name }: Word): WordExpression => {
    const probe = name === TIME && !isName(TIME) ? undefined : catalog.probe(name);
    variables.set(name, probe ? () => simulator.valueOf(probe) : () => simulator.time);
    return portValue(name, probe?.width ?? TIME_WIDTH);
  };
  const read = ({ port, low, width }: PortValue): Reader => {
    const whole = variables.get(port) as Reader;
    return () => toValue(BigInt.asUintN(width, BigInt(whole()) >> BigInt(low)), width);
  };
  const value = compileExpression(isTrue(parseExpression(toPrefix(parseForms(text), isName), resolve)), read);
  return { holds: () => value() === 1, readsTime: variables.has(TIME) && !isName(TIME) };
}

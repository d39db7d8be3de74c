import {
  choose,
  invertedIf,
  supportOf,
  truthTableOf,
  variable,
  type Expression,
} from "../../circuit/expression.js";
import type { Storage } from "./cell-type.js";

export const SCAN_ENABLE_PIN = /^(se|sce|te|scan_?en\w*)$/i;

/** A scan flip-flop chooses between two pins by a third. It may store the inverse of its choice. */
export function findScanPins(next: Expression, isEnable: (pin: number) => boolean): Storage["scan"] {
  const support = supportOf(next);
  const enable =
    support.length === 3 && support.every((pin) => pin >= 0) ? support.find(isEnable) : undefined;
  if (enable === undefined) return undefined;
  const [a, b] = support.filter((pin) => pin !== enable);
  return [false, true]
    .flatMap((isInverted) => [
      { enable, input: a, data: b, isInverted },
      { enable, input: b, data: a, isInverted },
    ])
    .find(({ input, data, isInverted }) => {
      const choice = choose(variable(enable), variable(input), variable(data));
      return truthTableOf(invertedIf(isInverted, choice), support) === truthTableOf(next, support);
    });
}

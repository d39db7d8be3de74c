import { INVERTED_STATE, STATE, type Storage } from "./cell-type.js";
import {
  and,
  choose,
  constant,
  not,
  or,
  substitute,
  variable,
  X,
  type Expression,
} from "../../circuit/expression.js";

// What a flip-flop or a latch does in one cycle, as plain logic.

/** Where `set` and `unset` both hold, the value is `ifBoth`. */
function forced(value: Expression, set: Expression, unset: Expression, ifBoth: Expression): Expression {
  if (ifBoth === constant(1)) return or(set, and(not(unset), value));
  const unsetFirst = and(not(unset), or(set, value));
  return ifBoth === constant(0) ? unsetFirst : choose(and(set, unset), ifBoth, unsetFirst);
}

/**
 * The state and the inverted state, if `stored` is what the cell would hold but for its asynchronous pins. If both of
 * those can be active, what is left once they let go is a race, which `mayRace` makes unknown.
 */
function forcedStates(storage: Storage, stored: Expression, mayRace: boolean): [Expression, Expression] {
  const { clear = constant(0), preset = constant(0), ifBoth } = storage;
  const known = (value: Expression | undefined, fallback: Expression): Expression =>
    mayRace ? constant(X) : value && value !== constant(X) ? value : fallback;
  const stateIfBoth = known(ifBoth?.[0], constant(0));
  return [
    forced(stored, preset, clear, stateIfBoth),
    forced(not(stored), clear, preset, known(ifBoth?.[1], not(stateIfBoth))),
  ];
}

function withStates(expression: Expression, [state, inverted]: [Expression, Expression]): Expression {
  return substitute(expression, (index) =>
    index === STATE ? state : index === INVERTED_STATE ? inverted : variable(index),
  );
}

/** What the cell takes on when it is clocked. */
export function dataOf(storage: Storage): Expression {
  return withStates(storage.next, [variable(STATE), not(variable(STATE))]);
}

/** An output's value while the cell holds `stored`. */
export function outputOf(
  output: Expression,
  storage: Storage,
  stored: Expression,
  mayRace: boolean,
): Expression {
  return withStates(output, forcedStates(storage, stored, mayRace));
}

/** The state after a cycle in which the cell is clocked if `isClocked` holds. */
export function nextStateOf(storage: Storage, isClocked: Expression, mayRace: boolean): Expression {
  return forcedStates(storage, choose(isClocked, dataOf(storage), variable(STATE)), mayRace)[0];
}

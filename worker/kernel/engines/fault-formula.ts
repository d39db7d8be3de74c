import { Aspect } from "../../../shared/trace-events";
import {
  controllability,
  controlledValueOf,
  controllingValueOf,
  faninCount,
  fanins,
  faninStart,
  fanoutCount,
  fanoutPins,
  fanouts,
  fanoutStart,
  inversionOf,
  isObserved,
  isParity,
  mayBeUnknown,
  otherPin,
  readers,
  signalOf,
} from "../core/circuit";
import { dominates, dominators, stems } from "../core/dominators";
import { FanoutCone, target } from "../core/fault";
import { inputCount, nodeCount, pinCount } from "../core/host";
import { IntList, NONE, table } from "../core/memory";
import { variableCount, variableOf } from "../sat/assignment";
import { Formula } from "../sat/formula";
import {
  addChoice,
  addConsequence,
  addEitherGoal,
  addGoal,
  assume,
  beginGoal,
  endGoal,
  newVariable,
} from "../sat/solver";
import { isInClosure } from "../simulation/closure";
import { filled, implied } from "../simulation/signals";
import { NO_CUBE } from "./engine";
import { forceWith, isForced } from "./forced";
import { effortOf, effortToObserve, reshuffle, scatterOf } from "./guidance";
import { isSettled, necessary } from "./necessary";
import { isSensitized } from "./sensitized";
import { isOutsideWindow, isShut, leavesWindow } from "./window";

// One formula serves all faults of a fan-out-free region, since to be seen they must all flip the region's stem.
// Each fault adds just a root. Other variables are of three kinds, told apart by the range of their tags:
//   good     a node's value in the good circuit
//   faulty   its value with the stem flipped, for nodes in the stem's cone
//   error    a line has a given good value and the opposite faulty one, and that error goes on to an output
// The error variables form the D-chain. Along it the polarity is known, so only side inputs need justifying.
// A node that may be X is not 1 just by not being 0. In place of a good or a faulty variable it has two:
//   known    that good or faulty node is known to have a given value
const FAULTY = nodeCount;
const KNOWN = 2 * nodeCount;
const ERROR = KNOWN + signalOf(2 * nodeCount, 0);

let stem = NONE;
const stemCone = new FanoutCone();

/** The literal for the value 0 of each tag's variable. Entries of earlier formulas are told by their tags. */
const literalOfTag = table<i32>(ERROR + 2 * (nodeCount + pinCount));

function variableFor(tag: i32): i32 {
  const known = literalOfTag[tag];
  if (known < 2 * variableCount && variableOf(known).tag === tag) return known;
  const code = newVariable(tag);
  literalOfTag[tag] = code;
  return code;
}

/** For each node, the signal of which its 0 is a mere copy: buffers and inverters need no variable. */
const origins = table<i32>(nodeCount);
for (let node = 0; node < nodeCount; node++) {
  origins[node] =
    faninCount(node) === 1 ? origins[fanins[faninStart[node]]] ^ inversionOf(node) : signalOf(node, 0);
}

/** `copy` is 0 for the good circuit, or FAULTY. */
function literalOf(copy: i32, signal: i32): i32 {
  if (mayBeUnknown[signal >> 1]) return variableFor(KNOWN + 2 * copy + signal) | 1;
  return variableFor(copy + (signal >> 1)) | (signal & 1);
}

function goodLiteral(node: i32, value: i32): i32 {
  return literalOf(0, origins[node] ^ value);
}

function faultyLiteral(node: i32, value: i32): i32 {
  if (!stemCone.has(node) || isShut(node)) return goodLiteral(node, value);
  const origin = origins[node] ^ value;
  if (stemCone.has(origin >> 1) && origin >> 1 !== stem) return literalOf(FAULTY, origin);
  // The node is the stem, or a copy of it.
  return goodLiteral(node, value ^ 1);
}

function pinLiteral(pin: i32, value: i32, isFaulty: bool): i32 {
  return isFaulty ? faultyLiteral(fanins[pin], value) : goodLiteral(fanins[pin], value);
}

function errorOnPin(pin: i32, goodValue: i32): i32 {
  return variableFor(ERROR + signalOf(nodeCount + pin, goodValue)) | 1;
}

function errorOnNode(node: i32, goodValue: i32): i32 {
  while (!isObserved[node] && fanoutCount(node) === 1) {
    const reader = fanouts[fanoutStart[node]];
    if (faninCount(reader) > 1) return errorOnPin(fanoutPins[fanoutStart[node]], goodValue);
    node = reader;
    goodValue ^= inversionOf(reader);
  }
  return variableFor(ERROR + signalOf(node, goodValue)) | 1;
}

/** The good signal that a literal stands for, or NONE if it is of another kind. */
export function signalOfLiteral(code: i32): i32 {
  const tag = variableOf(code).tag;
  if (tag >= KNOWN && tag < KNOWN + 2 * FAULTY) return (tag - KNOWN) ^ (code & 1) ^ 1;
  return tag >= 0 && tag < FAULTY ? signalOf(tag, code & 1) : NONE;
}

/** If the literal says that an error passes a dominator of the target: that node with its good value. Else NONE. */
export function dominatorOfLiteral(code: i32): i32 {
  const tag = variableOf(code).tag;
  if (tag < ERROR || (code & 1) === 0) return NONE;
  const line = (tag - ERROR) >> 1;
  const node = line < nodeCount ? line : fanins[line - nodeCount];
  const isWholeNet = line < nodeCount || fanoutCount(node) === 1;
  return isWholeNet && dominates(node, target.site) ? signalOf(node, tag & 1) : NONE;
}

function easiestValueOf(node: i32): f32 {
  return min(controllability[signalOf(node, 0)], controllability[signalOf(node, 1)]);
}

function defineGate(gate: i32, value: i32, isFaulty: bool): void {
  if (isOutsideWindow(gate)) return;
  const first = faninStart[gate];
  const end = faninStart[gate + 1];
  if (isParity(gate)) {
    const odd = value ^ inversionOf(gate);
    // Both inputs are needed, so the harder one chooses its value. Else the easier one would always take the same.
    const harder = first + i32(easiestValueOf(fanins[first + 1]) > easiestValueOf(fanins[first]));
    addEitherGoal(pinLiteral(harder, 0, isFaulty), pinLiteral(harder, 1, isFaulty));
    addEitherGoal(pinLiteral(first, 1, isFaulty), pinLiteral(first + 1, odd, isFaulty));
    addEitherGoal(pinLiteral(first, 0, isFaulty), pinLiteral(first + 1, odd ^ 1, isFaulty));
  } else if (value === controlledValueOf(gate)) {
    beginGoal();
    for (let pin = first; pin < end; pin++) addChoice(pinLiteral(pin, controllingValueOf(gate), isFaulty));
    endGoal();
  } else {
    for (let pin = first; pin < end; pin++) addGoal(pinLiteral(pin, controllingValueOf(gate) ^ 1, isFaulty));
  }
}

/** `signal` is numbered like a signal of a circuit that has the good nodes and then the faulty ones. */
function defineKnown(signal: i32): void {
  const isFaulty = signal >> 1 >= FAULTY;
  const gate = (signal >> 1) - (isFaulty ? FAULTY : 0);
  // A source of X can be neither value, which is a goal with no choice.
  if (faninCount(gate) === 0) {
    beginGoal();
    endGoal();
    return;
  }
  addConsequence(variableFor(KNOWN + (signal ^ 1)));
  defineGate(gate, signal & 1, isFaulty);
}

function defineErrorOnNode(node: i32, goodValue: i32): void {
  addConsequence(goodLiteral(node, goodValue));
  addConsequence(faultyLiteral(node, goodValue ^ 1));
  if (isObserved[node] || leavesWindow(node)) return;
  beginGoal();
  for (let at = fanoutStart[node]; at < fanoutStart[node + 1]; at++) {
    if (dominators[fanouts[at]] !== NONE && isInClosure(fanouts[at]))
      addChoice(errorOnPin(fanoutPins[at], goodValue));
  }
  endGoal();
}

function defineErrorOnPin(pin: i32, goodValue: i32): void {
  const gate = readers[pin];
  const onward = goodValue ^ inversionOf(gate);
  if (isParity(gate)) {
    const side = otherPin(pin);
    const one = pinLiteral(side, 1, false);
    const zero = pinLiteral(side, 0, false);
    const faultyOne = pinLiteral(side, 1, true);
    addEitherGoal(one, zero);
    if (faultyOne !== one) {
      addEitherGoal(one, pinLiteral(side, 0, true));
      addEitherGoal(zero, faultyOne);
    }
    addEitherGoal(one, errorOnNode(gate, onward));
    addEitherGoal(zero, errorOnNode(gate, onward ^ 1));
    return;
  }
  // In the circuit where this pin controls the gate, the side inputs do not matter.
  const passing = controllingValueOf(gate) ^ 1;
  for (let side = faninStart[gate]; side < faninStart[gate + 1]; side++) {
    if (side !== pin) addGoal(pinLiteral(side, passing, goodValue !== passing));
  }
  addGoal(errorOnNode(gate, onward));
}

/** Of the necessary signals that the others force, the solver is told the first so many. A memory's read port has hundreds. */
const MOST_FORCED_HINTS = 32;

/** Forced signals rely on the necessary ones, so each of those is justified, or else forced itself. */
function addNecessaryGoals(): void {
  for (let at = 0; at < necessary.length; at++) {
    const signal = necessary[at];
    if (isSettled(signal) || !isForced(signal)) addGoal(goodLiteral(signal >> 1, signal & 1));
    else if (at < MOST_FORCED_HINTS) addConsequence(goodLiteral(signal >> 1, signal & 1));
  }
}

function errorEffortOf(line: i32): f32 {
  if (line < nodeCount) return effortToObserve(line);
  const gate = readers[line - nodeCount];
  let effort = effortToObserve(gate);
  if (isParity(gate)) return effort;
  for (let side = faninStart[gate]; side < faninStart[gate + 1]; side++) {
    if (side !== line - nodeCount) effort += effortOf(signalOf(fanins[side], controllingValueOf(gate) ^ 1));
  }
  return effort;
}

/** "The target is detected", with a cube as the context. */
export class FaultFormula extends Formula {
  lane: i32 = NO_CUBE;
  /** Whether the lane's whole pattern is fixed, so that all there is to find is which bits matter. */
  keepsFill: bool = false;

  /** Whether the good circuit's values need no justification. */
  takesGoodValues: bool = false;
  /** Signals that must hold besides, if any. */
  companions: IntList | null = null;

  /** The literal that says that the target is detected. */
  root: i32 = NONE;

  /** Starts the formula of the target's region, in a solver that has been reset. */
  beginRegion(): void {
    stem = stems[target.site];
    stemCone.moveTo(stem);
  }

  define(code: i32): void {
    const tag = variableOf(code).tag;
    if (tag === NONE) {
      if (code !== this.root) return;
      const excited = target.stuck ^ 1;
      addGoal(goodLiteral(target.source, excited));
      if (target.launch !== NONE) addGoal(goodLiteral(target.launch >> 1, target.launch & 1));
      addGoal(target.pin === NONE ? errorOnNode(target.site, excited) : errorOnPin(target.pin, excited));
      // The root serves for all cubes.
      forceWith(NO_CUBE);
      addNecessaryGoals();
      forceWith(this.lane);
      const companions = this.companions;
      for (let at = 0; companions && at < companions.length; at++)
        addGoal(goodLiteral(companions[at] >> 1, companions[at] & 1));
    } else if (this.takesGoodValues && signalOfLiteral(code) !== NONE) {
      return;
    } else if (tag < FAULTY) {
      if (tag >= inputCount) defineGate(tag, code & 1, false);
    } else if (tag < KNOWN) {
      defineGate(tag - FAULTY, code & 1, true);
    } else if (tag < ERROR) {
      if (code & 1) defineKnown(tag - KNOWN);
    } else if (code & 1) {
      const line = (tag - ERROR) >> 1;
      if (line < nodeCount) defineErrorOnNode(line, tag & 1);
      else defineErrorOnPin(line - nodeCount, tag & 1);
    }
  }

  isGranted(code: i32): bool {
    const tag = variableOf(code).tag;
    if (this.takesGoodValues || (tag >= KNOWN && (code & 1) === 0)) return false;
    const signal = signalOfLiteral(code);
    return signal !== NONE && isForced(signal);
  }

  assumeContext(code: i32): void {
    if (this.lane === NO_CUBE) return;
    const signal = signalOfLiteral(code | 1);
    if (signal === NONE) {
      const dominator = dominatorOfLiteral(code | 1);
      if (dominator !== NONE && isSensitized(dominator, this.lane)) assume(code | 1, true);
      return;
    }
    if (this.takesGoodValues) assume(code | i32(filled.holds(signal, this.lane)), false);
    else if (implied.holds(signal, this.lane)) assume(code | 1, true);
    else if (implied.holds(signal ^ 1, this.lane)) assume(code, true);
    else if (this.keepsFill) assume(code | i32(filled.holds(signal, this.lane)), false);
  }

  costOf(code: i32): f32 {
    const tag = variableOf(code).tag;
    if (tag >= ERROR) return errorEffortOf((tag - ERROR) >> 1) * scatterOf(tag);
    if (tag >= KNOWN) return effortOf((tag - KNOWN) % (2 * FAULTY));
    return effortOf(signalOf(tag < FAULTY ? tag : tag - FAULTY, code & 1));
  }

  describe(code: i32): i32 {
    const tag = variableOf(code).tag;
    // A good or a faulty variable's tag is laid out as a trace's literal is.
    if (tag >= 0 && tag < KNOWN) return signalOf(tag, code & 1);
    if (tag >= KNOWN && tag < ERROR) return (tag - KNOWN) ^ (code & 1) ^ 1;
    const line = tag < 0 ? target.site : (tag - ERROR) >> 1;
    return signalOf(
      Aspect.Error * nodeCount + (line < nodeCount ? line : readers[line - nodeCount]),
      code & 1,
    );
  }

  restarted(): void {
    reshuffle();
  }
}

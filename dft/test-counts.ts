import { controllingValueOf, firstOutput, inversionOf, isParity, type Circuit } from "../circuit/circuit.js";
import { computeScoap, type Scoap } from "../circuit/scoap.js";
import { NodeAgenda } from "./node-agenda.js";

// An estimate of how many patterns need each line to be 0, and to be 1. No pattern can serve both, so the lines with
// the highest sums are what keeps a test set large. Unlike the conflict measures, it counts tests and not faults: the
// faults behind an AND's inputs need a pattern each to be seen at 0, but one pattern shows them all at 1.
//   own     the tests of the logic before a line that are observed through it
//   needed  those, and the tests of other logic that need the line's value to get through

/** A change, on nodes and pins of the circuit. */
export type Change =
  | { readonly kind: "observe"; readonly node: number }
  /** A flip-flop can force these of the node's branches to the value. */
  | {
      readonly kind: "control";
      readonly node: number;
      readonly value: number;
      readonly pins: readonly number[];
    }
  /** A copy of the flip-flop drives these of its branches. */
  | { readonly kind: "duplicate"; readonly node: number; readonly pins: readonly number[] };

/** What the estimate cannot know of a circuit, and so assumes. */
export interface Assumptions {
  /** From 0, if one pattern serves all branches that need a value, to 1, if each needs its own. */
  readonly exclusion: number;
  /** How much of the need for a value that any of a gate's inputs can give is passed on to them: 0 or 1. */
  readonly passedOn: number;
  /** The cost is the sum of this power of the counts: the higher, the more only the worst lines matter. */
  readonly power: number;
}

const NOT_FORCED = 2;

export class TestCounts {
  /** By 2 * node + value. */
  readonly own: Float64Array;
  readonly needed: Float64Array;
  /** By 2 * pin + value. */
  readonly neededAtPins: Float64Array;
  private readonly costs: Float64Array;
  private readonly isObserved: Uint8Array;
  private readonly forced: Uint8Array;
  private readonly isMoved: Uint8Array;
  /** For each pin: the share of its net's tests that go through it, and the share of its gate's controlling that it does. */
  private readonly observationShares: Float64Array;
  private readonly controlShares: Float64Array;
  private readonly forward: NodeAgenda;
  private readonly backward: NodeAgenda;

  constructor(
    readonly circuit: Circuit,
    private readonly assumptions: Assumptions,
  ) {
    const { length } = circuit.kinds;
    this.own = new Float64Array(2 * length).fill(1);
    this.needed = new Float64Array(2 * length);
    this.neededAtPins = new Float64Array(2 * circuit.fanins.length);
    this.costs = new Float64Array(length);
    this.isObserved = new Uint8Array(length);
    this.forced = new Uint8Array(length).fill(NOT_FORCED);
    this.isMoved = new Uint8Array(circuit.fanins.length);
    [this.observationShares, this.controlShares] = sharesOfPins(circuit, computeScoap(circuit));
    [this.forward, this.backward] = [new NodeAgenda(length), new NodeAgenda(length)];
    for (let node = 0; node < length; node++) this.forward.add(node);
    this.update();
  }

  /** Makes or takes back a change, and returns by how much that lowers the cost. */
  set(change: Change, isMade: boolean): number {
    const { node } = change;
    if (change.kind === "observe") {
      this.isObserved[node] = Number(isMade);
      this.scheduleReaders(node);
    } else {
      if (change.kind === "control") this.forced[node] = isMade ? change.value : NOT_FORCED;
      for (const pin of change.pins) this.isMoved[pin] = Number(isMade);
    }
    this.backward.add(node);
    return this.update();
  }

  private scheduleReaders(node: number): void {
    const { fanoutStart, fanoutPins, readers } = this.circuit;
    for (let at = fanoutStart[node]; at < fanoutStart[node + 1]; at++)
      this.forward.add(readers[fanoutPins[at]]);
  }

  private update(): number {
    const { forward, backward, costs } = this;
    for (let node = forward.takeFirst(); node >= 0; node = forward.takeFirst()) {
      if (node >= this.circuit.inputCount && this.countOwn(node)) this.scheduleReaders(node);
      backward.add(node);
    }
    let gain = 0;
    for (let node = backward.takeLast(); node >= 0; node = backward.takeLast()) {
      const before = costs[node];
      gain += before - (costs[node] = this.countNeeded(node));
      this.passNeedsBack(node);
    }
    return gain;
  }

  private arriving(pin: number, value: number): number {
    const source = this.circuit.fanins[pin];
    return this.isObserved[source] ? 1 : 1 + (this.own[2 * source + value] - 1) * this.observationShares[pin];
  }

  /** Returns whether they have changed. */
  private countOwn(gate: number): boolean {
    const { own, circuit } = this;
    const kind = circuit.kinds[gate];
    const controlling = controllingValueOf(kind);
    let oneByOne = 0;
    let together = 1;
    for (let pin = circuit.faninStart[gate]; pin < circuit.faninStart[gate + 1]; pin++) {
      const controlled = this.arriving(pin, controlling);
      const passing = this.arriving(pin, controlling ^ 1);
      together = Math.max(together, isParity(kind) ? (controlled + passing) / 2 : passing);
      oneByOne = isParity(kind) ? together : oneByOne + controlled;
    }
    const at = 2 * gate + (controlling ^ inversionOf(kind));
    const hasChanged = own[at] !== oneByOne || own[at ^ 1] !== together;
    own[at] = oneByOne;
    own[at ^ 1] = together;
    return hasChanged;
  }

  /** Of the branches that are moved (1), that stay (0), or of both (undefined). */
  private neededByBranches(node: number, value: number, isMoved: number | undefined): number {
    const { fanoutStart, fanoutPins } = this.circuit;
    let most = 0;
    let sum = 0;
    for (let at = fanoutStart[node]; at < fanoutStart[node + 1]; at++) {
      if (isMoved !== undefined && this.isMoved[fanoutPins[at]] !== isMoved) continue;
      const needed = this.neededAtPins[2 * fanoutPins[at] + value];
      most = Math.max(most, needed);
      sum += needed;
    }
    return most === sum ? most : most * (sum / most) ** this.assumptions.exclusion;
  }

  /** Returns the cost of the node's pattern bits and response bits, those of its changes included. */
  private countNeeded(node: number): number {
    const { own, needed, circuit } = this;
    const { power } = this.assumptions;
    const forced = this.forced[node];
    for (let value = 0; value <= 1; value++) {
      // A control point gives one value. The other must still come from the node.
      const branches = forced === (value ^ 1) ? undefined : 0;
      needed[2 * node + value] = Math.max(
        own[2 * node + value],
        this.neededByBranches(node, value, branches),
      );
    }
    const isInput = node < circuit.inputCount;
    let cost = isInput ? (needed[2 * node] + needed[2 * node + 1]) ** power : 0;
    if (isInput || forced !== NOT_FORCED)
      cost += (this.neededByBranches(node, 0, 1) + this.neededByBranches(node, 1, 1)) ** power;
    if (this.isObserved[node] || node >= firstOutput(circuit))
      cost += (own[2 * node] + own[2 * node + 1]) ** power;
    return cost;
  }

  private passNeedsBack(gate: number): void {
    const { own, needed, neededAtPins, circuit } = this;
    const { kinds, faninStart, fanins } = circuit;
    const controlling = controllingValueOf(kinds[gate]);
    const at = 2 * gate + (controlling ^ inversionOf(kinds[gate]));
    const passedOn = faninStart[gate + 1] - faninStart[gate] === 1 ? 1 : this.assumptions.passedOn;
    for (let pin = faninStart[gate]; pin < faninStart[gate + 1]; pin++) {
      const arriving = this.arriving(pin, controlling);
      let controlled = arriving + passedOn * this.controlShares[pin] * (needed[at] - own[at]);
      let passing = needed[at ^ 1] + own[at] - arriving;
      if (isParity(kinds[gate])) {
        const half = (needed[at] + needed[at ^ 1]) / 2;
        controlled = Math.max(arriving, half);
        passing = Math.max(this.arriving(pin, controlling ^ 1), half);
      }
      const slot = 2 * pin + controlling;
      if (neededAtPins[slot] !== controlled || neededAtPins[slot ^ 1] !== passing)
        this.backward.add(fanins[pin]);
      neededAtPins[slot] = controlled;
      neededAtPins[slot ^ 1] = passing;
    }
  }
}

/** Tests mostly take the branch that is easiest to observe, and the input that is easiest to control. */
function sharesOfPins(
  circuit: Circuit,
  { controllability, observability }: Scoap,
): [observationShares: Float64Array, controlShares: Float64Array] {
  const { kinds, fanins, readers } = circuit;
  const normalized = (groups: Int32Array, weightOf: (pin: number) => number): Float64Array => {
    const weights = Float64Array.from(fanins, (_, pin) => weightOf(pin));
    const sums = new Float64Array(kinds.length);
    weights.forEach((weight, pin) => (sums[groups[pin]] += weight));
    return weights.map((weight, pin) => weight / sums[groups[pin]]);
  };
  return [
    normalized(fanins, (pin) => (1 + observability[readers[pin]]) ** -4),
    normalized(
      readers,
      (pin) => controllability[2 * fanins[pin] + controllingValueOf(kinds[readers[pin]])] ** -2,
    ),
  ];
}

// Estimates which stuck-at faults random sequences detect: it simulates the good design forwards, and traces
// critical paths backwards through gates and cycles. The 32 bits of a word are 32 runs side by side, its lanes.
import { mix } from "../../circuit/data/random.js";
import type { DesignGates } from "./design-gates.js";
import type { GateNode, Literal } from "./gate-graph.js";

export const LANES = 32;
const ALL_LANES = -1;

const CYCLES = { most: 512, fewest: 32 };
/** Nodes times cycles: the words of values that are kept for the way back. */
const MOST_VALUES = 2 ** 25;
/** A reset is active in the first cycle, and once in so many. */
const RESET_PERIOD = 256;
const SOURCE_KINDS = ["constant", "input", "stored"];

export interface Reset {
  readonly input: Literal;
  readonly isActiveHigh: boolean;
}

export interface Stimulus {
  readonly seed: number;
  /** A power of two. Lanes that lie so far apart get the same random values. */
  readonly sequences: number;
  readonly resets: readonly Reset[];
  /** For stored bits and taps, the lanes in which the test sets them, and sees what they are given. */
  readonly opened: ReadonlyMap<Literal, number>;
}

/** For each node, the lanes in which it had a value, or had it while it was seen. */
export interface Lanes {
  readonly zeros: Int32Array;
  readonly ones: Int32Array;
}

export class RandomTest {
  /** Those that lead to an output or to storage: the sources, then the gates. */
  readonly nodes: readonly GateNode[];
  /** Where the faults are: 0 and 1 on each. */
  readonly sites: readonly number[];
  readonly cycles: number;
  private readonly numbers: Int32Array;
  private readonly firstGate: number;
  /** Three literals for each node: select, high and low. */
  private readonly operands: Int32Array;
  private readonly outputs: Int32Array;
  private readonly values: Int32Array;

  constructor(private readonly gates: DesignGates) {
    const all = gates.graph.nodes;
    const live = liveNodes(gates);
    const isSource = (node: number): boolean => SOURCE_KINDS.includes(all[node].kind);
    const order = [...live.filter(isSource), ...live.filter((node) => !isSource(node))];
    this.firstGate = live.filter(isSource).length;
    this.numbers = new Int32Array(all.length);
    order.forEach((node, at) => (this.numbers[node] = at));
    this.nodes = order.map((node) => all[node]);
    this.sites = [...order.keys()].filter((node) => ["stored", "gate"].includes(this.nodes[node].kind));
    const renumbered = (literal: Literal): Literal => 2 * this.nodeOf(literal) + (literal & 1);
    this.operands = Int32Array.from(
      this.nodes.flatMap(({ select, high, low }) => [select, high, low]),
      renumbered,
    );
    this.outputs = Int32Array.from(gates.outputs, (literal) => this.nodeOf(literal));
    this.cycles = Math.max(CYCLES.fewest, Math.min(CYCLES.most, Math.floor(MOST_VALUES / order.length)));
    this.values = new Int32Array(order.length * this.cycles);
  }

  /** 0 for a literal that leads nowhere. */
  nodeOf(literal: Literal): number {
    return this.numbers[literal >> 1];
  }

  /** The values that were seen. A 1 that is seen detects stuck-at 0. */
  run(stimulus: Stimulus): Lanes {
    const opened = this.simulate(stimulus, this.cycles);
    const { operands, firstGate } = this;
    const count = this.nodes.length;
    const detected = { zeros: new Int32Array(count), ones: new Int32Array(count) };
    const seen = new Int32Array(count);
    /** For each source, the lanes in which it is seen in the cycle after. */
    const seenLater = new Int32Array(firstGate);
    for (let cycle = this.cycles - 1; cycle >= 0; cycle--) {
      seen.fill(0);
      for (const node of this.outputs) seen[node] = ALL_LANES;
      for (let node = 0; node < firstGate; node++)
        seen[operands[3 * node + 1] >> 1] |= seenLater[node] | opened[node];
      traceCycle(this.valuesIn(cycle), operands, firstGate, opened, seen, detected);
      seenLater.set(seen.subarray(0, firstGate));
    }
    return detected;
  }

  /** The values that occur at all, seen or not. */
  occurring(stimulus: Stimulus, cycles = this.cycles): Lanes {
    this.simulate(stimulus, cycles);
    const [zeros, ones] = [new Int32Array(this.nodes.length), new Int32Array(this.nodes.length)];
    for (let cycle = 0; cycle < cycles; cycle++) {
      this.valuesIn(cycle).forEach((value, node) => {
        zeros[node] |= ~value;
        ones[node] |= value;
      });
    }
    return { zeros, ones };
  }

  private valuesIn(cycle: number): Int32Array {
    return this.values.subarray(cycle * this.nodes.length, (cycle + 1) * this.nodes.length);
  }

  /** Returns, for each node, the lanes in which it is random. */
  private simulate({ seed, sequences, resets, opened: openedBits }: Stimulus, cycles: number): Int32Array {
    const { operands, firstGate } = this;
    const opened = Int32Array.from(this.nodes, ({ kind }) => (kind === "input" ? ALL_LANES : 0));
    for (const [literal, lanes] of openedBits) opened[this.nodeOf(literal)] = lanes;
    opened[0] = 0;
    const initial = new Int32Array(firstGate);
    for (const literal of this.gates.ones) initial[this.nodeOf(literal)] = ALL_LANES;
    const drawn = 2 ** sequences - 1;
    const copies = (2 ** LANES - 1) / drawn;
    for (let cycle = 0; cycle < cycles; cycle++) {
      const [values, before] = [this.valuesIn(cycle), this.valuesIn(Math.max(cycle - 1, 0))];
      const salt = mix(mix(seed) + cycle);
      const randomAt = (node: number): number => Math.imul(mix(salt + node) & drawn, copies);
      for (let node = 0; node < firstGate; node++) {
        const kept = cycle === 0 ? initial[node] : valueOf(before, operands[3 * node + 1]);
        values[node] = opened[node] === 0 ? kept : (kept & ~opened[node]) | (randomAt(node) & opened[node]);
      }
      resets.forEach(({ input, isActiveHigh }, at) => {
        const isActive = cycle === 0 || cycle % RESET_PERIOD === at % RESET_PERIOD;
        values[this.nodeOf(input)] = isActive === isActiveHigh ? ALL_LANES : 0;
      });
      evaluateCycle(values, operands, firstGate, opened, randomAt);
    }
    return opened;
  }
}

const valueOf = (values: Int32Array, literal: Literal): number => values[literal >> 1] ^ -(literal & 1);

function evaluateCycle(
  values: Int32Array,
  operands: Int32Array,
  firstGate: number,
  opened: Int32Array,
  randomAt: (node: number) => number,
): void {
  for (let node = firstGate, at = 3 * node; node < values.length; node++, at += 3) {
    const select = valueOf(values, operands[at]);
    const value =
      (select & valueOf(values, operands[at + 1])) | (~select & valueOf(values, operands[at + 2]));
    values[node] = opened[node] === 0 ? value : (value & ~opened[node]) | (randomAt(node) & opened[node]);
  }
}

/** An operand is seen where its gate is, if its own change would change the gate. */
function traceCycle(
  values: Int32Array,
  operands: Int32Array,
  firstGate: number,
  opened: Int32Array,
  seen: Int32Array,
  { zeros, ones }: Lanes,
): void {
  for (let node = values.length - 1, at = 3 * node; node > 0; node--, at -= 3) {
    const lanes = seen[node] | opened[node];
    if (lanes === 0) continue;
    zeros[node] |= seen[node] & ~values[node];
    ones[node] |= seen[node] & values[node];
    if (node < firstGate) continue;
    const select = valueOf(values, operands[at]);
    seen[operands[at] >> 1] |=
      lanes & (valueOf(values, operands[at + 1]) ^ valueOf(values, operands[at + 2]));
    seen[operands[at + 1] >> 1] |= lanes & select;
    seen[operands[at + 2] >> 1] |= lanes & ~select;
  }
}

/** In their order. */
function liveNodes({ graph: { nodes }, outputs }: DesignGates): number[] {
  const isLive = new Uint8Array(nodes.length);
  for (const literal of outputs) isLive[literal >> 1] = 1;
  nodes.forEach(({ kind, high }, node) => {
    if (SOURCE_KINDS.includes(kind)) isLive[node] = isLive[high >> 1] = 1;
  });
  for (let node = nodes.length - 1; node > 0; node--) {
    const { select, high, low } = nodes[node];
    if (isLive[node]) isLive[select >> 1] = isLive[high >> 1] = isLive[low >> 1] = 1;
  }
  return [...nodes.keys()].filter((node) => isLive[node]);
}

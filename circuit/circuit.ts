import type { Restriction } from "./causes.js";
import type { Expression } from "./expression.js";
import type { FaultModel } from "./fault-model.js";
import type { ScanAccess } from "./scan-access.js";
import type { TesterPorts } from "./tester-ports.js";
import { NodeKind } from "./node-kind.js";

/**
 * Combinational logic as flat arrays. Nodes are in topological order: inputs first, then gates, then one
 * Output node for each observed net. A pin is an index into `fanins`.
 */
export interface Logic {
  readonly inputCount: number;
  readonly outputCount: number;
  readonly kinds: Uint8Array;
  /** Node n has the pins from faninStart[n] up to faninStart[n + 1]. */
  readonly faninStart: Int32Array;
  /** The node that drives each pin. */
  readonly fanins: Int32Array;
  /**
   * Where faults need a launch: for each node, the signal (2 * node + value) that must hold besides in a test of it stuck
   * at 0. Stuck at 1 needs the opposite. NO_LAUNCH for a node without faults.
   */
  readonly launches?: Int32Array;
}

export const NO_LAUNCH = -1;

/** What sets a node apart from a plain gate. They add up. */
export enum Role {
  Plain = 0,
  /** Its net is not in the user's design, or is a clock, and has no faults. */
  Hidden = 1,
  /** It stands for a literal such as 1'b0. There are faults on the pins that it feeds, but none on it. */
  Literal = 2,
  /** A constant that stands for a constrained input. */
  Held = 4,
  /** It feeds something that no test can observe, such as a black box. */
  Blocked = 8,
}

/** A whole design under full scan: flip-flops are the last inputs and the last outputs. */
export interface Circuit extends Logic {
  readonly name: string;
  readonly flipFlopCount: number;
  readonly gateCount: number;
  /** A node's net. An Output node has the name of its flip-flop, or of the net that it observes. */
  readonly names: readonly string[];
  /**
   * A LUT or a wide XOR takes several nodes; each has the last of them as its owner. Any other node owns
   * itself. Faults and partitions see owners only.
   */
  readonly owners: Int32Array;
  readonly roles: Uint8Array;
  /** In a design of cells: the cell pins that nodes and pins are, by number. */
  readonly stemNames: ReadonlyMap<number, string>;
  readonly pinNames: ReadonlyMap<number, string>;
  /** The inputs that have one value in all patterns. The logic does not read them. */
  readonly heldInputs?: ReadonlyMap<number, 0 | 1>;
  readonly scan?: ScanAccess;
  readonly ports?: TesterPorts;
  /** So many pattern bits, between the declared inputs and the flip-flops, skip a pulse or drive a pad. */
  readonly testerBitCount?: number;
  /** The node that is unknown while drivers fight, and else 0. */
  readonly fightMask?: number;
  /** By place: the flip-flops that capture from the other edge of another clock. */
  readonly crossings?: ReadonlySet<number>;
  /** By place, for the flip-flops with a set or reset: what they hold after a cycle without a pulse. The variables are nodes. */
  readonly unclockedStates?: ReadonlyMap<number, Expression>;
  /** Stuck-at, unless given. */
  readonly faultModel?: FaultModel;
  readonly frames?: Frames;
  /** By node, or by its owner. */
  readonly restrictions?: ReadonlyMap<number, Restriction>;
  /** The node to which each pin belongs. */
  readonly readers: Int32Array;
  /** Node n drives the pins fanoutPins[fanoutStart[n]] up to fanoutPins[fanoutStart[n + 1]]. */
  readonly fanoutStart: Int32Array;
  readonly fanoutPins: Int32Array;
}

/** How a circuit of two clock cycles is made of its design. It counts the design's gates as its own. */
export interface Frames {
  readonly design: Circuit;
  /** For each node, the design's. */
  readonly origins: Int32Array;
  /** The first node of the second frame. */
  readonly secondStart: number;
  /** The pattern bit that leaves the launch pulse out, if patterns have that choice. */
  readonly launchSkip?: number;
  /** The first flip-flop's node in the second frame. The others follow it. */
  readonly firstHolder: number;
  /** For each flip-flop, the pin by which the second frame reads what it captures in the first. */
  readonly capturePins: Int32Array;
  /** For each of the design's pattern bits, the place of its value in the first frame. */
  readonly firstBits: Int32Array;
  /** So many of the first response bits are never compared. */
  readonly unstrobedCount: number;
}

/** The circuit that users know, and that is partitioned. */
export function designOf(circuit: Circuit): Circuit {
  return circuit.frames?.design ?? circuit;
}

export function firstOutput(logic: Logic): number {
  return logic.kinds.length - logic.outputCount;
}

export function inversionOf(kind: NodeKind): number {
  return kind & 1;
}

export function isParity(kind: NodeKind): boolean {
  return kind === NodeKind.Xor || kind === NodeKind.Xnor;
}

/** The input value that alone decides the output. Not for parity gates. */
export function controllingValueOf(kind: NodeKind): number {
  return kind === NodeKind.Or || kind === NodeKind.Nor ? 1 : 0;
}

/** Whether the design has this node's net, so that there are faults on its stem. */
export function hasStemFaults({ owners, roles }: Circuit, node: number): boolean {
  return owners[node] === node && (roles[node] & (Role.Hidden | Role.Literal)) === 0;
}

/** Whether the branches of this node's net are lines of their own. */
export function hasBranchFaults(circuit: Circuit, node: number): boolean {
  return (
    (circuit.roles[node] & Role.Literal) !== 0 ||
    (fanoutCount(circuit, node) > 1 && hasStemFaults(circuit, node))
  );
}

export function hasUnknowns({ kinds }: Logic): boolean {
  return kinds.includes(NodeKind.Unknown);
}

/** The nodes that a node reads. */
export function faninsOf({ faninStart, fanins }: Logic, node: number): Int32Array {
  return fanins.subarray(faninStart[node], faninStart[node + 1]);
}

/** The pins by which it does. */
export function faninPinsOf({ faninStart }: Logic, node: number): number[] {
  return Array.from({ length: faninStart[node + 1] - faninStart[node] }, (_, at) => faninStart[node] + at);
}

/** The pins that read a node. */
export function fanoutPinsOf({ fanoutStart, fanoutPins }: Circuit, node: number): Int32Array {
  return fanoutPins.subarray(fanoutStart[node], fanoutStart[node + 1]);
}

export function fanoutCount(circuit: Circuit, node: number): number {
  return circuit.fanoutStart[node + 1] - circuit.fanoutStart[node];
}

/** For each node, the most gates on a path to it from an input. */
export function levelize(circuit: Circuit): Int32Array {
  const { faninStart, fanins, owners } = circuit;
  const levels = new Int32Array(owners.length);
  const gatesEnd = firstOutput(circuit);
  for (let node = circuit.inputCount; node < levels.length; node++) {
    let deepest = 0;
    for (let pin = faninStart[node]; pin < faninStart[node + 1]; pin++) {
      deepest = Math.max(deepest, levels[fanins[pin]]);
    }
    levels[node] = node < gatesEnd && owners[node] === node ? deepest + 1 : deepest;
  }
  return levels;
}

/** The names of the pattern bits. */
export function inputNames(circuit: Circuit): string[] {
  return circuit.names.slice(0, circuit.inputCount);
}

/** The names of the response bits; a flip-flop's D pin goes by the flip-flop's name. */
export function outputNames(circuit: Circuit): string[] {
  return circuit.names.slice(firstOutput(circuit));
}

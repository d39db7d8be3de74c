import {
  controlledValueOf,
  controllingValueOf,
  fanins,
  faninStart,
  inversionOf,
  isParity,
  signalOf,
  X,
} from "../core/circuit";
import { IntList } from "../core/memory";
import { ALWAYS, ands, andStart, slotCount } from "./and-graph";
import { careOf, onesOf } from "./block";
import { closureInputs, closureRanges } from "./closure";
import { allLanes, LANES, noLanes, onlyLane, VECTOR_BYTES } from "./lanes";

/** Three-valued logic for a block of patterns: for each signal, the lanes in which it holds. */
export class Signals {
  private readonly vectors: usize = heap.alloc(usize(2 * slotCount) * VECTOR_BYTES);

  @inline
  where(signal: i32): v128 {
    return v128.load(this.addressOf(signal));
  }

  @inline
  put(signal: i32, lanes: v128): void {
    v128.store(this.addressOf(signal), lanes);
  }

  @inline
  holds(signal: i32, lane: i32): bool {
    assert(u32(lane) < u32(LANES));
    const byte = load<u8>(this.addressOf(signal) + usize(lane >> 3));
    return ((i32(byte) >> (lane & 7)) & 1) !== 0;
  }

  @inline
  whereKnown(node: i32): v128 {
    return v128.or(this.where(signalOf(node, 0)), this.where(signalOf(node, 1)));
  }

  /** Notes that the signals hold in this lane. */
  addAll(signals: IntList, lane: i32): void {
    for (let at = 0; at < signals.length; at++)
      this.put(signals[at], v128.or(this.where(signals[at]), onlyLane(lane)));
  }

  valueOf(node: i32, lane: i32): i32 {
    if (this.holds(signalOf(node, 0), lane)) return 0;
    return this.holds(signalOf(node, 1), lane) ? 1 : X;
  }

  /** Simulates the block on the closure. With `hasUnknownBits`, an input is known only where it is a care bit. */
  simulate(hasUnknownBits: bool): void {
    for (let at = 0; at < closureInputs.length; at++) {
      const input = closureInputs[at];
      const known = hasUnknownBits ? careOf(input) : allLanes();
      this.put(signalOf(input, 0), v128.andnot(known, onesOf(input)));
      this.put(signalOf(input, 1), v128.and(known, onesOf(input)));
    }
    this.evaluateGates();
  }

  evaluateGates(): void {
    this.put(ALWAYS, allLanes());
    for (let range = 0; range < closureRanges.length; range += 2) {
      for (
        let at = andStart[closureRanges[range]], end = andStart[closureRanges[range + 1]];
        at < end;
        at += 3
      ) {
        const a = ands[at];
        const b = ands[at + 1];
        const result = ands[at + 2];
        this.put(result, v128.and(this.where(a), this.where(b)));
        this.put(result ^ 1, v128.or(this.where(a ^ 1), this.where(b ^ 1)));
      }
    }
  }

  @inline
  evaluate(node: i32): void {
    if (isParity(node)) {
      this.evaluateParity(node);
    } else {
      const controlling = controllingValueOf(node);
      let controlled = noLanes();
      let uncontrolled = allLanes();
      for (let pin = faninStart[node], end = faninStart[node + 1]; pin < end; pin++) {
        const input = signalOf(fanins[pin], controlling);
        controlled = v128.or(controlled, this.where(input));
        uncontrolled = v128.and(uncontrolled, this.where(input ^ 1));
      }
      const output = signalOf(node, controlledValueOf(node));
      this.put(output, controlled);
      this.put(output ^ 1, uncontrolled);
    }
  }

  @inline
  private addressOf(signal: i32): usize {
    assert(u32(signal) < u32(2 * slotCount));
    return this.vectors + usize(signal) * VECTOR_BYTES;
  }

  private evaluateParity(node: i32): void {
    const a = fanins[faninStart[node]];
    const b = fanins[faninStart[node] + 1];
    const known = v128.and(this.whereKnown(a), this.whereKnown(b));
    const differing = v128.xor(this.where(signalOf(a, 1)), this.where(signalOf(b, 1)));
    const even = signalOf(node, inversionOf(node));
    this.put(even, v128.andnot(known, differing));
    this.put(even ^ 1, v128.and(known, differing));
  }
}

/** What the cubes' care bits imply. */
export const implied = new Signals();
/** The values under whole patterns, fill included. */
export const filled = new Signals();

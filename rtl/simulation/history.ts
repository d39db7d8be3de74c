// The past of a simulation. Only changes take room.
import type { Probe } from "./catalog.js";
import { SIMULATION_LIMITS } from "./limits.js";
import type { StateAssignment, Observer, Simulator } from "./simulator.js";
import type { Slot } from "./slots.js";
import type { MemoryAddress, SparseMemory } from "./sparse-memory.js";
import { ValueTrace } from "./trace.js";
import { SMALL_WIDTH, type Value } from "./value.js";

/** A memory from one filling to the next. */
interface Epoch {
  readonly start: number;
  readonly rest: Value;
  readonly cells: Map<MemoryAddress, ValueTrace>;
}

export interface MemoryContents {
  /** By rising address. */
  readonly cells: readonly (readonly [MemoryAddress, Value])[];
  /** What all other cells hold. */
  readonly rest: Value;
}

/** Rough costs in words. Wide values and traces are objects on the heap, which has less room than typed arrays. */
const WORDS_PER_CELL_TRACE = 128;
const wordsPerChange = (width: number): number => (width <= SMALL_WIDTH ? 2 : 10 + (width >> 5));

/** Records from the simulator's present state on, which must be that of time 0. */
export class History implements Observer {
  /** By slot. Wires without a name have none. */
  private readonly traces: (ValueTrace | undefined)[];
  private readonly epochs = new Map<SparseMemory, Epoch[]>();
  private words = 0;

  constructor(private readonly simulator: Simulator) {
    const { catalog, values } = simulator;
    this.traces = values.map(() => undefined);
    const follow = (slot: Slot, width: number): unknown =>
      (this.traces[slot] ??= new ValueTrace(width, values[slot]));
    for (const { slot, width } of [...catalog.inputs.values(), ...catalog.signals.values()])
      follow(slot, width);
    for (const { slot, stored, width } of catalog.registers.values())
      for (const either of [slot, stored]) follow(either, width);
    for (const memory of simulator.memories) {
      this.epochs.set(memory, []);
      this.memoryFilled(memory);
      for (const [address, value] of memory.cells) this.cellChanged(memory, address, value);
    }
    simulator.observer = this;
  }

  get isFull(): boolean {
    return this.words >= SIMULATION_LIMITS.historyWords;
  }

  slotChanged(slot: Slot, value: Value): void {
    const trace = this.traces[slot];
    if (trace) this.record(trace, value);
  }

  cellChanged(memory: SparseMemory, address: MemoryAddress, value: Value): void {
    const { cells, rest } = this.epochAt(memory, this.simulator.time);
    let trace = cells.get(address);
    if (!trace) {
      cells.set(address, (trace = new ValueTrace(memory.width, rest)));
      this.words += WORDS_PER_CELL_TRACE;
    }
    this.record(trace, value);
  }

  memoryFilled(memory: SparseMemory): void {
    this.epochsOf(memory).push({ start: this.simulator.time, rest: memory.rest, cells: new Map() });
  }

  private record(trace: ValueTrace, value: Value): void {
    trace.record(this.simulator.time, value);
    this.words += wordsPerChange(trace.width);
  }

  private epochsOf(memory: SparseMemory): Epoch[] {
    return this.epochs.get(memory) ?? [];
  }

  private epochAt(memory: SparseMemory, time: number): Epoch {
    const epochs = this.epochsOf(memory);
    return epochs.findLast(({ start }) => start <= time) ?? epochs[0];
  }

  traceOf(probe: Probe): ValueTrace {
    if ("slot" in probe)
      return this.traces[probe.slot] ?? new ValueTrace(probe.width, this.simulator.valueOf(probe));
    const epochs = this.epochsOf(probe.memory);
    const whole = new ValueTrace(probe.width, epochs[0].rest);
    if (epochs.length === 1) return epochs[0].cells.get(probe.address) ?? whole;
    for (const { start, rest, cells } of epochs) {
      whole.record(start, rest);
      const part = cells.get(probe.address);
      for (let at = 0; part && at < part.length; at++) whole.record(part.timeOf(at), part.valueAfter(at));
    }
    return whole;
  }

  contentsAt(memory: SparseMemory, time: number): MemoryContents {
    const { rest, cells } = this.epochAt(memory, time);
    const values = [...cells].map(([address, trace]) => [address, trace.valueAt(time)] as const);
    return { rest, cells: values.filter(([, value]) => value !== rest).sort(([a], [b]) => (a < b ? -1 : 1)) };
  }

  /** Every address whose cell has ever differed from the rest, in rising order. */
  addressesUsed(memory: SparseMemory): MemoryAddress[] {
    const used = new Set(this.epochsOf(memory).flatMap(({ cells }) => [...cells.keys()]));
    return [...used].sort((a, b) => (a < b ? -1 : 1));
  }

  /** Puts the simulator back into the state that it had at a time, and forgets all that came after. */
  rewind(time: number): void {
    const { simulator } = this;
    const state = this.stateAt(time);
    simulator.observer = undefined;
    simulator.restore(time, state);
    simulator.observer = this;
    this.words = 0;
    for (const trace of this.traces) if (trace) this.shorten(trace, time);
    for (const [memory, epochs] of this.epochs) {
      const kept = epochs.filter(({ start }) => start <= time);
      this.epochs.set(memory, kept);
      for (const { cells } of kept) {
        for (const [address, trace] of cells) if (this.shorten(trace, time) === 0) cells.delete(address);
        this.words += cells.size * WORDS_PER_CELL_TRACE;
      }
    }
  }

  /** Returns the length that is left. */
  private shorten(trace: ValueTrace, time: number): number {
    trace.forgetAfter(time);
    this.words += trace.length * wordsPerChange(trace.width);
    return trace.length;
  }

  private stateAt(time: number): StateAssignment[] {
    const { catalog, memories } = this.simulator;
    const held = [
      ...catalog.inputs.values(),
      ...[...catalog.registers.values()].map((register) => ({ ...register, slot: register.stored })),
    ];
    return [
      ...held.map((wire) => ({ slot: wire.slot, value: this.traceOf(wire).valueAt(time) })),
      ...memories.flatMap((memory) => {
        const { rest, cells } = this.contentsAt(memory, time);
        return [{ memory, value: rest }, ...cells.map(([address, value]) => ({ memory, address, value }))];
      }),
    ];
  }
}

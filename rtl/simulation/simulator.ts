// The core. It knows nothing of its views: they read it, or listen as an Observer.
import type { Warn } from "../../circuit/io/text.js";
import { InputError } from "../../circuit/io/input-error.js";
import type { RtlDesign } from "../model/design.js";
import { Calendar, type CellWrite, type EventHandler } from "./calendar.js";
import type { Catalog, Probe } from "./catalog.js";
import { SIMULATION_LIMITS } from "./limits.js";
import { NodeSet } from "./node-set.js";
import { planOf, type EvaluationPlan } from "./plan.js";
import { checkSimulable } from "./simulability.js";
import type { Slot } from "./slots.js";
import type { MemoryAddress, SparseMemory } from "./sparse-memory.js";
import { toValue, type Value } from "./value.js";

/** Gives a value to an input or a register, to one cell, or without an address to a whole memory. */
export type StateAssignment =
  | { readonly slot: Slot; readonly value: Value }
  | { readonly memory: SparseMemory; readonly address?: MemoryAddress; readonly value: Value };

/** Told of each change, at the simulator's time. */
export interface Observer {
  slotChanged(slot: Slot, value: Value): void;
  cellChanged(memory: SparseMemory, address: MemoryAddress, value: Value): void;
  memoryFilled(memory: SparseMemory): void;
}

/** Between calls, every signal is settled. The first step is that of time 0, and changes nothing. */
export class Simulator implements EventHandler {
  readonly catalog: Catalog;
  readonly values: Value[];
  readonly memories: readonly SparseMemory[];
  observer?: Observer;
  time = 0;
  /** One more than the time, but 0 before the first step. */
  steps = 0;
  /** How often a node was evaluated. */
  evaluations = 0;
  private readonly plan: EvaluationPlan;
  /** The nodes that have a changed input. */
  private readonly pending: NodeSet;
  private calendar = new Calendar();

  constructor(
    readonly design: RtlDesign,
    warn: Warn,
  ) {
    checkSimulable(design, warn);
    this.plan = planOf(design);
    this.catalog = this.plan.catalog;
    this.values = this.plan.slots.values;
    this.memories = [...this.catalog.memories.values()];
    this.pending = new NodeSet(this.plan.functions.length + this.plan.writeSides.length);
    this.initialize([]);
  }

  /** Goes back to before the first step, with the design's own initial state and then these assignments. */
  initialize(assignments: readonly StateAssignment[]): void {
    this.calendar = new Calendar();
    this.time = this.steps = 0;
    for (const { slot, width } of this.catalog.inputs.values()) this.update(slot, toValue(0n, width));
    for (const { stored, initial } of this.catalog.registers.values()) this.update(stored, initial);
    for (const memory of this.memories) {
      this.fill(memory, memory.zero);
      for (const [address, value] of memory.behaviour.initial)
        this.setCell(memory, Number(address), toValue(value, memory.width));
    }
    this.pending.addAll();
    this.assign(assignments);
  }

  /** Turns time back. `state` is that of every input and storage at that time. */
  restore(time: number, state: readonly StateAssignment[]): void {
    this.time = time;
    this.steps = time === 0 ? 0 : time + 1;
    this.assign(state);
  }

  /** Changes the present step, and works it out again. */
  assign(assignments: readonly StateAssignment[]): void {
    for (const assignment of assignments) {
      if ("slot" in assignment) this.update(assignment.slot, assignment.value);
      else if (assignment.address === undefined) this.fill(assignment.memory, assignment.value);
      else this.setCell(assignment.memory, assignment.address, assignment.value);
    }
    this.settle();
  }

  scheduleInput(time: number, slot: Slot, value: Value): void {
    this.calendar.updateAt(time, slot, value);
  }

  step(): void {
    if (this.steps === SIMULATION_LIMITS.steps)
      throw new InputError(`${this.steps} steps are the limit`, "Start again with initialize");
    for (const memory of this.memories) memory.checkRoom();
    if (this.steps++ === 0) return;
    const { functions, writeSides } = this.plan;
    const { pending } = this;
    const end = functions.length + writeSides.length;
    for (let node = pending.first(functions.length); node < end; node = pending.first(node)) {
      pending.remove(node);
      writeSides[node - functions.length].schedule(this.calendar);
      this.evaluations++;
    }
    this.calendar.fire(++this.time, this);
    this.settle();
  }

  /** No further step would change anything. */
  get isAtRest(): boolean {
    const { functions, writeSides } = this.plan;
    const isPending = this.pending.first(functions.length) < functions.length + writeSides.length;
    return !isPending && this.time >= this.calendar.lastStimulusTime;
  }

  valueOf(probe: Probe): Value {
    return "slot" in probe ? this.values[probe.slot] : probe.memory.read(probe.address);
  }

  update(slot: Slot, value: Value): void {
    if (this.values[slot] === value) return;
    this.values[slot] = value;
    this.wakeReaders(slot);
    this.observer?.slotChanged(slot, value);
  }

  write({ memory, address, data, mask }: CellWrite): void {
    this.setCell(memory, address, blended(memory.read(address), data, mask));
  }

  private setCell(memory: SparseMemory, address: MemoryAddress, value: Value): void {
    if (!memory.write(address, value)) return;
    this.wakeReaders(memory.slot);
    this.observer?.cellChanged(memory, address, value);
  }

  private fill(memory: SparseMemory, value: Value): void {
    memory.fill(value);
    this.wakeReaders(memory.slot);
    this.observer?.memoryFilled(memory);
  }

  private wakeReaders(slot: Slot): void {
    const { start, members } = this.plan.readers;
    for (let at = start[slot]; at < start[slot + 1]; at++) this.pending.add(members[at]);
  }

  private settle(): void {
    const { functions } = this.plan;
    const { pending } = this;
    for (let node = pending.first(0); node < functions.length; node = pending.first(node)) {
      pending.remove(node);
      const { target, compute } = functions[node];
      this.update(target, compute());
      this.evaluations++;
    }
  }
}

function blended(old: Value, data: Value, mask: Value): Value {
  if (typeof old === "number") return ((old & ~Number(mask)) | (Number(data) & Number(mask))) >>> 0;
  return (old & ~BigInt(mask)) | (BigInt(data) & BigInt(mask));
}

import type { Slot } from "./slots.js";
import type { MemoryAddress, SparseMemory } from "./sparse-memory.js";
import type { Value } from "./value.js";

export interface CellWrite {
  readonly memory: SparseMemory;
  readonly address: MemoryAddress;
  readonly data: Value;
  /** The bits that are written. */
  readonly mask: Value;
}

export interface EventHandler {
  update(slot: Slot, value: Value): void;
  write(write: CellWrite): void;
}

/** What is to happen at later times. Events of one time happen in the order in which they were entered. */
export class Calendar {
  // Nearly all events are register updates for the next step, so those take no allocation.
  private readonly slots: Slot[] = [];
  private readonly values: Value[] = [];
  private updateCount = 0;
  private writes: CellWrite[] = [];
  /** These stay, so that they happen again when time is turned back. */
  private readonly stimuli = new Map<number, [Slot, Value][]>();
  lastStimulusTime = 0;

  updateNext(slot: Slot, value: Value): void {
    this.slots[this.updateCount] = slot;
    this.values[this.updateCount++] = value;
  }

  writeNext(write: CellWrite): void {
    this.writes.push(write);
  }

  updateAt(time: number, slot: Slot, value: Value): void {
    const due = this.stimuli.get(time) ?? [];
    due.push([slot, value]);
    this.stimuli.set(time, due);
    this.lastStimulusTime = Math.max(this.lastStimulusTime, time);
  }

  /** Carries out the events of `time`, which is the next step. */
  fire(time: number, handler: EventHandler): void {
    for (let at = 0; at < this.updateCount; at++) handler.update(this.slots[at], this.values[at]);
    this.updateCount = 0;
    if (this.writes.length > 0) {
      for (const write of this.writes) handler.write(write);
      this.writes = [];
    }
    if (time <= this.lastStimulusTime)
      for (const [slot, value] of this.stimuli.get(time) ?? []) handler.update(slot, value);
  }
}

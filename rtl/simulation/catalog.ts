// The things of a simulation that have names.
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { parseBounded } from "../vam/numbers.js";
import type { Slot } from "./slots.js";
import { toAddress, type MemoryAddress, type SparseMemory } from "./sparse-memory.js";
import type { Value } from "./value.js";

export interface Wire {
  readonly name: string;
  readonly width: number;
  readonly slot: Slot;
}

/** `slot` is what it shows. That differs from `stored` only for a latch, or under an asynchronous reset. */
export interface Register extends Wire {
  readonly stored: Slot;
  readonly initial: Value;
}

export interface MemoryCell {
  readonly name: string;
  readonly width: number;
  readonly memory: SparseMemory;
  readonly address: MemoryAddress;
}

/** Anything that has a value. */
export type Probe = Wire | MemoryCell;

export function cellOf(memory: SparseMemory, address: MemoryAddress): MemoryCell {
  return { name: `${memory.name}[${address}]`, width: memory.width, memory, address };
}

export function parseCell(memory: SparseMemory, address: string, at?: SourceLocation): MemoryCell {
  const { firstAddress, size } = memory.behaviour;
  return cellOf(
    memory,
    toAddress(parseBounded(address, "the address", firstAddress, firstAddress + size - 1n, at)),
  );
}

const MOST_SUGGESTIONS = 5;

export class Catalog {
  readonly inputs = new Map<string, Wire>();
  readonly signals = new Map<string, Wire>();
  readonly registers = new Map<string, Register>();
  readonly memories = new Map<string, SparseMemory>();
  private readonly registerAt = new Map<Slot | undefined, Register>();

  addInput(name: string, slot: Slot, width: number): void {
    this.inputs.set(name, { name, slot, width });
  }

  addSignal(name: string, slot: Slot, width: number): void {
    this.signals.set(name, { name, slot, width });
  }

  /** Under the first of `names` that is free. */
  addRegister(names: readonly (string | undefined)[], unnamed: Omit<Register, "name">): void {
    const name =
      names.find((choice) => choice !== undefined && !this.registers.has(choice)) ?? `$${unnamed.slot}`;
    const register = { ...unnamed, name };
    this.registers.set(name, register);
    this.registerAt.set(register.slot, register);
  }

  addMemory(memory: SparseMemory): void {
    this.memories.set(memory.name, memory);
  }

  input(name: string, at?: SourceLocation): Wire {
    return this.inputs.get(name) ?? refuse("input", name, this.inputs.keys(), at);
  }

  signal(name: string, at?: SourceLocation): Wire {
    return this.signals.get(name) ?? refuse("signal", name, this.signals.keys(), at);
  }

  /** By its name, or that of a signal at its output. */
  register(name: string, at?: SourceLocation): Register {
    const register = this.registers.get(name) ?? this.registerAt.get(this.signals.get(name)?.slot);
    return register ?? refuse("register", name, this.registers.keys(), at);
  }

  memory(name: string, at?: SourceLocation): SparseMemory {
    return this.memories.get(name) ?? refuse("memory", name, this.memories.keys(), at);
  }

  /** Written MEMORY[ADDRESS]. */
  cell(name: string): MemoryCell {
    const [, memory, address] = /^(.+)\[(\w+)\]$/.exec(name) ?? [];
    if (!memory) throw new InputError(`${quote(name)} is not a cell`, "Write MEMORY[ADDRESS]");
    return parseCell(this.memory(memory), address);
  }

  /** A register, or else a signal, or else a cell. */
  probe(name: string): Probe {
    const wire = this.registers.get(name) ?? this.signals.get(name);
    if (wire) return wire;
    if (name.endsWith("]")) return this.cell(name);
    return refuse("register or signal", name, [...this.registers.keys(), ...this.signals.keys()]);
  }
}

function refuse(kind: string, name: string, known: Iterable<string>, at?: SourceLocation): never {
  const all = [...new Set(known)];
  const similar = all.filter((other) => other.toLowerCase().includes(name.toLowerCase()));
  const choices = similar.length > 0 ? similar : all;
  const listed = choices.slice(0, MOST_SUGGESTIONS).map(quote).join(", ");
  const more = choices.length > MOST_SUGGESTIONS ? ` or ${choices.length - MOST_SUGGESTIONS} others` : "";
  const remedy = all.length === 0 ? "The model has none" : `Try ${listed}${more}`;
  throw new InputError(`there is no ${kind} ${quote(name)}`, remedy, at);
}

import { InputError, quote } from "../../circuit/io/input-error.js";
import type { MemoryBehaviour } from "../model/design.js";
import { SIMULATION_LIMITS } from "./limits.js";
import type { Slot } from "./slots.js";
import { toValue, type Value } from "./value.js";

/** A number wherever that is exact, so that one cell has one key whatever the width of the port. */
export type MemoryAddress = number | bigint;

export function toAddress(value: Value): MemoryAddress {
  return typeof value === "bigint" && value <= Number.MAX_SAFE_INTEGER ? Number(value) : value;
}

/** Holds only the cells that differ from the rest. */
export class SparseMemory {
  readonly width: number;
  readonly zero: Value;
  readonly cells = new Map<MemoryAddress, Value>();
  /** What all other cells hold. */
  rest: Value;
  private readonly first: MemoryAddress;
  private readonly end: MemoryAddress;

  /** `slot` has no value: it stands for the contents among a node's sources. */
  constructor(
    readonly name: string,
    readonly behaviour: MemoryBehaviour,
    readonly slot: Slot,
  ) {
    this.width = behaviour.width;
    this.rest = this.zero = toValue(0n, this.width);
    this.first = toAddress(behaviour.firstAddress);
    this.end = toAddress(behaviour.firstAddress + behaviour.size);
  }

  /** Every address, if there are few enough to list. */
  listedAddresses(): MemoryAddress[] | undefined {
    const { size, firstAddress } = this.behaviour;
    if (size > SIMULATION_LIMITS.listedCells) return undefined;
    return Array.from({ length: Number(size) }, (_, offset) => toAddress(firstAddress + BigInt(offset)));
  }

  has(address: MemoryAddress): boolean {
    return address >= this.first && address < this.end;
  }

  read(address: MemoryAddress): Value {
    return this.cells.get(address) ?? (this.has(address) ? this.rest : this.zero);
  }

  /** Tells whether that changed it. */
  write(address: MemoryAddress, value: Value): boolean {
    if (!this.has(address) || this.read(address) === value) return false;
    if (value === this.rest) this.cells.delete(address);
    else this.cells.set(address, value);
    return true;
  }

  fill(value: Value): void {
    this.cells.clear();
    this.rest = value;
  }

  /** Called between steps, so that a refusal leaves no step half done. */
  checkRoom(): void {
    if (this.cells.size < SIMULATION_LIMITS.cellsInUse) return;
    const problem = `memory ${quote(this.name)} has ${SIMULATION_LIMITS.cellsInUse} cells in use, which is the limit`;
    throw new InputError(problem, "Run fewer steps");
  }
}

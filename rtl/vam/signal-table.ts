import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import {
  bitRange,
  FIRST_NET_BIT,
  type NetBit,
  type RtlPort,
  type PortRole,
  type Signal,
} from "../model/design.js";
import { RTL_LIMITS } from "../model/limits.js";
import { looksNumeric } from "./numbers.js";
import type { Word } from "./s-expression.js";

interface Entry extends Signal {
  readonly at?: SourceLocation;
  writer?: { readonly name: string; readonly at?: SourceLocation };
  isRead: boolean;
}

/** A model's signals, and who writes and reads them. */
export class SignalTable {
  bitCount = FIRST_NET_BIT;
  private readonly entries = new Map<string, Entry>();

  declare({ text: name, at }: Word, width: number): void {
    if (looksNumeric(name))
      throw new InputError(`the name ${quote(name)} looks like a number`, "Start it with a letter", at);
    const earlier = this.entries.get(name);
    if (earlier) throw declaredTwice(`signal ${quote(name)}`, earlier.at, at);
    this.entries.set(name, { name, bits: this.newBits(width, at), at, isRead: false });
  }

  newBits(width: number, at?: SourceLocation): NetBit[] {
    if (this.bitCount + width > RTL_LIMITS.bits)
      throw new InputError(`the signals have over ${RTL_LIMITS.bits} bits`, "Split the model", at);
    return bitRange((this.bitCount += width) - width, width);
  }

  find({ text, at }: Word): Entry {
    const entry = this.entries.get(text);
    if (entry) return entry;
    const similar = [...this.entries.keys()].find((name) => name.toLowerCase() === text.toLowerCase());
    const remedy = similar
      ? `Write ${quote(similar)}: letter case matters`
      : "Declare it with (sig NAME WIDTH)";
    throw new InputError(`signal ${quote(text)} is not declared`, remedy, at);
  }

  input(name: string, signal: Word, role: PortRole = "data"): RtlPort {
    const entry = this.find(signal);
    entry.isRead = true;
    return { name, direction: "input", role, bits: entry.bits };
  }

  /** A signal of another width than the port is cut, or extended with zeros. */
  output(name: string, signal: Word, writer: string, width?: number): RtlPort {
    const entry = this.find(signal);
    if (entry.writer) {
      throw new InputError(
        `signal ${quote(entry.name)} is written by both ${quote(entry.writer.name)} (line ${entry.writer.at?.line}) and ${quote(writer)}`,
        "Give it one writer",
        signal.at,
      );
    }
    entry.writer = { name: writer, at: signal.at };
    const kept = entry.bits.slice(0, width);
    const bits = kept.concat(this.newBits((width ?? kept.length) - kept.length, signal.at));
    return { name, direction: "output", role: "data", bits };
  }

  all(): Signal[] {
    return [...this.entries.values()].map(({ name, bits }) => ({ name, bits }));
  }

  /** The signals that nothing writes. Those that are `declared` as inputs must be among them. */
  primaryInputs(declared: readonly Word[]): RtlPort[] {
    for (const word of declared) {
      const { writer } = this.find(word);
      if (writer)
        throw new InputError(
          `input ${quote(word.text)} is written by ${quote(writer.name)}`,
          "Remove it from the model's inputs",
          writer.at,
        );
    }
    return this.ports("input", (entry) => !entry.writer);
  }

  /** The written signals that nothing reads, and those that are `declared` as outputs. */
  primaryOutputs(declared: readonly Word[]): RtlPort[] {
    const named = new Set(declared.map((word) => this.find(word)));
    return this.ports("output", (entry) => entry.writer !== undefined && (!entry.isRead || named.has(entry)));
  }

  private ports(direction: RtlPort["direction"], belongs: (entry: Entry) => boolean): RtlPort[] {
    return [...this.entries.values()]
      .filter(belongs)
      .map(({ name, bits }) => ({ name, direction, role: "data", bits }));
  }
}

export function declaredTwice(what: string, first?: SourceLocation, second?: SourceLocation): InputError {
  return new InputError(`${what} is already declared on line ${first?.line}`, "Rename one of them", second);
}

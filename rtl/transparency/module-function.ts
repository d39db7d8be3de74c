import type { Bdd, BddManager } from "../../circuit/bdd/manager.js";

/** Where an output is surely 1 and where surely 0. Elsewhere it is unspecified, and no mapping relies on it. */
export interface OutputFunction {
  readonly one: Bdd;
  readonly zero: Bdd;
}

/** A combinational module, wherever it was read from. */
export interface ModuleFunction {
  readonly name: string;
  /** The names of the bits. */
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** Its pins, or its table's cells: the least work that `build` takes. */
  readonly size: number;
  /** The inputs in an order that suits BDDs, if one is known. */
  readonly inputOrder?: readonly number[];
  build(manager: BddManager, inputs: readonly Bdd[]): OutputFunction[];
}

export const MOST_BITS = 4096;

/** Bits that belong together by their names, such as a0 to a7. */
export interface Word {
  readonly name: string;
  /** The index in the name of the lowest bit. */
  readonly low: number;
  /** Positions among the module's inputs or outputs, least significant first. */
  readonly bits: readonly number[];
}

const INDEXED = /^(.*?[^\d_[(<])_?(?:(\d+)_?|\[(\d+)\]|\((\d+)\)|<(\d+)>)$/;

/** Bits make a word if they share a name and their indices count up from 0 or 1. */
export function wordsOf(names: readonly string[]): Word[] {
  const groups = new Map<string, { bit: number; index: number }[]>();
  names.forEach((name, bit) => {
    const [, stem = name, ...indices] = INDEXED.exec(name) ?? [];
    const member = { bit, index: Number(indices.find((index) => index !== undefined)) };
    if (!groups.get(stem)?.push(member)) groups.set(stem, [member]);
  });
  const words = [...groups].flatMap(([name, members]): Word[] => {
    const sorted = members.toSorted((a, b) => a.index - b.index);
    const low = sorted[0].index;
    const isWord = low <= 1 && sorted.every(({ index }, at) => index === low + at);
    if (isWord && (members.length > 1 || /\W$/.test(names[members[0].bit])))
      return [{ name, low, bits: sorted.map(({ bit }) => bit) }];
    return members.map(({ bit }) => ({ name: names[bit], low: 0, bits: [bit] }));
  });
  return words.sort((a, b) => a.bits[0] - b.bits[0]);
}

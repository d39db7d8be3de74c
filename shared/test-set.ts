import { strideOf, zeroMatrix, type BitMatrix } from "../circuit/data/bit-matrix.js";
import type { Cubes } from "../circuit/data/cubes.js";
import { range } from "../circuit/data/grouping.js";
import { mix } from "../circuit/data/random.js";

/**
 * Cubes in blocks of 128, as the kernel simulates them, in memory that threads share. For each input a block has four
 * words of values and then four of care bits. The cubes from `count` on are blank, and their fill follows from the
 * seed, whether their block exists yet or not.
 */
export interface TestSet {
  readonly inputCount: number;
  readonly seed: number;
  readonly count: number;
  readonly blocks: readonly Int32Array[];
}

export const BLOCK_CUBES = 128;
export const PLANE_WORDS = 4;
export const INPUT_WORDS = 2 * PLANE_WORDS;

export function blockCountOf(cubeCount: number): number {
  return Math.ceil(cubeCount / BLOCK_CUBES);
}

export function emptySet(inputCount: number, seed: number): TestSet {
  return { inputCount, seed, count: 0, blocks: [] };
}

/** What the fill of a blank block follows from. */
export function fillKeyOf(seed: number, block: number): number {
  return mix(mix(seed) + block);
}

/** Writes the fill of one input in a blank block. */
export function writeFill(key: number, input: number, words: Int32Array, at: number): void {
  const start = PLANE_WORDS * input + key;
  for (let word = 0; word < PLANE_WORDS; word++)
    words[at + word] = mix(Math.imul((start + word) | 0, 0x9e3779b9));
}

/** The same set with so many cubes. The new ones are blank. */
export function grownTo(set: TestSet, count: number): TestSet {
  const { inputCount, seed } = set;
  const blocks = [...set.blocks];
  while (blocks.length < blockCountOf(count)) {
    const words = new Int32Array(new SharedArrayBuffer(4 * INPUT_WORDS * inputCount));
    const key = fillKeyOf(seed, blocks.length);
    for (let input = 0; input < inputCount; input++) writeFill(key, input, words, INPUT_WORDS * input);
    blocks.push(words);
  }
  return { inputCount, seed, count, blocks };
}

// Care bits go by signals, as in the kernel: 2 * input + value. The functions take those of `signals` from `from` to `to`.

/** Whether the cube has no care bit that contradicts the signals. */
export function agrees(
  { blocks }: TestSet,
  cube: number,
  signals: Int32Array,
  from: number,
  to: number,
): boolean {
  const words = blocks[cube >> 7];
  const word = (cube >> 5) & 3;
  let conflicts = 0;
  for (let at = from; at < to; at++) {
    const place = INPUT_WORDS * (signals[at] >> 1) + word;
    conflicts |= (words[place] ^ -(signals[at] & 1)) & words[place + PLANE_WORDS];
  }
  return ((conflicts >> cube) & 1) === 0;
}

/** The first cube that agrees with the signals, or `count` if none does. */
export function firstAgreeing({ blocks, count }: TestSet, signals: Int32Array): number {
  for (let start = 0; start < count; start += 32) {
    const words = blocks[start >> 7];
    const word = (start >> 5) & 3;
    let agreeing = -1;
    for (let at = 0; at < signals.length && agreeing !== 0; at++) {
      const place = INPUT_WORDS * (signals[at] >> 1) + word;
      agreeing &= ~((words[place] ^ -(signals[at] & 1)) & words[place + PLANE_WORDS]);
    }
    if (agreeing !== 0) return Math.min(start + 31 - Math.clz32(agreeing & -agreeing), count);
  }
  return count;
}

/** Gives the cube these values, as care bits or else as fill. */
export function setSignals(
  { blocks }: TestSet,
  cube: number,
  signals: Int32Array,
  from: number,
  to: number,
  isCare: boolean,
): void {
  const words = blocks[cube >> 7];
  const word = (cube >> 5) & 3;
  const bit = 1 << cube;
  const careBit = isCare ? bit : 0;
  for (let at = from; at < to; at++) {
    const place = INPUT_WORDS * (signals[at] >> 1) + word;
    words[place] = (words[place] & ~bit) | (-(signals[at] & 1) & bit);
    words[place + PLANE_WORDS] |= careBit;
  }
}

/** The whole pattern, with its fill. */
export function signalsOf({ inputCount, blocks }: TestSet, cube: number): Int32Array {
  const words = blocks[cube >> 7];
  return range(inputCount).map(
    (input) => 2 * input + ((words[INPUT_WORDS * input + ((cube >> 5) & 3)] >> cube) & 1),
  );
}

export function setOfCubes({ value, care }: Cubes, seed: number): TestSet {
  const set = grownTo(emptySet(value.rows, seed), value.columns);
  const stride = strideOf(value.columns);
  for (let word = 0; word < stride; word++) {
    const words = set.blocks[word >> 2];
    const present = -1 >>> Math.max(32 * (word + 1) - value.columns, 0);
    for (let input = 0, at = word & 3; input < value.rows; input++, at += INPUT_WORDS) {
      words[at] = (words[at] & ~present) | (value.words[input * stride + word] & present);
      words[at + PLANE_WORDS] = care.words[input * stride + word] & present;
    }
  }
  return set;
}

/** The whole patterns, with their fill; or which of their bits are care bits. */
export function matrixOf({ inputCount, count, blocks }: TestSet, plane: keyof Cubes): BitMatrix {
  const offset = plane === "value" ? 0 : PLANE_WORDS;
  const matrix = zeroMatrix(inputCount, count);
  const stride = strideOf(count);
  blocks.forEach((words, block) => {
    const first = PLANE_WORDS * block;
    const length = Math.min(stride - first, PLANE_WORDS);
    for (let input = 0; input < inputCount; input++) {
      for (let word = 0; word < length; word++)
        matrix.words[input * stride + first + word] = words[INPUT_WORDS * input + offset + word];
    }
  });
  return matrix;
}

/** A new set of these cubes, which are in rising order. They keep their values, but only as fill. */
export function withOnly(set: TestSet, cubes: Int32Array): TestSet {
  const kept = grownTo(emptySet(set.inputCount, mix(set.seed + 1)), cubes.length);
  for (let first = 0, end = 0; first < cubes.length; first = end) {
    // The cubes that go from one word into one word.
    let lanes = 0;
    for (; end < cubes.length && cubes[end] >> 5 === cubes[first] >> 5 && end >> 5 === first >> 5; end++)
      lanes |= 1 << cubes[end];
    moveLanes(set, cubes[first], lanes, kept, first, end - first);
  }
  return kept;
}

/** Packs some lanes of the word that holds cube `from` into the `length` cubes from `to` on, for all inputs. */
function moveLanes(
  source: TestSet,
  from: number,
  lanes: number,
  target: TestSet,
  to: number,
  length: number,
): void {
  const [by1, by2, by4, by8, by16] = packingSteps(lanes);
  const [read, written] = [source.blocks[from >> 7], target.blocks[to >> 7]];
  const [readWord, writtenWord] = [(from >> 5) & 3, (to >> 5) & 3];
  const others = ~((-1 >>> (32 - length)) << to);
  for (let at = 0; at < read.length; at += INPUT_WORDS) {
    let bits = read[at + readWord] & lanes;
    bits = (bits & ~by1) | ((bits & by1) >>> 1);
    bits = (bits & ~by2) | ((bits & by2) >>> 2);
    bits = (bits & ~by4) | ((bits & by4) >>> 4);
    bits = (bits & ~by8) | ((bits & by8) >>> 8);
    bits = (bits & ~by16) | ((bits & by16) >>> 16);
    written[at + writtenWord] = (written[at + writtenWord] & others) | (bits << to);
  }
}

/** Each lane moves down by the number of gaps below it, in steps of 1, 2, 4, 8 and 16. Gives the bits that take each. */
function packingSteps(lanes: number): Int32Array {
  const steps = new Int32Array(5);
  for (let lane = 0, gaps = 0; lane < 32; lane++) {
    if (((lanes >> lane) & 1) === 0) gaps++;
    else
      for (let step = 0; step < steps.length; step++)
        if ((gaps >> step) & 1) steps[step] |= 1 << (lane - (gaps & ((1 << step) - 1)));
  }
  return steps;
}

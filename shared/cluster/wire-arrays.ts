import { strideOf, type BitMatrix } from "../../circuit/data/bit-matrix.js";
import type { Cubes } from "../../circuit/data/cubes.js";
import type * as wire from "../generated/faultmesh/v1/tasks.js";

// Typed arrays to and from protobuf. What comes in is checked against the shape that the receiver expects.

export class MalformedMessage extends Error {}

export function expectThat(isSo: unknown, what: string): asserts isSo {
  if (!isSo) throw new MalformedMessage(`malformed ${what}`);
}

export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

export function matrixToWire({ rows, columns, words }: BitMatrix): wire.BitMatrix {
  return { rows, columns, words: bytesOf(words) };
}

export function cubesToWire({ value, care }: Cubes): wire.Cubes {
  return { value: matrixToWire(value), care: matrixToWire(care) };
}

export function wordsFromWire(bytes: Uint8Array, length: number, what: string): Int32Array {
  expectThat(bytes.length === 4 * Math.floor(length), what);
  // Copied, since the bytes may lie at any alignment.
  return new Int32Array(new Uint8Array(bytes).buffer);
}

/** `length` numbers, each from `least` to `most`. */
export function numbersFromWire(
  bytes: Uint8Array,
  length: number,
  least: number,
  most: number,
  what: string,
): Int32Array {
  const numbers = wordsFromWire(bytes, length, what);
  for (let at = 0; at < numbers.length; at++)
    if (numbers[at] < least || numbers[at] > most) expectThat(false, what);
  return numbers;
}

export function matrixFromWire(
  matrix: wire.BitMatrix | undefined,
  rows: number,
  columns = matrix?.columns,
): BitMatrix {
  expectThat(matrix?.rows === rows && matrix.columns === columns && columns < 2 ** 30, "bit matrix");
  return { rows, columns, words: wordsFromWire(matrix.words, rows * strideOf(columns), "bit matrix") };
}

export function cubesFromWire(
  cubes: wire.Cubes | undefined,
  rows: number,
  columns = cubes?.value?.columns,
): Cubes {
  return {
    value: matrixFromWire(cubes?.value, rows, columns),
    care: matrixFromWire(cubes?.care, rows, columns),
  };
}

import { strideOf, zeroMatrix, type BitMatrix } from "../../circuit/data/bit-matrix.js";
import type { Cubes } from "../../circuit/data/cubes.js";

// Between the columns of bit matrices and lines of 0, 1 and X, four characters at a time.

export const CODE_OF_ZERO = "0".charCodeAt(0);
export const CODE_OF_X = "X".charCodeAt(0);
export const ROWS_AT_ONCE = 4;
const EACH_BYTE = 0x01010101;

/** Writes the columns of one word as text, each from its start on, and up to three bytes more. */
export function writeColumns({ value, care }: Cubes, word: number, text: DataView, starts: Int32Array): void {
  const stride = strideOf(value.columns);
  for (let row = 0; row < value.rows; row += ROWS_AT_ONCE) {
    for (let first = 0; first < starts.length; first += 8) {
      const ones = bytesOfRows(value.words, row * stride + word, stride, first);
      const known = bytesOfRows(care.words, row * stride + word, stride, first);
      for (let bit = 0, end = Math.min(starts.length - first, 8); bit < end; bit++) {
        const unknown = ~(known >> bit) & EACH_BYTE;
        const digits = (ones >> bit) & (known >> bit) & EACH_BYTE;
        text.setInt32(starts[first + bit] + row, charactersOf(digits, unknown), true);
      }
    }
  }
}

/** The same eight columns of four rows, a row to a byte. */
function bytesOfRows(words: Int32Array, at: number, stride: number, shift: number): number {
  let bytes = 0;
  for (let row = 0; row < ROWS_AT_ONCE && at < words.length; row++, at += stride)
    bytes |= ((words[at] >> shift) & 255) << (8 * row);
  return bytes;
}

/** `write` puts one column's characters into a buffer of `rows` bytes. */
export function cubesOfColumns(
  columns: number,
  rows: number,
  write: (column: number, codes: Buffer) => void,
): Cubes {
  const [value, care] = [zeroMatrix(rows, columns), zeroMatrix(rows, columns)];
  const text = new Int32Array(Math.ceil(rows / ROWS_AT_ONCE));
  const codes = Buffer.from(text.buffer).fill(CODE_OF_X).subarray(0, rows);
  // For each eight columns of a word, a byte for each row.
  const [ones, known] = [0, 1].map(() => new Int32Array(4 * text.length));
  for (let word = 0; word < strideOf(columns); word++) {
    for (let column = 32 * word; column < Math.min(32 * word + 32, columns); column++) {
      write(column, codes);
      gatherBits(text, ones, known, column & 31);
    }
    spreadBytes(ones, value, word);
    spreadBytes(known, care, word);
  }
  return { value, care };
}

/** Whether the buffer that `cubesOfColumns` hands out has only 0, 1 and X. */
export function isOnlyBits(codes: Buffer): boolean {
  const text = new Int32Array(codes.buffer);
  let stray = 0;
  for (let at = 0; at < text.length; at++) {
    const unknown = (text[at] >> 6) & EACH_BYTE;
    stray |= text[at] ^ charactersOf(text[at] & ~unknown & EACH_BYTE, unknown);
  }
  return stray === 0;
}

/** Each byte of the two is 0 or 1. */
function charactersOf(ones: number, unknown: number): number {
  return (EACH_BYTE * CODE_OF_ZERO + ones + Math.imul(unknown, CODE_OF_X - CODE_OF_ZERO)) | 0;
}

/** Takes four characters at once. Of those that a row may have, only 0 and 1 have bit 4 without bit 6. */
function gatherBits(text: Int32Array, ones: Int32Array, known: Int32Array, lane: number): void {
  for (let at = 0, to = (lane >> 3) * text.length; at < text.length; at++, to++) {
    const isBit = (text[at] >> 4) & ~(text[at] >> 6) & EACH_BYTE;
    known[to] |= isBit << (lane & 7);
    ones[to] |= (isBit & text[at]) << (lane & 7);
  }
}

/** Moves what has been gathered into one word of each row. */
function spreadBytes(gathered: Int32Array, { rows, columns, words }: BitMatrix, word: number): void {
  const bytes = new Uint8Array(gathered.buffer);
  const { length } = gathered;
  for (let row = 0, at = word, stride = strideOf(columns); row < rows; row++, at += stride)
    words[at] =
      bytes[row] |
      (bytes[length + row] << 8) |
      (bytes[2 * length + row] << 16) |
      (bytes[3 * length + row] << 24);
  gathered.fill(0);
}

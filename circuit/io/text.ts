import { isAscii, isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import { stripVTControlCharacters } from "node:util";
import { InputError } from "./input-error.js";
import { LIMITS } from "./limits.js";

export type Warn = (message: string) => void;

const SAMPLE_BYTES = 4096;

/** Decodes a text file as people save it: gzipped or not, in UTF-8, UTF-16 or a one-byte code page. */
export function decodeText(saved: Uint8Array, file: string, warn: Warn): string {
  const text = decode(unzipped(saved, file), file, warn);
  const zero = text.indexOf("\0");
  if (zero >= 0) {
    const remedy = "Save it as plain text in UTF-8 or UTF-16; if it is damaged, copy it again";
    throw new InputError("this is not a text file: it has a zero byte", remedy, {
      file,
      line: 1 + countLineEnds(text, 0, zero),
    });
  }
  // What was saved from a terminal has its colour codes.
  return text.includes("\x1b") ? stripVTControlCharacters(text) : text;
}

function decode(bytes: Uint8Array, file: string, warn: Warn): string {
  const utf16 = utf16ByteOrder(bytes);
  if (utf16) return new TextDecoder(utf16).decode(bytes);
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (isAscii(bytes)) return buffer.toString("latin1");
  if (isUtf8(bytes)) return new TextDecoder().decode(bytes);
  // Any one-byte code page gives the same structure; only the look of names can be wrong.
  if (!bytes.includes(0))
    warn(`${file}: not UTF-8, so read as Latin-1. Save it as UTF-8 if names look wrong.`);
  return buffer.toString("latin1");
}

function utf16ByteOrder(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a byte-order mark, mostly ASCII text shows as a zero in every other byte.
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros = [0, 0];
  sample.forEach((byte, at) => (zeros[at & 1] += byte === 0 ? 1 : 0));
  if (zeros[1] > sample.length / 4) return "utf-16le";
  return zeros[0] > sample.length / 4 ? "utf-16be" : undefined;
}

export function tooLargeError(file: string): InputError {
  const problem = `the file holds more than ${LIMITS.fileBytes / 2 ** 20} MiB`;
  return new InputError(problem, "Check that it is the right file, or split it", { file });
}

/** The bytes themselves, unless they are gzipped. */
export function unzipped(bytes: Uint8Array, file: string): Uint8Array {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes;
  // Loaded on demand: zlib is a noticeable part of a small circuit's run.
  const { gunzipSync } = createRequire(import.meta.url)("node:zlib") as typeof import("node:zlib");
  try {
    return gunzipSync(bytes, { maxOutputLength: LIMITS.fileBytes });
  } catch (error) {
    if (error instanceof RangeError) throw tooLargeError(file);
    throw new InputError("the gzip data is damaged or cut off", "Copy the file again", { file });
  }
}

/** DOS editors end a file with Ctrl-Z. */
export function withoutEndMark(text: string): string {
  return text.endsWith("\x1a") ? text.slice(0, -1) : text;
}

/** Also without the end mark. */
export function withUnixLineEnds(text: string): string {
  const body = withoutEndMark(text);
  return body.includes("\r")
    ? body.replace(/\r+\n?/g, (end) => "\n".repeat(end.endsWith("\n") ? 1 : end.length))
    : body;
}

/** A blank row, as a spreadsheet saves it. */
export const EMPTY_ROW = /^[,;\s]+$/;

/** Visits each line that is not blank, trimmed, with its number. Lines end in LF, CRLF or CR. */
export function forEachLine(text: string, visit: (content: string, line: number) => void): void {
  const unix = withUnixLineEnds(text);
  for (let start = 0, line = 1; start < unix.length; line++) {
    const found = unix.indexOf("\n", start);
    const end = found < 0 ? unix.length : found;
    const content = unix.slice(start, end).trim();
    if (content !== "") visit(content, line);
    start = end + 1;
  }
}

/** Users' text made fit for a one-line comment. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]/gu, " ");
}

const CODE_OF_LF = 10;
const CODE_OF_CR = 13;

/** The line ends from `from` up to `to`, counted as `forEachLine` does. */
export function countLineEnds(text: string, from: number, to: number): number {
  let count = 0;
  let returns = 0;
  for (let at = from; at < to; at++) {
    const code = text.charCodeAt(at);
    if (code === CODE_OF_LF) count += 1 - returns;
    else if (code === CODE_OF_CR) count++;
    returns = code === CODE_OF_CR ? returns + 1 : 0;
  }
  return count;
}

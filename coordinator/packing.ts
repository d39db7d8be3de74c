import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { constants, createGzip, gunzip } from "node:zlib";
import type { OutputFile } from "../circuit/io/files.js";

const ZLIB_CHUNK_BYTES = 1 << 20;

/**
 * Gzips chunk by chunk, so that a large result is never in memory whole and the lease is renewed meanwhile. Bits as
 * text have no repeats worth looking for, and pack several times as fast without that.
 */
export async function pack(content: OutputFile["content"], isBits = false): Promise<Buffer> {
  const strategy = isBits ? constants.Z_HUFFMAN_ONLY : constants.Z_DEFAULT_STRATEGY;
  const gzip = createGzip({ level: 1, strategy, chunkSize: ZLIB_CHUNK_BYTES });
  const packed = buffer(gzip);
  try {
    // A chunk's maker may use its memory again for the next.
    for (const chunk of content) await new Promise((resolve) => gzip.write(chunk, resolve));
  } finally {
    gzip.end();
  }
  return packed;
}

export function unpack(packed: Uint8Array): Promise<Buffer> {
  return promisify(gunzip)(packed, { chunkSize: ZLIB_CHUNK_BYTES });
}

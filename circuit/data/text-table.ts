/** Strings as UTF-8 in one block, for writing each of them many times. */
export class TextTable {
  /** In bytes. */
  readonly longest: number = 0;
  private readonly bytes: DataView;
  private readonly starts: Int32Array;

  constructor(texts: readonly string[]) {
    const joined = `${texts.join("")}   `;
    const encoded = Buffer.from(joined);
    const isAscii = encoded.length === joined.length;
    this.bytes = new DataView(encoded.buffer, encoded.byteOffset, encoded.length);
    this.starts = new Int32Array(texts.length + 1);
    for (let index = 0; index < texts.length; index++) {
      const length = isAscii ? texts[index].length : Buffer.byteLength(texts[index]);
      this.starts[index + 1] = this.starts[index] + length;
      this.longest = Math.max(this.longest, length);
    }
  }

  /** Returns where the copy ends. It goes four bytes at a time, so up to three more are overwritten. */
  copy(index: number, target: DataView, to: number): number {
    const from = this.starts[index];
    const length = this.starts[index + 1] - from;
    for (let at = 0; at < length; at += 4)
      target.setInt32(to + at, this.bytes.getInt32(from + at, true), true);
    return to + length;
  }
}

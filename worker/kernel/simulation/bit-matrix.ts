import { lanesBelow } from "./lanes";

/** A view of the host's bit matrix (circuit/data/bit-matrix.ts), with a vector's worth of slack after it. */
export class BitMatrix {
  columns: i32 = 0;
  private rows: i32 = 0;
  private words: usize = 0;
  private rowBytes: i32 = 0;

  view(words: usize, rows: i32, columns: i32): void {
    this.rows = rows;
    this.words = words;
    this.columns = columns;
    this.rowBytes = ((columns + 31) >> 5) << 2;
  }

  /** The block of columns from `first`, a multiple of the lane count. Lanes past the last column are noise. */
  block(row: i32, first: i32): v128 {
    return v128.load(this.addressOf(row, first));
  }

  setBlock(row: i32, first: i32, lanes: v128): void {
    const present = lanesBelow(this.columns - first);
    v128.store(this.addressOf(row, first), v128.bitselect(lanes, this.block(row, first), present));
  }

  setBit(row: i32, column: i32, bit: i32): void {
    const address = this.addressOf(row, column);
    store<u8>(address, (i32(load<u8>(address)) & ~(1 << (column & 7))) | (bit << (column & 7)));
  }

  private addressOf(row: i32, column: i32): usize {
    assert(u32(row) < u32(this.rows) && u32(column) < u32(this.columns));
    return this.words + usize(row * this.rowBytes + (column >> 3));
  }
}

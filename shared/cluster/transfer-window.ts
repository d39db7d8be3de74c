/** No message is larger. Whatever the link, a ping or a lease then has little to wait behind. */
export const MESSAGE_BYTES = 128 * 1024;
const FIRST_BYTES = 2 * MESSAGE_BYTES;
const MOST_BYTES = 64 * MESSAGE_BYTES;
const SLOW_MILLISECONDS = 2000;

/** Bounds the bytes on their way to or from the broker to what the link carries in about two seconds. */
export class TransferWindow {
  private size = FIRST_BYTES;
  private underWay = 0;
  private readonly waiting: { readonly bytes: number; readonly admit: () => void }[] = [];

  async pass<T>(bytes: number, transfer: () => Promise<T>): Promise<T> {
    await new Promise<void>((admit) => {
      this.waiting.push({ bytes, admit });
      this.admitNext();
    });
    const start = performance.now();
    try {
      const result = await transfer();
      const isSlow = performance.now() - start > SLOW_MILLISECONDS;
      this.size = isSlow ? Math.max(this.size / 2, MESSAGE_BYTES) : Math.min(this.size + bytes, MOST_BYTES);
      return result;
    } finally {
      this.underWay -= bytes;
      this.admitNext();
    }
  }

  /** The server drops a client that is slow to read, so a lost connection may mean that the window was too wide. */
  narrow(): void {
    this.size = MESSAGE_BYTES;
  }

  private admitNext(): void {
    for (let next = this.waiting.at(0); next; next = this.waiting.at(0)) {
      if (this.underWay > 0 && this.underWay + next.bytes > this.size) return;
      this.waiting.shift();
      this.underWay += next.bytes;
      next.admit();
    }
  }
}

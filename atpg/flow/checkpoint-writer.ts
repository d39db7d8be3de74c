import { setTimeout } from "node:timers/promises";

/** After a write, the writer rests for this many times as long, which bounds its share of the coordinator's time. */
const REST_RATIO = 30;
const LONGEST_REST_MILLISECONDS = 2000;

/** Stores checkpoints without holding up the rounds. Of those that come faster than it writes, it keeps the last. */
export class CheckpointWriter<T> {
  private latest?: T;
  private writing?: Promise<void>;
  private readonly closed = new AbortController();

  constructor(
    private readonly write: (checkpoint: T) => Promise<void>,
    private readonly onError: (error: unknown) => void,
  ) {}

  offer(checkpoint: T): void {
    this.latest = checkpoint;
    this.writing ??= this.drain();
  }

  /** Waits for a write that is under way, and starts no other. */
  async close(): Promise<void> {
    this.closed.abort();
    await this.writing;
  }

  private async drain(): Promise<void> {
    const { signal } = this.closed;
    for (let checkpoint = this.latest; checkpoint && !signal.aborted; checkpoint = this.latest) {
      this.latest = undefined;
      const start = performance.now();
      await this.write(checkpoint).catch(this.onError);
      const rest = Math.min(REST_RATIO * (performance.now() - start), LONGEST_REST_MILLISECONDS);
      await setTimeout(rest, undefined, { signal }).catch(() => undefined);
    }
    this.writing = undefined;
  }
}

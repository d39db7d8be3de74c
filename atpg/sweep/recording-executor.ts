import pLimit, { type LimitFunction } from "p-limit";
import type { Subcircuit } from "../../shared/subcircuit.js";
import type { Executor, ResultOf, Task } from "../../shared/tasks.js";
import { copyOf, LogFollower, TestSetLog, type LogEntry, type LogSink } from "../../shared/test-set-log.js";
import type { SlotCosts } from "./projection.js";

/** Gives a row exactly K slots, however many there are, and notes what a projection needs besides the timeline. */
export class RecordingExecutor implements Executor {
  private readonly limit: LimitFunction;
  private taskCount = 0;
  private loadSeconds = 0;
  private readonly entries: { follower: LogFollower; entry: LogEntry; nextTask: number }[] = [];

  constructor(
    private readonly inner: Executor,
    private readonly k: number,
    private readonly keepsLogs: boolean,
  ) {
    this.limit = pLimit(k);
  }

  slots(): number {
    return this.k;
  }

  async execute<T extends Task>(
    subcircuit: Subcircuit,
    log: TestSetLog,
    tasks: readonly T[],
  ): Promise<ResultOf<T>[]> {
    this.taskCount += tasks.length;
    const results = await this.limit(() => this.inner.execute(subcircuit, log, tasks));
    this.loadSeconds = Math.max(this.loadSeconds, results[0].cost.loadSeconds);
    return results;
  }

  followLog(id: string): LogSink {
    const sink = this.inner.followLog?.(id);
    const follower = new LogFollower();
    return {
      append: (entry) => {
        sink?.append(entry);
        if (this.keepsLogs) this.entries.push({ follower, entry: copyOf(entry), nextTask: this.taskCount });
      },
      close: () => sink?.close(),
    };
  }

  /** Follows the logs as a worker would, to time that. */
  slotCosts(): SlotCosts {
    const followSeconds = new Array<number>(this.taskCount + 1).fill(0);
    for (const { follower, entry, nextTask } of this.entries) {
      const start = performance.now();
      follower.apply(entry);
      followSeconds[nextTask] += (performance.now() - start) / 1000;
    }
    return { loadSeconds: this.loadSeconds, followSeconds };
  }
}

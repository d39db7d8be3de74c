import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import type { Piscina } from "piscina";
import type { Subcircuit } from "../shared/subcircuit.js";
import type { ResultOf, Task, WholeExecutor, WholeJob, WholeResult } from "../shared/tasks.js";
import type { TestSet } from "../shared/test-set.js";
import { kernelModule } from "./kernel-instance.js";
import type { Batch } from "./thread.js";

const load = createRequire(import.meta.url);

/** Runs tasks on a piscina pool. The threads start at once, so that they are ready when the first task comes. */
export class ThreadPool implements WholeExecutor {
  private readonly pool: Piscina;
  private closing?: Promise<void>;

  constructor(readonly threads: number) {
    // Loaded here, because a small circuit's run takes less time than loading piscina.
    const piscina = load("piscina") as typeof import("piscina");
    this.pool = new piscina.Piscina({
      filename: load.resolve("#thread"),
      minThreads: threads,
      maxThreads: threads,
      workerData: kernelModule(),
      recordTiming: false,
    });
  }

  slots(): number {
    return Math.min(this.threads, availableParallelism());
  }

  execute<T extends Task>(
    subcircuit: Subcircuit,
    { set }: { readonly set: TestSet },
    tasks: readonly T[],
    signal?: AbortSignal,
  ): Promise<ResultOf<T>[]> {
    return this.pool.run({ subcircuit, set, tasks } satisfies Batch<T>, { signal }) as Promise<ResultOf<T>[]>;
  }

  executeWhole(job: WholeJob, signal?: AbortSignal): Promise<WholeResult> {
    return this.pool.run(job, {
      signal,
      filename: load.resolve("#whole-job-thread"),
    }) as Promise<WholeResult>;
  }

  /** Stops the threads, also in the middle of a task. */
  close(): Promise<void> {
    return (this.closing ??= this.pool.destroy());
  }
}

import pLimit from "p-limit";
import {
  decodeResults,
  decodeWholeResult,
  encodeBatch,
  encodeWholeJob,
} from "../shared/cluster/task-codec.js";
import { contentOf, type Subcircuit } from "../shared/subcircuit.js";
import type { ResultOf, Task, WholeExecutor, WholeJob, WholeResult } from "../shared/tasks.js";
import { TestSetLog, type LogSink } from "../shared/test-set-log.js";
import { Dispatcher, type Order } from "./dispatcher.js";
import { JobLogs } from "./job-logs.js";

export interface ClusterExecutorParts {
  readonly dispatcher: Dispatcher;
  readonly logs: JobLogs;
  readonly slots: () => number;
  /** How many tasks the job may have outstanding now. */
  readonly share: () => number;
  readonly signal: AbortSignal;
}

/** Runs one job's tasks on the cluster's workers. */
export class ClusterExecutor implements WholeExecutor {
  private readonly limit = pLimit(1);
  /** Aborted for the tasks that were given before the last `abandonTasks`. */
  private wanted = new AbortController();

  constructor(
    private readonly job: string,
    private readonly parts: ClusterExecutorParts,
  ) {}

  slots(): number {
    return this.parts.slots();
  }

  followLog(id: string): LogSink {
    return this.parts.logs.publish(id);
  }

  async execute<T extends Task>(
    subcircuit: Subcircuit,
    log: TestSetLog,
    tasks: readonly T[],
  ): Promise<ResultOf<T>[]> {
    const bounds = { logic: contentOf(subcircuit.bytes), cubeCount: log.set.count };
    const { signal } = this.wanted;
    const logLength = await this.parts.logs.storedLength(log.id);
    signal.throwIfAborted();
    return this.send({
      kind: tasks[0].kind,
      subcircuit,
      payload: encodeBatch({ subcircuit: subcircuit.hash, log: log.id, logLength }, tasks),
      decode: (bytes) => decodeResults(bytes, tasks, bounds),
    });
  }

  abandonTasks(): Promise<void> {
    const abandoned = this.wanted;
    this.wanted = new AbortController();
    abandoned.abort();
    return this.parts.dispatcher.withdraw(this.job, abandoned.signal.reason);
  }

  executeWhole(job: WholeJob): Promise<WholeResult> {
    return this.send({ kind: "whole", payload: encodeWholeJob(job), decode: decodeWholeResult });
  }

  private send<Result>(order: Order<Result>): Promise<Result> {
    const { dispatcher, share, signal } = this.parts;
    this.limit.concurrency = share();
    const wanted = this.wanted.signal;
    return this.limit(() => {
      wanted.throwIfAborted();
      signal.throwIfAborted();
      return dispatcher.execute(this.job, order);
    });
  }
}

import { CheckpointWriter } from "../atpg/flow/checkpoint-writer.js";
import { RESULT_FILES } from "../atpg/flow/result-files.js";
import type { Logger } from "../shared/cluster/log.js";
import { allDone } from "../shared/cluster/message-rows.js";
import { ClusterExecutor } from "./cluster-executor.js";
import type { Dispatcher } from "./dispatcher.js";
import { JobLogs, type JobLogsParts } from "./job-logs.js";
import { inputObject, type JobRecord } from "./job-record.js";
import type { JobStore } from "./job-store.js";
import { prepareWork, type JobNews, type PrepareEvaluation, type ReadyWork } from "./job-work.js";

export interface JobSurroundings extends Omit<JobLogsParts, "onError"> {
  readonly store: JobStore;
  readonly dispatcher: Dispatcher;
  readonly epoch: number;
  readonly log: Logger;
  readonly prepareEvaluation: PrepareEvaluation;
  /** How many tasks the job may have outstanding now. */
  readonly share: () => number;
  readonly update: (change: Partial<JobRecord>) => Promise<JobRecord>;
  readonly slots: () => number;
  readonly tell: (news: JobNews) => void;
}

/**
 * Takes a job from its last checkpoint to its stored results. Objects are named after the epoch, and count only once
 * the record names them, so a deposed coordinator overwrites nothing.
 */
export class JobRun {
  private readonly failure = new AbortController();
  private readonly onError = (error: unknown): void => this.failure.abort(error);
  private readonly logs: JobLogs;

  constructor(
    private readonly record: JobRecord,
    private readonly surroundings: JobSurroundings,
  ) {
    this.logs = new JobLogs(record.id, { ...surroundings, onError: this.onError });
  }

  /** Returns the names of the results' objects. */
  async perform(ready: ReadyWork | undefined, stop: AbortSignal): Promise<Record<string, string>> {
    const { record, logs } = this;
    const { store, dispatcher, epoch, log, share, update, slots, tell } = this.surroundings;
    const { id } = record;
    const signal = AbortSignal.any([stop, this.failure.signal]);
    let withdrawn: Promise<void> | undefined;
    signal.addEventListener(
      "abort",
      () => void (withdrawn = dispatcher.withdraw(id, signal.reason).catch(() => undefined)),
    );
    const writer = this.checkpointWriter();
    try {
      const work = ready ?? (await this.reload());
      const checkpoint =
        record.checkpoint === undefined ? undefined : await store.getObject(id, record.checkpoint);
      const persistence = await logs.persistence(record.logs ?? [], (ids) => update({ logs: ids }));
      if (checkpoint ?? persistence.resumeFrom) log.info({ job: id }, "resuming from a checkpoint");
      const files = await work.perform({
        executor: new ClusterExecutor(id, { dispatcher, logs, slots, share, signal }),
        signal,
        checkpoint,
        persistence,
        tell,
        saveCheckpoint: (makeCheckpoint) => writer.offer(makeCheckpoint),
      });
      const results = Object.fromEntries(files.map(({ path }) => [path, `result-${epoch}-${path}`]));
      await allDone(
        files.map((file) =>
          store.putObject(id, results[file.path], file.content, file.path === RESULT_FILES.patterns),
        ),
      );
      return results;
    } finally {
      this.failure.abort(new Error("the job has ended"));
      await Promise.all([withdrawn, writer.close(), logs.settle()]);
    }
  }

  /** Quicker than the store's search for them, since their places are known here. */
  removeLogs(): Promise<void> {
    return this.logs.removeAll();
  }

  /** For a job whose checkpoint is one object. */
  private checkpointWriter(): CheckpointWriter<() => Uint8Array> {
    const { store, epoch, update } = this.surroundings;
    const { id } = this.record;
    let [saved, count] = [this.record.checkpoint, 0];
    return new CheckpointWriter(async (makeCheckpoint) => {
      const name = `checkpoint-${epoch}-${count++}`;
      await store.putObject(id, name, [makeCheckpoint()]);
      await update({ checkpoint: name });
      if (saved) await store.removeObject(id, saved);
      saved = name;
    }, this.onError);
  }

  private async reload(): Promise<ReadyWork> {
    const { id, files, work } = this.record;
    const loaded = [];
    for (const [index, file] of files.entries())
      loaded.push({ ...file, bytes: await this.surroundings.store.getObject(id, inputObject(index)) });
    return prepareWork(work, loaded, this.surroundings.prepareEvaluation, () => undefined);
  }
}

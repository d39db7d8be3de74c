import { CheckpointWriter } from "../atpg/flow/checkpoint-writer.js";
import { RESULT_FILES } from "../atpg/flow/result-files.js";
import { contentOfFile } from "../circuit/io/files.js";
import type { Logger } from "../shared/cluster/log.js";
import type { LogSink } from "../shared/test-set-log.js";
import { ClusterExecutor } from "./cluster-executor.js";
import type { Dispatcher } from "./dispatcher.js";
import { JobLogs } from "./job-logs.js";
import { inputObject, type JobRecord } from "./job-record.js";
import type { JobStore } from "./job-store.js";
import { prepareWork, type JobNews, type ReadyWork } from "./job-work.js";
import { CoordinatorMetrics } from "./metrics.js";

export interface JobSurroundings {
  readonly store: JobStore;
  readonly dispatcher: Dispatcher;
  readonly metrics: CoordinatorMetrics;
  readonly log: Logger;
  /** How many tasks the job may have outstanding now. */
  readonly share: () => number;
  readonly update: (change: Partial<JobRecord>) => Promise<JobRecord>;
  readonly slots: () => number;
  readonly tell: (news: JobNews) => void;
}

/**
 * Takes a job from its last checkpoint to its stored results, and returns their objects' names. Objects are named
 * after the epoch, and count only once the record names them, so a deposed coordinator overwrites nothing.
 */
export async function runJob(
  record: JobRecord,
  ready: ReadyWork | undefined,
  { store, dispatcher, metrics, log, share, update, slots, tell }: JobSurroundings,
  stop: AbortSignal,
): Promise<Record<string, string>> {
  const { id } = record;
  const controller = new AbortController();
  const signal = AbortSignal.any([stop, controller.signal]);
  let withdrawn: Promise<void> | undefined;
  signal.addEventListener(
    "abort",
    () => void (withdrawn = dispatcher.withdraw(id, signal.reason).catch(() => undefined)),
  );

  const onError = (error: unknown): void => controller.abort(error);
  let saved = record.checkpoint;
  let count = 0;
  const writer = new CheckpointWriter<() => Uint8Array>(async (makeCheckpoint) => {
    const name = `checkpoint-${store.epoch}-${count++}`;
    await store.putObject(id, name, makeCheckpoint());
    await update({ checkpoint: name });
    if (saved) await store.removeObject(id, saved);
    saved = name;
  }, onError);

  const logs = new JobLogs(id, { broker: store.broker, metrics, signal, onError });

  try {
    const work = ready ?? (await reload(record, store));
    const checkpoint = saved === undefined ? undefined : await store.getObject(id, saved);
    const resumeFrom = record.log === undefined ? undefined : await logs.read(record.log);
    if (checkpoint ?? resumeFrom) log.info({ job: id }, "resuming from a checkpoint");
    // Each epoch writes a log of its own. It becomes the checkpoint once it has all that the one before had.
    const openSink = (logId: string): LogSink =>
      logs.keep(logId, resumeFrom ?? [], async () => {
        await update({ log: logId, checkpoint: undefined });
        if (record.log !== undefined) await logs.remove(record.log);
        if (saved) await store.removeObject(id, saved);
      });
    const files = await work.perform({
      executor: new ClusterExecutor(id, { dispatcher, logs, slots, share, signal }),
      signal,
      checkpoint,
      persistence: { resumeFrom, openSink },
      tell,
      saveCheckpoint: (makeCheckpoint) => writer.offer(makeCheckpoint),
    });
    const results = Object.fromEntries(files.map(({ path }) => [path, `result-${store.epoch}-${path}`]));
    await Promise.all(
      files.map((file) =>
        store.putObject(id, results[file.path], contentOfFile(file), file.path === RESULT_FILES.patterns),
      ),
    );
    return results;
  } finally {
    controller.abort(new Error("the job has ended"));
    await Promise.all([withdrawn, writer.close(), logs.settle()]);
  }
}

async function reload({ id, files, work }: JobRecord, store: JobStore): Promise<ReadyWork> {
  const loaded = [];
  for (const [index, file] of files.entries())
    loaded.push({ ...file, bytes: await store.getObject(id, inputObject(index)) });
  return prepareWork(work, loaded, () => undefined);
}

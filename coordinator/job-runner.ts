import pLimit from "p-limit";
import type { Logger } from "../shared/cluster/log.js";
import type { Subcircuit } from "../shared/subcircuit.js";
import type { ResultOf, Task } from "../shared/tasks.js";
import { CheckpointWriter } from "../atpg/flow/checkpoint-writer.js";
import type { Dispatcher } from "./dispatcher.js";
import { inputObject, type JobRecord } from "./job-record.js";
import type { JobStore } from "./job-store.js";
import { prepareWork, type JobNews, type ReadyWork } from "./job-work.js";

export interface JobSurroundings {
  readonly store: JobStore;
  readonly dispatcher: Dispatcher;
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
  { store, dispatcher, log, share, update, slots, tell }: JobSurroundings,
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

  let saved = record.checkpoint;
  let count = 0;
  const writer = new CheckpointWriter<Uint8Array>(
    async (checkpoint) => {
      const name = `checkpoint-${store.epoch}-${count++}`;
      await store.putObject(id, name, checkpoint);
      await update({ checkpoint: name });
      if (saved) await store.removeObject(id, saved);
      saved = name;
    },
    (error) => controller.abort(error),
  );

  const limit = pLimit(1);
  const execute = <T extends Task>(subcircuit: Subcircuit, task: T): Promise<ResultOf<T>> => {
    limit.concurrency = share();
    return limit(() => {
      signal.throwIfAborted();
      return dispatcher.execute(id, subcircuit, task);
    });
  };

  try {
    const work = ready ?? (await reload(record, store));
    const checkpoint = saved === undefined ? undefined : await store.getObject(id, saved);
    if (checkpoint) log.info({ job: id }, "resuming from a checkpoint");
    const files = await work.perform({
      executor: { execute },
      signal,
      checkpoint,
      slots,
      tell,
      saveCheckpoint: (bytes) => writer.offer(bytes),
    });
    const results: Record<string, string> = {};
    for (const { path, content } of files) {
      results[path] = `result-${store.epoch}-${path}`;
      await store.putObject(
        id,
        results[path],
        Buffer.concat([...content].map((chunk) => Buffer.from(chunk))),
      );
    }
    return results;
  } finally {
    controller.abort(new Error("the job has ended"));
    await Promise.all([withdrawn, writer.close()]);
  }
}

async function reload({ id, files, work }: JobRecord, store: JobStore): Promise<ReadyWork> {
  const loaded = [];
  for (const [index, file] of files.entries())
    loaded.push({ ...file, bytes: await store.getObject(id, inputObject(index)) });
  return prepareWork(work, loaded, () => undefined);
}

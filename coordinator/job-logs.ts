import { resumableStages } from "../atpg/flow/checkpoint.js";
import type { Persistence } from "../atpg/flow/generate-tests.js";
import type { Broker } from "../shared/cluster/broker.js";
import { encodeEntry } from "../shared/cluster/log-codec.js";
import {
  LOG_CLOSED_SUBJECT,
  logRows,
  messagesOfEntry,
  readEntries,
  rowOf,
} from "../shared/cluster/log-stream.js";
import type { MessageRows } from "../shared/cluster/message-rows.js";
import type { LogSink } from "../shared/test-set-log.js";
import type { CoordinatorMetrics } from "./metrics.js";
import { SHARE, type StoreRoom } from "./store-room.js";

interface Published {
  /** In messages. */
  length: number;
  stored: Promise<unknown>;
  /** Of the messages that are stored. */
  readonly seqs: number[];
}

export interface JobLogsParts {
  readonly broker: Broker;
  readonly room: StoreRoom;
  readonly metrics: CoordinatorMetrics;
  /** Aborted when the epoch ends. */
  readonly signal: AbortSignal;
  readonly onError: (error: unknown) => void;
}

/** Publishes the logs of one job, each entry once, and keeps those that are its checkpoint. */
export class JobLogs {
  private readonly published = new Map<string, Published>();
  /** The logs that are the job's checkpoint, which must outlive their use. */
  private readonly lasting = new Set<string>();
  private readonly rows: MessageRows;
  /** The changes of the job's record, which are made one after the other. */
  private recorded: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly job: string,
    private readonly parts: JobLogsParts,
  ) {
    this.rows = logRows(parts.broker, parts.signal);
  }

  publish(id: string): LogSink {
    const { broker, room, metrics, onError } = this.parts;
    const row = rowOf({ job: this.job, id });
    const log: Published = { length: 0, stored: Promise.resolve(), seqs: [] };
    this.published.set(id, log);
    return {
      append: (entry) => {
        const encoded = encodeEntry(entry);
        const [first, messages] = [log.length, messagesOfEntry(broker, encoded)];
        metrics.sentBytes.labels("log").inc(encoded.length);
        log.length += messages.length;
        const stored = room.use(encoded.length, SHARE.runningJob, async () => {
          for (const seq of await this.rows.write(row, first, messages)) log.seqs.push(seq);
        });
        stored.catch(onError);
        // A failure counts only when all before it has landed, so that nothing arrives after the job's cleaning up.
        log.stored = log.stored.finally(() => stored);
        log.stored.catch(() => undefined);
      },
      close: () => {
        broker.announce(LOG_CLOSED_SUBJECT, id);
        // What cannot be freed now goes when the job ends.
        if (!this.lasting.has(id)) log.stored.then(() => this.remove(id)).catch(() => undefined);
      },
    };
  }

  /** The length that the log has now, once all of it is stored. */
  async storedLength(id: string): Promise<number> {
    const { length = 0, stored } = this.published.get(id) ?? {};
    await stored;
    return length;
  }

  /**
   * Reads the checkpoint, a log for each stage of the run. Each epoch writes logs of its own. One takes the place of the
   * earlier one once it is stored as far as that went, or else to the end of its first round.
   */
  async persistence(
    earlierIds: readonly string[],
    record: (ids: string[]) => Promise<unknown>,
  ): Promise<Persistence> {
    const { broker, signal, onError } = this.parts;
    const read = earlierIds.map(
      async (id) => (await readEntries(broker, signal, { job: this.job, id }, 0)).entries,
    );
    const earlier = resumableStages((await Promise.all(read)).flat());
    const ids = earlierIds.slice(0, earlier.length);
    const replace = async (stage: number, id: string): Promise<void> => {
      const old = ids.at(stage);
      ids[stage] = id;
      await record([...ids]);
      if (old !== undefined) await this.remove(old);
    };
    const openSink = (id: string): LogSink => {
      const stage = this.lasting.add(id).size - 1;
      let roundsLeft = earlier.at(stage)?.filter(({ kind }) => kind === "round").length ?? 1;
      return {
        append: ({ kind }) => {
          if (kind !== "round" || --roundsLeft !== 0) return;
          this.recorded = Promise.all([this.recorded, this.storedLength(id)]).then(() => replace(stage, id));
          this.recorded.catch(onError);
        },
        close: () => undefined,
      };
    };
    return { resumeFrom: earlier.length > 0 ? earlier.flat() : undefined, openSink };
  }

  /** Waits until nothing more is on its way to the store. */
  async settle(): Promise<void> {
    await Promise.allSettled([this.recorded, ...[...this.published.values()].map(({ stored }) => stored)]);
  }

  /** Once the job's record no longer names them. */
  async removeAll(): Promise<void> {
    for (const id of [...this.published.keys()]) await this.remove(id);
  }

  private remove(id: string): Promise<void> {
    const seqs = this.published.get(id)?.seqs;
    this.published.delete(id);
    return this.rows.remove(`${rowOf({ job: this.job, id })}.*`, seqs);
  }
}

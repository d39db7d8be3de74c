import type { Broker } from "../shared/cluster/broker.js";
import { encodeEntry } from "../shared/cluster/log-codec.js";
import {
  LOG_CLOSED_SUBJECT,
  messagesOfEntry,
  purgeLogs,
  readEntries,
  storeMessages,
} from "../shared/cluster/log-stream.js";
import type { LogEntry, LogSink } from "../shared/test-set-log.js";
import { CoordinatorMetrics } from "./metrics.js";

interface Published {
  /** In messages. */
  length: number;
  stored: Promise<void>;
}

export interface JobLogsParts {
  readonly broker: Broker;
  readonly metrics: CoordinatorMetrics;
  /** Aborted when the job ends or is left to another coordinator. */
  readonly signal: AbortSignal;
  readonly onError: (error: unknown) => void;
}

/** Publishes the logs of one job, each entry once. */
export class JobLogs {
  private readonly published = new Map<string, Published>();
  /** The log that is the job's checkpoint, which must outlive its use. */
  private lasting?: string;

  constructor(
    private readonly job: string,
    private readonly parts: JobLogsParts,
  ) {}

  publish(id: string): LogSink {
    const { job } = this;
    const { broker, metrics, signal, onError } = this.parts;
    const log: Published = { length: 0, stored: Promise.resolve() };
    this.published.set(id, log);
    return {
      append(entry) {
        const encoded = encodeEntry(entry);
        const [first, messages] = [log.length, messagesOfEntry(broker, encoded)];
        metrics.sentBytes.labels("log").inc(encoded.length);
        log.length += messages.length;
        log.stored = Promise.all([
          log.stored,
          storeMessages(broker, signal, { job, id }, first, messages),
        ]).then(() => undefined);
        log.stored.catch(onError);
      },
      close: () => {
        if (broker.isConnected && !broker.connection.isClosed())
          broker.connection.publish(LOG_CLOSED_SUBJECT, id);
        // What cannot be freed now goes when the job ends.
        if (id !== this.lasting) log.stored.then(() => this.remove(id)).catch(() => undefined);
      },
    };
  }

  /** The length that the log has now, once all of it is stored. */
  async storedLength(id: string): Promise<number> {
    const { length = 0, stored } = this.published.get(id) ?? {};
    await stored;
    return length;
  }

  /** Calls `onCaughtUp` once the log is stored as far as `earlier` went, or else to the end of its first round. */
  keep(id: string, earlier: readonly LogEntry[], onCaughtUp: () => Promise<void>): LogSink {
    this.lasting = id;
    let roundsLeft = Math.max(earlier.filter(({ kind }) => kind === "round").length, 1);
    return {
      append: ({ kind }) => {
        if (kind === "round" && --roundsLeft === 0)
          this.storedLength(id).then(onCaughtUp).catch(this.parts.onError);
      },
      close: () => undefined,
    };
  }

  async read(id: string): Promise<LogEntry[]> {
    return (await readEntries(this.parts.broker, this.parts.signal, { job: this.job, id }, 0)).entries;
  }

  remove(id: string): Promise<void> {
    const { broker, signal } = this.parts;
    this.published.delete(id);
    return broker.insist(signal, () => purgeLogs(broker, this.job, id));
  }

  /** Waits until nothing more is on its way to the store. */
  async settle(): Promise<void> {
    await Promise.allSettled([...this.published.values()].map(({ stored }) => stored));
  }
}

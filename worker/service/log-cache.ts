import { LRUCache } from "lru-cache";
import type { Broker } from "../../shared/cluster/broker.js";
import { LOG_CLOSED_SUBJECT, readEntries, type LogName } from "../../shared/cluster/log-stream.js";
import { LogFollower } from "../../shared/test-set-log.js";
import type { TestSet } from "../../shared/test-set.js";

/** A log is forgotten when the coordinator closes it. These limits are for when that word is lost. */
const MOST_LOGS = 256;
const IDLE_MILLISECONDS = 600_000;

interface Followed {
  readonly follower: LogFollower;
  /** In messages. */
  length: number;
  /** Threads take turns, so that each entry is read and applied once. */
  busy: Promise<unknown>;
}

/** The store no longer has the log as far as a task needs it. */
export class LogMissing extends Error {}

/** This process's copies of the test sets, which its threads share. */
export class LogCache {
  private readonly logs = new LRUCache<string, Followed>({
    max: MOST_LOGS,
    ttl: IDLE_MILLISECONDS,
    ttlAutopurge: true,
    updateAgeOnGet: true,
  });

  constructor(private readonly broker: Broker) {
    broker.connection.subscribe(LOG_CLOSED_SUBJECT, {
      callback: (_, message) => void this.logs.delete(message.string()),
    });
  }

  /** The set after so many messages. Undefined if the log has gone further, which it does only once the task is answered. */
  setAt(name: LogName, length: number, signal: AbortSignal): Promise<TestSet | undefined> {
    const log = this.logs.get(name.id) ?? { follower: new LogFollower(), length: 0, busy: Promise.resolve() };
    this.logs.set(name.id, log);
    const set = log.busy.then(() => this.follow(log, name, length, signal));
    log.busy = set.catch(() => undefined);
    return set;
  }

  private async follow(
    log: Followed,
    name: LogName,
    length: number,
    signal: AbortSignal,
  ): Promise<TestSet | undefined> {
    if (log.length < length) {
      const { entries, end } = await readEntries(this.broker, signal, name, log.length, length);
      if (end < length) throw new LogMissing("the store has lost the job's log");
      // If an entry is damaged, the next task starts from the beginning rather than from half of this.
      log.length = 0;
      for (const entry of entries) log.follower.apply(entry);
      log.length = length;
    }
    return log.length === length ? log.follower.set : undefined;
  }
}

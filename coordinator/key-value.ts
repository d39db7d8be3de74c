import { DiscardPolicy } from "nats";
import { ApiError, unless } from "../shared/cluster/broker-errors.js";
import type { Broker } from "../shared/cluster/broker.js";
import { MessageRows } from "../shared/cluster/message-rows.js";
import type { StreamLayout } from "./stream-keeper.js";

/** The stream of a NATS key-value store. */
export function keyValueLayout(bucket: string): StreamLayout {
  return {
    name: `KV_${bucket}`,
    subjects: [`$KV.${bucket}.>`],
    max_msgs_per_subject: 1,
    discard: DiscardPolicy.New,
    allow_rollup_hdrs: true,
    allow_direct: true,
  };
}

/**
 * A NATS key-value store, used through its stream: the client's own reads may be answered by a replica that lags,
 * and its deletion leaves a marker for ever.
 */
export class KeyValue {
  private readonly rows: MessageRows;
  private readonly prefix: string;

  constructor(
    private readonly broker: Broker,
    bucket: string,
    private readonly signal: AbortSignal,
  ) {
    this.rows = new MessageRows(broker, keyValueLayout(bucket).name, signal);
    this.prefix = `$KV.${bucket}.`;
  }

  async keys(): Promise<string[]> {
    return (await this.rows.subjects(`${this.prefix}*`)).map((subject) => subject.slice(this.prefix.length));
  }

  /** A key that is not there has no text, and revision 0. */
  async read(key: string): Promise<{ text: string; revision: number }> {
    const message = await this.rows.lastOfLeader(this.prefix + key);
    return { text: new TextDecoder().decode(message?.data), revision: message?.seq ?? 0 };
  }

  /** The new revision, or undefined if the key is no longer at the given one. */
  async write(key: string, text: string, revision: number): Promise<number | undefined> {
    const { broker, prefix, signal } = this;
    const written = broker.insist(signal, () =>
      broker.streams.publish(prefix + key, text, { expect: { lastSubjectSequence: revision } }),
    );
    return (await unless(written, ApiError.wrongLastSequence, ApiError.wrongLastSequenceInCluster))?.seq;
  }

  remove(key: string): Promise<void> {
    return this.rows.remove(this.prefix + key);
  }
}

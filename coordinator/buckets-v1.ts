import type { MsgRequest } from "nats";
import { ApiError, unless } from "../shared/cluster/broker-errors.js";
import type { Broker } from "../shared/cluster/broker.js";
import { MessageRows } from "../shared/cluster/message-rows.js";

// A job of format 1 has its objects in a NATS object store of its own. These are only read, and deleted.

const BUCKET_PREFIX = "FAULTMESH_JOB_";
const STREAM_PREFIX = `OBJ_${BUCKET_PREFIX}`;

export function bucketStreamOf(job: string): string {
  return STREAM_PREFIX + job;
}

export async function jobsWithBuckets(broker: Broker, signal: AbortSignal): Promise<string[]> {
  const names = await broker.insist(signal, async () => {
    const all: string[] = [];
    for await (const name of broker.manager.streams.names()) all.push(name);
    return all;
  });
  return names
    .filter((name) => name.startsWith(STREAM_PREFIX))
    .map((name) => name.slice(STREAM_PREFIX.length));
}

/** Chunk by chunk, since the NATS client's own way starts again whenever the connection breaks. */
export async function readFromBucket(
  broker: Broker,
  signal: AbortSignal,
  job: string,
  name: string,
): Promise<Uint8Array | undefined> {
  const [stream, subjects] = [bucketStreamOf(job), `$O.${BUCKET_PREFIX}${job}`];
  const key = Buffer.from(name).toString("base64").replaceAll("+", "-").replaceAll("/", "_");
  const entry = await new MessageRows(broker, stream, signal).lastOfLeader(`${subjects}.M.${key}`);
  if (!entry) return undefined;
  const info = JSON.parse(Buffer.from(entry.data).toString()) as {
    nuid: string;
    chunks: number;
    deleted?: boolean;
  };
  const chunks: Uint8Array[] = [];
  for (let seq = 0; chunks.length < info.chunks;) {
    const next = { seq: seq + 1, next_by_subj: `${subjects}.C.${info.nuid}` } as MsgRequest;
    const asked = broker.insist(
      signal,
      () => broker.manager.streams.getMessage(stream, next),
      broker.messageBytes,
    );
    const chunk = await unless(asked, ApiError.messageNotFound);
    if (!chunk) return undefined;
    chunks.push(chunk.data);
    seq = chunk.seq;
  }
  return info.deleted ? undefined : Buffer.concat(chunks);
}

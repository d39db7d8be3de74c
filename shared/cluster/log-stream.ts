import { StorageType } from "nats";
import type { LogEntry } from "../test-set-log.js";
import { apiErrorOf, REQUEST_MILLISECONDS, type Broker } from "./broker.js";
import { decodeEntries } from "./log-codec.js";

// How logs lie in JetStream. A log is a row of messages, each with a subject of its own, so that sending one twice is
// harmless and any can be read without a consumer. An entry takes one message, or several if it is large.

const LOG_STREAM = "FAULTMESH_LOGS";
const LOG_SUBJECTS = "faultmesh.logs";
/** Carries the id of a log that no task will name again. */
export const LOG_CLOSED_SUBJECT = "faultmesh.closed";
export const LOG_ID = /^[a-f0-9-]{36}$/;

const MESSAGE_NOT_FOUND = 10037;
/** The first byte of a message. */
const [CONTINUED, LAST_OF_ENTRY] = [0, 1];
/** Small enough that a few of them on their way do not fill a connection's buffer. */
const MOST_MESSAGE_BYTES = 1 << 20;
const HEADER_ALLOWANCE = 1024;
const MESSAGES_AT_ONCE = 16;

export interface LogName {
  readonly job: string;
  readonly id: string;
}

function subjectOf({ job, id }: LogName, index: number | "*"): string {
  return `${LOG_SUBJECTS}.${job}.${id}.${index}`;
}

export async function makeLogStream({ manager }: Broker): Promise<void> {
  await manager.streams.add({
    name: LOG_STREAM,
    subjects: [`${LOG_SUBJECTS}.>`],
    storage: StorageType.File,
    allow_direct: true,
  });
}

/** One log, or without an id all of the job's. */
export async function purgeLogs({ manager }: Broker, job: string, id = "*"): Promise<void> {
  await manager.streams.purge(LOG_STREAM, { filter: subjectOf({ job, id }, "*") });
}

export function messagesOfEntry({ connection }: Broker, encoded: Uint8Array): Uint8Array[] {
  const size = Math.min(MOST_MESSAGE_BYTES, connection.info?.max_payload ?? Infinity) - HEADER_ALLOWANCE;
  const count = Math.ceil(encoded.length / size);
  return Array.from({ length: count }, (_, at) =>
    Buffer.concat([
      Uint8Array.of(at === count - 1 ? LAST_OF_ENTRY : CONTINUED),
      encoded.subarray(at * size, (at + 1) * size),
    ]),
  );
}

export async function storeMessages(
  broker: Broker,
  signal: AbortSignal,
  log: LogName,
  first: number,
  messages: readonly Uint8Array[],
): Promise<void> {
  for (let from = 0; from < messages.length; from += MESSAGES_AT_ONCE) {
    const store = (message: Uint8Array, at: number): Promise<unknown> =>
      broker.insist(signal, () => broker.streams.publish(subjectOf(log, first + from + at), message));
    await Promise.all(messages.slice(from, from + MESSAGES_AT_ONCE).map(store));
  }
}

/** The whole entries among the messages from `first` up to `end`, as far as the store has them, and where they end. */
export async function readEntries(
  broker: Broker,
  signal: AbortSignal,
  log: LogName,
  first: number,
  end = Infinity,
): Promise<{ entries: LogEntry[]; end: number }> {
  const messages: Uint8Array[] = [];
  for (let from = first; from < end && from === first + messages.length; from += MESSAGES_AT_ONCE) {
    const found = await Promise.all(
      Array.from({ length: Math.min(end - from, MESSAGES_AT_ONCE) }, (_, at) =>
        broker.insist(signal, () => readMessage(broker, subjectOf(log, from + at))),
      ),
    );
    for (const message of found) {
      if (!message) break;
      messages.push(message.data);
    }
  }
  const whole = messages.slice(0, messages.findLastIndex(([mark]) => mark === LAST_OF_ENTRY) + 1);
  return {
    entries: decodeEntries(Buffer.concat(whole.map((message) => message.subarray(1)))),
    end: first + whole.length,
  };
}

async function readMessage(
  { connection, manager }: Broker,
  subject: string,
): Promise<{ data: Uint8Array } | undefined> {
  // A direct request gives the bytes as they are. Any replica may answer it, also one that lags, so only the stream's
  // leader is believed that there is no such message.
  const direct = await connection.request(`$JS.API.DIRECT.GET.${LOG_STREAM}.${subject}`, undefined, {
    timeout: REQUEST_MILLISECONDS,
  });
  if (!direct.headers?.code) return direct;
  try {
    return await manager.streams.getMessage(LOG_STREAM, { last_by_subj: subject });
  } catch (error) {
    if (apiErrorOf(error) === MESSAGE_NOT_FOUND) return undefined;
    throw error;
  }
}

import type { LogEntry } from "../test-set-log.js";
import type { Broker } from "./broker.js";
import { decodeEntries } from "./log-codec.js";
import { MessageRows } from "./message-rows.js";

// The stream of what a job needs only while it runs: its logs, and its tasks and results that are too large for one
// message. Each is a row of messages. An entry of a log takes one message, or several if it is large.

export const LOG_STREAM = "FAULTMESH_LOGS";
export const LOG_SUBJECTS = "faultmesh.logs";
/** Carries the id of a log that no task will name again. */
export const LOG_CLOSED_SUBJECT = "faultmesh.closed";
export const LOG_ID = /^[a-f0-9-]{36}$/;

/** The first byte of a message. */
const [CONTINUED, LAST_OF_ENTRY] = [0, 1];

export interface LogName {
  readonly job: string;
  readonly id: string;
}

export function logRows(broker: Broker, signal: AbortSignal): MessageRows {
  return new MessageRows(broker, LOG_STREAM, signal);
}

export function rowOf({ job, id }: LogName): string {
  return `${LOG_SUBJECTS}.${job}.${id}`;
}

export function messagesOfEntry({ messageBytes }: Broker, encoded: Uint8Array): Uint8Array[] {
  const size = messageBytes - 1;
  const count = Math.ceil(encoded.length / size);
  return Array.from({ length: count }, (_, at) =>
    Buffer.concat([
      Uint8Array.of(at === count - 1 ? LAST_OF_ENTRY : CONTINUED),
      encoded.subarray(at * size, (at + 1) * size),
    ]),
  );
}

/** The whole entries among the messages from `first` up to `end`, as far as the store has them, and where they end. */
export async function readEntries(
  broker: Broker,
  signal: AbortSignal,
  log: LogName,
  first: number,
  end = Infinity,
): Promise<{ entries: LogEntry[]; end: number }> {
  const messages = await logRows(broker, signal).read(rowOf(log), first, end);
  const whole = messages.slice(0, messages.findLastIndex(({ data }) => data[0] === LAST_OF_ENTRY) + 1);
  return {
    entries: decodeEntries(Buffer.concat(whole.map(({ data }) => data.subarray(1)))),
    end: first + whole.length,
  };
}

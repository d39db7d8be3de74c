import { randomUUID } from "node:crypto";
import { headers, type MsgHdrs, type PubAck } from "nats";
import type { Broker } from "./broker.js";
import { LOG_ID, logRows, rowOf } from "./log-stream.js";

// How tasks and results lie in JetStream. An epoch is one coordinator's time in charge.

/** Goes up whenever a task's encoding or its result changes, since all workers must give the same answers. */
export const PROTOCOL_VERSION = 6;

export const TASK_STREAM = "FAULTMESH_TASKS";
export const RESULT_STREAM = "FAULTMESH_RESULTS";
export const WORKER_CONSUMER = "workers";
export const TASK_SUBJECTS = "faultmesh.tasks";
export const RESULT_SUBJECTS = "faultmesh.results";
/** Carries the id of a job whose tasks are no longer wanted. */
export const CANCEL_SUBJECT = "faultmesh.cancel";

/** Safe in a subject, a key and a bucket's name. */
export const JOB_ID = /^[a-z0-9-]{1,64}$/;

export const HEARTBEAT_MILLISECONDS = 2000;

const TASK_HEADER = "Faultmesh-Task";
const ROW_HEADER = "Faultmesh-Row";

/** Says which task a message is, or answers. */
export interface TaskLabel {
  readonly epoch: number;
  readonly job: string;
  readonly serial: number;
}

/** A task or a result as it arrives. */
export interface Message {
  readonly headers?: MsgHdrs;
  readonly data: Uint8Array;
}

/** The content of a task or a result. One that is too large for a message lies in a row, which the message names. */
export interface Payload {
  readonly bytes: Uint8Array;
  readonly row?: { readonly id: string; readonly seqs: readonly number[] };
}

/** Each task has a subject of its own, so that one request tells which are still there. */
export function taskSubject({ epoch, job, serial }: TaskLabel): string {
  return `${TASK_SUBJECTS}.${epoch}.${job}.${serial}`;
}

export function resultSubject(epoch: number): string {
  return `${RESULT_SUBJECTS}.${epoch}`;
}

export function labelOf(message: Message): TaskLabel | undefined {
  const [epoch, job = "", serial] = message.headers?.get(TASK_HEADER).split(" ") ?? [];
  return /^\d+ \d+$/.test(`${epoch} ${serial}`) && JOB_ID.test(job)
    ? { epoch: Number(epoch), job, serial: Number(serial) }
    : undefined;
}

/** Makes bytes ready to be sent, as often as need be. */
export async function storePayload(
  broker: Broker,
  signal: AbortSignal,
  { job }: TaskLabel,
  bytes: Uint8Array,
): Promise<Payload> {
  if (bytes.length <= broker.messageBytes) return { bytes };
  const id = randomUUID();
  return { bytes, row: { id, seqs: await logRows(broker, signal).writeWhole(rowOf({ job, id }), bytes) } };
}

export function send(
  broker: Broker,
  signal: AbortSignal,
  subject: string,
  label: TaskLabel,
  { bytes, row }: Payload,
): Promise<PubAck> {
  const fields = headers();
  fields.set(TASK_HEADER, `${label.epoch} ${label.job} ${label.serial}`);
  if (row) fields.set(ROW_HEADER, row.id);
  const data = row ? undefined : bytes;
  return broker.insist(
    signal,
    () => broker.streams.publish(subject, data, { headers: fields }),
    data?.length,
  );
}

/** Undefined if it was stored apart and is gone: its task has been done or dropped. */
export async function payloadOf(
  broker: Broker,
  signal: AbortSignal,
  message: Message,
  { job }: TaskLabel,
): Promise<Payload | undefined> {
  const id = message.headers?.get(ROW_HEADER) ?? "";
  if (!LOG_ID.test(id)) return { bytes: message.data };
  const stored = await logRows(broker, signal).readWhole(rowOf({ job, id }));
  return stored && { bytes: stored.bytes, row: { id, seqs: stored.seqs } };
}

/** What is not freed here goes when the job ends. */
export async function discardPayload(
  broker: Broker,
  signal: AbortSignal,
  { job }: TaskLabel,
  { row }: Payload,
): Promise<void> {
  if (row) await logRows(broker, signal).remove(`${rowOf({ job, id: row.id })}.*`, row.seqs);
}

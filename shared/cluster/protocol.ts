import { randomUUID } from "node:crypto";
import { headers, type JsMsg, type ObjectStore, type PubAck } from "nats";
import type { Broker } from "./broker.js";

// How tasks and results lie in JetStream. An epoch is one coordinator's time in charge.

/** Goes up whenever a task's encoding or its result changes, since all workers must give the same answers. */
export const PROTOCOL_VERSION = 3;

export const TASK_STREAM = "FAULTMESH_TASKS";
export const RESULT_STREAM = "FAULTMESH_RESULTS";
export const WORKER_CONSUMER = "workers";
export const TASK_SUBJECTS = "faultmesh.tasks";
export const RESULT_SUBJECTS = "faultmesh.results";
/** Carries the id of a job whose tasks are no longer wanted. */
export const CANCEL_SUBJECT = "faultmesh.cancel";
export const JOB_BUCKET_PREFIX = "FAULTMESH_JOB_";

/** Safe in a subject, a key and a bucket's name. */
export const JOB_ID = /^[a-z0-9-]{1,64}$/;

export const HEARTBEAT_MILLISECONDS = 2000;

const TASK_HEADER = "Faultmesh-Task";
const OBJECT_HEADER = "Faultmesh-Object";
const HEADER_ALLOWANCE = 1024;

/** Says which task a message is, or answers. */
export interface TaskLabel {
  readonly epoch: number;
  readonly job: string;
  readonly serial: number;
}

export function taskSubject(epoch: number, job: string): string {
  return `${TASK_SUBJECTS}.${epoch}.${job}`;
}

export function resultSubject(epoch: number): string {
  return `${RESULT_SUBJECTS}.${epoch}`;
}

export function labelOf(message: { readonly headers?: JsMsg["headers"] }): TaskLabel | undefined {
  const [epoch, job = "", serial] = message.headers?.get(TASK_HEADER).split(" ") ?? [];
  return /^\d+ \d+$/.test(`${epoch} ${serial}`) && JOB_ID.test(job)
    ? { epoch: Number(epoch), job, serial: Number(serial) }
    : undefined;
}

/** All of a job's large data is in an object store of its own, so that deleting the job leaves nothing behind. */
export function jobBucket(broker: Broker, job: string): Promise<ObjectStore> {
  return broker.streams.views.os(JOB_BUCKET_PREFIX + job);
}

/** Stores a message. A payload over the broker's limit goes into the job's bucket, and the message names it. */
export async function send(
  broker: Broker,
  subject: string,
  label: TaskLabel,
  payload: Uint8Array,
): Promise<PubAck> {
  const fields = headers();
  fields.set(TASK_HEADER, `${label.epoch} ${label.job} ${label.serial}`);
  const fits = payload.length + HEADER_ALLOWANCE <= (broker.connection.info?.max_payload ?? 0);
  if (!fits) {
    const name = `${payloadPrefix(label)}${randomUUID()}`;
    await putObject(broker, label.job, name, payload);
    fields.set(OBJECT_HEADER, name);
  }
  return broker.streams.publish(subject, fits ? payload : undefined, { headers: fields });
}

function payloadPrefix({ epoch, serial }: TaskLabel): string {
  return `payload-${epoch}-${serial}-`;
}

/** Undefined if the payload was stored apart and is gone: its task has been done or dropped. */
export async function payloadOf(
  broker: Broker,
  message: JsMsg,
  { job }: TaskLabel,
): Promise<Uint8Array | undefined> {
  const name = message.headers?.get(OBJECT_HEADER);
  return name ? getObject(broker, job, name) : message.data;
}

/** Frees a handled message's payload, if it was stored apart. */
export async function discardPayload(broker: Broker, message: JsMsg, label: TaskLabel): Promise<void> {
  const name = message.headers?.get(OBJECT_HEADER);
  if (name?.startsWith(payloadPrefix(label))) await (await jobBucket(broker, label.job)).delete(name);
}

const OBJECT_CHUNK_BYTES = 256 * 1024;

export async function putObject(broker: Broker, job: string, name: string, bytes: Uint8Array): Promise<void> {
  const chunkBytes = Math.min(
    OBJECT_CHUNK_BYTES,
    (broker.connection.info?.max_payload ?? Infinity) - HEADER_ALLOWANCE,
  );
  await (await jobBucket(broker, job)).putBlob({ name, options: { max_chunk_size: chunkBytes } }, bytes);
}

export async function getObject(broker: Broker, job: string, name: string): Promise<Uint8Array | undefined> {
  return (await (await jobBucket(broker, job)).getBlob(name)) ?? undefined;
}

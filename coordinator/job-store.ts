import { sum } from "../circuit/data/grouping.js";
import type { OutputFile } from "../circuit/io/files.js";
import { InputError } from "../circuit/io/input-error.js";
import type { Broker } from "../shared/cluster/broker.js";
import { LOG_STREAM, LOG_SUBJECTS, logRows, rowOf } from "../shared/cluster/log-stream.js";
import type { Logger } from "../shared/cluster/log.js";
import { MessageRows } from "../shared/cluster/message-rows.js";
import { bucketStreamOf, jobsWithBuckets, readFromBucket } from "./buckets-v1.js";
import { inputObject, JOB_FORMAT_VERSION, type JobRecord } from "./job-record.js";
import { KeyValue, keyValueLayout } from "./key-value.js";
import { pack, unpack } from "./packing.js";
import { SHARE, type StoreRoom } from "./store-room.js";
import type { StreamKeeper } from "./stream-keeper.js";

const RECORD_BUCKET = "FAULTMESH_JOBS";
const OBJECT_STREAM = "FAULTMESH_OBJECTS";
const OBJECT_SUBJECTS = "faultmesh.objects";
/** For the progress and the results' names that a record gains. */
const RECORD_GROWTH_BYTES = 2048;

/** A coordinator of a later epoch has taken the job. */
export class LeadershipLost extends Error {}

export interface JobStoreParts {
  readonly broker: Broker;
  readonly keeper: StreamKeeper;
  readonly room: StoreRoom;
  readonly epoch: number;
  /** Aborted when the epoch ends. */
  readonly signal: AbortSignal;
}

function objectRow(id: string, name: string): string {
  return `${OBJECT_SUBJECTS}.${id}.${name.replaceAll(".", "~")}`;
}

/**
 * Jobs in JetStream: records in a key-value store, and gzipped objects as rows of one stream. A stream for each job
 * would not do, as a cluster makes none while one of its nodes is down. Calls wait out outages.
 */
export class JobStore {
  private readonly records: KeyValue;
  private readonly objects: MessageRows;
  private readonly logs: MessageRows;

  private constructor(
    private readonly parts: JobStoreParts,
    private readonly withBuckets: Set<string>,
  ) {
    const { broker, signal } = parts;
    this.records = new KeyValue(broker, RECORD_BUCKET, signal);
    this.objects = new MessageRows(broker, OBJECT_STREAM, signal);
    this.logs = logRows(broker, signal);
  }

  static async open(parts: JobStoreParts): Promise<JobStore> {
    const { broker, keeper, signal } = parts;
    await keeper.make(keyValueLayout(RECORD_BUCKET), signal);
    await keeper.make(
      { name: OBJECT_STREAM, subjects: [`${OBJECT_SUBJECTS}.>`], allow_direct: true },
      signal,
    );
    await keeper.make({ name: LOG_STREAM, subjects: [`${LOG_SUBJECTS}.>`], allow_direct: true }, signal);
    const withBuckets = await jobsWithBuckets(broker, signal);
    for (const id of withBuckets) keeper.adopt(bucketStreamOf(id));
    return new JobStore(parts, new Set(withBuckets));
  }

  /** Oldest first. A record that this release cannot read is left alone. */
  async list(log: Logger): Promise<JobRecord[]> {
    const records: JobRecord[] = [];
    for (const { id, record } of await Promise.all((await this.records.keys()).map((id) => this.read(id)))) {
      if (record && record.formatVersion <= JOB_FORMAT_VERSION) records.push(record);
      else log.warn({ job: id }, "skipping a job that is damaged or was stored by a later release");
    }
    return records.sort((a, b) => a.submittedAt.localeCompare(b.submittedAt));
  }

  /** The inputs go first, so that a crash in between leaves an orphan and not a job without its data. */
  async create(record: JobRecord, inputs: readonly Uint8Array[]): Promise<void> {
    const { id } = record;
    const mostBytes = (this.parts.broker.connection.info?.max_payload ?? Infinity) - RECORD_GROWTH_BYTES;
    if (Buffer.byteLength(JSON.stringify(record)) > mostBytes)
      throw new InputError(
        "the job's options and file names do not fit into one of the broker's messages",
        "Split the job, or raise nats-server's max_payload",
      );
    const packed: Buffer[] = [];
    for (const bytes of inputs) packed.push(await pack([bytes]));
    await this.parts.room.use(sum(packed.map(({ length }) => length)), SHARE.newJob, async () => {
      for (const [index, bytes] of packed.entries())
        await this.objects.writeWhole(objectRow(id, inputObject(index)), bytes);
    });
    if (!(await this.write(record, 0))) await this.update(id, (stored) => stored);
  }

  /** Changes a record atomically, and stamps it with this epoch and this release's format. */
  async update(id: string, change: (record: JobRecord) => JobRecord): Promise<JobRecord> {
    const { epoch } = this.parts;
    for (;;) {
      const stored = await this.read(id);
      if (!stored.record || stored.record.epoch > epoch)
        throw new LeadershipLost(`job ${id} is no longer this coordinator's`);
      const record = { ...change(stored.record), epoch, formatVersion: JOB_FORMAT_VERSION };
      if (await this.write(record, stored.revision)) return record;
    }
  }

  /** The record goes last, so that a deletion that is cut short can be asked for again. */
  async remove(id: string): Promise<void> {
    await this.removeData(id);
    await this.records.remove(id);
  }

  /** All but the record. */
  async removeData(id: string): Promise<void> {
    const { keeper, signal } = this.parts;
    if (this.withBuckets.has(id)) await keeper.remove(bucketStreamOf(id), signal);
    this.withBuckets.delete(id);
    await this.objects.remove(`${OBJECT_SUBJECTS}.${id}.>`);
    await this.removeLogs(id);
  }

  /** Payloads that were stored apart go with them. */
  removeLogs(id: string): Promise<void> {
    return this.logs.remove(`${rowOf({ job: id, id: "*" })}.*`);
  }

  /** The jobs that have a record, that have objects, and that have logs or payloads. */
  async inventory(): Promise<Record<"recorded" | "withObjects" | "withLogs", Set<string>>> {
    const jobsIn = async (rows: MessageRows, prefix: string): Promise<string[]> =>
      (await rows.subjects(`${prefix}.*.*.0`)).map((subject) => subject.split(".")[2]);
    return {
      withObjects: new Set([...this.withBuckets, ...(await jobsIn(this.objects, OBJECT_SUBJECTS))]),
      withLogs: new Set(await jobsIn(this.logs, LOG_SUBJECTS)),
      recorded: new Set(await this.records.keys()),
    };
  }

  async putObject(id: string, name: string, content: OutputFile["content"], isBits = false): Promise<void> {
    const packed = await pack(content, isBits);
    await this.parts.room.use(packed.length, SHARE.runningJob, () =>
      this.objects.writeWhole(objectRow(id, name), packed),
    );
  }

  async getObject(id: string, name: string): Promise<Buffer> {
    return unpack(await this.getGzipped(id, name));
  }

  async getGzipped(id: string, name: string): Promise<Uint8Array> {
    const { broker, signal } = this.parts;
    let packed = (await this.objects.readWhole(objectRow(id, name)))?.bytes;
    if (this.withBuckets.has(id)) packed ??= await readFromBucket(broker, signal, id, name);
    if (!packed) throw new Error(`the store has lost ${name} of job ${id}`);
    return packed;
  }

  /** One in a bucket of format 1 stays until the job is deleted. */
  removeObject(id: string, name: string): Promise<void> {
    return this.objects.remove(`${objectRow(id, name)}.*`);
  }

  private async read(id: string): Promise<{ id: string; record?: JobRecord; revision: number }> {
    const { text, revision } = await this.records.read(id);
    try {
      return { id, record: JSON.parse(text) as JobRecord, revision };
    } catch {
      return { id, revision };
    }
  }

  /** False if the record is no longer at that revision. */
  private async write(record: JobRecord, revision: number): Promise<boolean> {
    return (await this.records.write(record.id, JSON.stringify(record), revision)) !== undefined;
  }
}

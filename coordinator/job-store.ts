import { promisify } from "node:util";
import { constants, gunzip, gzip } from "node:zlib";
import type { KV } from "nats";
import { apiErrorOf, type Broker } from "../shared/cluster/broker.js";
import { makeLogStream, purgeLogs } from "../shared/cluster/log-stream.js";
import type { Logger } from "../shared/cluster/log.js";
import { getObject, JOB_BUCKET_PREFIX, jobBucket, putObject } from "../shared/cluster/protocol.js";
import { JOB_FORMAT_VERSION, type JobRecord } from "./job-record.js";
import { WRONG_REVISION } from "./lease.js";

const BUCKET = "FAULTMESH_JOBS";
const ZLIB_CHUNK_BYTES = 1 << 20;
const STREAM_NOT_FOUND = 10059;
/** A job's objects are stored before its record, so a bucket without a record may be a submission under way. */
const ORPHAN_MILLISECONDS = 600_000;

/** A coordinator of a later epoch has taken the job. */
export class LeadershipLost extends Error {}

/** Jobs in JetStream: records in a key-value store, and gzipped objects in a bucket each. Calls wait out outages. */
export class JobStore {
  private constructor(
    readonly broker: Broker,
    private readonly records: KV,
    readonly epoch: number,
    private readonly signal: AbortSignal,
  ) {}

  static async open(broker: Broker, epoch: number, signal: AbortSignal): Promise<JobStore> {
    await broker.insist(signal, () => makeLogStream(broker));
    return new JobStore(
      broker,
      await broker.insist(signal, () => broker.streams.views.kv(BUCKET)),
      epoch,
      signal,
    );
  }

  /** Oldest first. A record that this release cannot read is left alone. */
  async list(log: Logger): Promise<JobRecord[]> {
    const records: JobRecord[] = [];
    for (const id of await this.ids()) {
      const record = (await this.read(id))?.record;
      if (record?.formatVersion === JOB_FORMAT_VERSION) records.push(record);
      else log.warn({ job: id }, "skipping a job that is damaged or was stored by a later release");
    }
    return records.sort((a, b) => a.submittedAt.localeCompare(b.submittedAt));
  }

  async create(record: JobRecord): Promise<void> {
    if (!(await this.write(record, 0))) await this.update(record.id, (stored) => stored);
  }

  /** Changes a record atomically, and stamps it with this epoch. */
  async update(id: string, change: (record: JobRecord) => JobRecord): Promise<JobRecord> {
    for (;;) {
      const stored = await this.read(id);
      if (!stored?.record || stored.record.epoch > this.epoch)
        throw new LeadershipLost(`job ${id} is no longer this coordinator's`);
      const record = { ...change(stored.record), epoch: this.epoch };
      if (await this.write(record, stored.revision)) return record;
    }
  }

  /** The record goes first, so that a crash in between leaves an orphan and not a job without its data. */
  async remove(id: string): Promise<void> {
    // Purged from the stream, because the key-value store's own deletion leaves a marker for ever.
    await this.insist(() =>
      this.broker.manager.streams.purge(`KV_${BUCKET}`, { filter: `$KV.${BUCKET}.${id}` }),
    );
    await this.removeLogs(id);
    await this.removeBucket(id);
  }

  removeLogs(id: string): Promise<void> {
    return this.insist(() => purgeLogs(this.broker, id));
  }

  async removeOrphans(): Promise<void> {
    const streams = await this.insist(async () => collect(this.broker.manager.streams.list()));
    const ids = new Set(await this.ids());
    const prefix = `OBJ_${JOB_BUCKET_PREFIX}`;
    for (const { config, created } of streams) {
      const id = config.name.slice(prefix.length);
      if (
        config.name.startsWith(prefix) &&
        !ids.has(id) &&
        Date.now() - Date.parse(created) > ORPHAN_MILLISECONDS
      )
        await this.removeBucket(id);
    }
  }

  /** Bits as text have no repeats worth looking for, and pack several times as fast without that. */
  async putObject(id: string, name: string, bytes: Uint8Array, isBits = false): Promise<void> {
    const strategy = isBits ? constants.Z_HUFFMAN_ONLY : constants.Z_DEFAULT_STRATEGY;
    const packed = await promisify(gzip)(bytes, { level: 1, strategy, chunkSize: ZLIB_CHUNK_BYTES });
    await this.insist(() => putObject(this.broker, id, name, packed));
  }

  async getObject(id: string, name: string): Promise<Buffer> {
    return promisify(gunzip)(await this.getGzipped(id, name), { chunkSize: ZLIB_CHUNK_BYTES });
  }

  async getGzipped(id: string, name: string): Promise<Uint8Array> {
    const packed = await this.insist(() => getObject(this.broker, id, name));
    if (!packed) throw new Error(`the store has lost ${name} of job ${id}`);
    return packed;
  }

  async removeObject(id: string, name: string): Promise<void> {
    await this.insist(async () => (await jobBucket(this.broker, id)).delete(name));
  }

  private async removeBucket(id: string): Promise<void> {
    try {
      await this.insist(() => this.broker.manager.streams.delete(`OBJ_${JOB_BUCKET_PREFIX}${id}`));
    } catch (error) {
      if (apiErrorOf(error) !== STREAM_NOT_FOUND) throw error;
    }
  }

  private async ids(): Promise<string[]> {
    const subjects = `$KV.${BUCKET}.`;
    const { state } = await this.insist(() =>
      this.broker.manager.streams.info(`KV_${BUCKET}`, { subjects_filter: `${subjects}*` }),
    );
    return Object.keys(state.subjects ?? {}).map((subject) => subject.slice(subjects.length));
  }

  private async read(id: string): Promise<{ record?: JobRecord; revision: number } | undefined> {
    const entry = await this.insist(() => this.records.get(id));
    if (!entry) return undefined;
    try {
      return { record: entry.json<JobRecord>(), revision: entry.revision };
    } catch {
      return { revision: entry.revision };
    }
  }

  /** False if the record is no longer at that revision. */
  private async write(record: JobRecord, previousSeq: number): Promise<boolean> {
    try {
      await this.insist(() => this.records.put(record.id, JSON.stringify(record), { previousSeq }));
      return true;
    } catch (error) {
      if (apiErrorOf(error) === WRONG_REVISION) return false;
      throw error;
    }
  }

  private insist<T>(request: () => Promise<T>): Promise<T> {
    return this.broker.insist(this.signal, request);
  }
}

async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

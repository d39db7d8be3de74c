import { EventEmitter } from "node:events";
import { status } from "@grpc/grpc-js";
import type { Progress } from "../atpg/flow/progress.js";
import type { JobFile } from "../atpg/flow/job-files.js";
import { messageOf, quote } from "../circuit/io/input-error.js";
import type { Warn } from "../circuit/io/text.js";
import { StoreFull } from "../shared/cluster/broker-errors.js";
import { hasEnded, JOB_FORMAT_VERSION, needsClusterAlone, type JobRecord } from "./job-record.js";
import { JobRun, type JobSurroundings } from "./job-runner.js";
import { LeadershipLost } from "./job-store.js";
import { prepareWork, type JobNews, type ReadyWork, type WorkRequest } from "./job-work.js";
import { Refusal } from "./refusal.js";
import type { WorkerRegistry } from "./worker-registry.js";

export interface JobLimits {
  readonly maxRunningJobs: number;
  readonly maxQueuedJobs: number;
  readonly retentionHours: number;
}

export interface JobQueueParts
  extends JobLimits, Omit<JobSurroundings, "share" | "update" | "slots" | "tell"> {
  readonly registry: WorkerRegistry;
  /** False if the store is too full for the lease. No job is then taken or run. */
  readonly isHeld: boolean;
  /** Jobs that have ended, but whose records the full store could not be told. It outlasts the term. */
  readonly unrecorded: Map<string, JobRecord>;
}

/** The jobs of the coordinator in charge: which wait, which run, and how each ended. */
export class JobQueue {
  /** Emits a job's id, after "job-", whenever the job changes. */
  readonly changes = new EventEmitter().setMaxListeners(0);
  /** Oldest first. */
  private readonly jobs = new Map<string, JobRecord>();
  private readonly running = new Map<string, { controller: AbortController; ended: Promise<void> }>();
  private readonly arriving = new Set<string>();
  private orphans = new Set<string>();
  private lastProgress?: Progress;

  constructor(private readonly parts: JobQueueParts) {}

  /** Takes over the stored jobs, and goes on with those that have not ended. */
  async start(): Promise<void> {
    const { store, log, isHeld, unrecorded } = this.parts;
    for (const stored of await store.list(log)) {
      const record = (hasEnded(stored) ? undefined : unrecorded.get(stored.id)) ?? stored;
      this.jobs.set(record.id, record);
      if (record !== stored) await this.cleanUp(record);
      else if (hasEnded(record)) continue;
      else if (isHeld) await this.update(record.id, { state: "queued" });
      else this.remember({ ...record, state: "queued" });
    }
    this.startNext();
  }

  /** After the epoch's signal is aborted. The jobs stay as they are stored, for the next coordinator. */
  async stop(): Promise<void> {
    const running = [...this.running.values()];
    for (const { controller } of running) controller.abort(this.parts.signal.reason);
    await Promise.all(running.map(({ ended }) => ended));
  }

  list(): JobRecord[] {
    return [...this.jobs.values()];
  }

  get(id: string): JobRecord {
    const record = this.jobs.get(id);
    if (!record)
      throw new Refusal(
        status.NOT_FOUND,
        `there is no job ${quote(id)}. "faultmesh jobs list" shows the jobs.`,
      );
    return record;
  }

  get runningCount(): number {
    return this.running.size;
  }

  get queuedCount(): number {
    return this.queued().length;
  }

  currentProgress(): Progress[] {
    const current =
      this.running.size > 0
        ? [...this.running.keys()].map((id) => this.jobs.get(id)?.progress)
        : [this.lastProgress];
    return current.filter((progress) => progress !== undefined);
  }

  latestSweep(): JobNews["sweep"] {
    return this.list().findLast(({ sweep }) => sweep)?.sweep;
  }

  async submit(id: string, request: WorkRequest, files: readonly JobFile[], warn: Warn): Promise<JobRecord> {
    const { store, log, epoch, isHeld, maxQueuedJobs, maxRunningJobs } = this.parts;
    if (this.jobs.has(id)) return this.get(id);
    if (this.arriving.has(id)) throw new Refusal(status.UNAVAILABLE, "the job is still being stored");
    if (this.running.size + this.queuedCount + this.arriving.size >= maxRunningJobs + maxQueuedJobs) {
      throw new Refusal(
        status.RESOURCE_EXHAUSTED,
        `${maxQueuedJobs} jobs are queued already. Wait, or raise the coordinator's --max-queued-jobs.`,
      );
    }
    if (!isHeld) throw new StoreFull("it takes nothing at all");
    const ready = prepareWork(request, files, this.parts.prepareEvaluation, warn);
    const record: JobRecord = {
      formatVersion: JOB_FORMAT_VERSION,
      id,
      name: ready.name,
      work: ready.work,
      files: files.map(({ role, name }) => ({ role, name })),
      epoch,
      state: "queued",
      submittedAt: new Date().toISOString(),
    };
    this.arriving.add(id);
    try {
      await store.create(
        record,
        files.map(({ bytes }) => bytes),
      );
    } catch (error) {
      if (error instanceof StoreFull) await store.removeData(id);
      throw error;
    } finally {
      this.arriving.delete(id);
    }
    this.jobs.set(id, record);
    log.info({ job: id, name: record.name }, "job submitted");
    // A job that must wait is read again later, so that the queue holds no circuits in memory.
    this.startNext(new Map([[id, ready]]));
    return record;
  }

  async cancel(id: string): Promise<JobRecord> {
    const hasEndedIt = !hasEnded(this.get(id)) && (await this.end(id, { state: "cancelled" }));
    const run = this.running.get(id);
    run?.controller.abort(new Error("the job was cancelled"));
    await run?.ended;
    this.startNext();
    const record = this.get(id);
    if (hasEndedIt && !run) await this.cleanUp(record);
    return record;
  }

  async delete(id: string): Promise<void> {
    if (!hasEnded(this.get(id)))
      throw new Refusal(status.FAILED_PRECONDITION, `job ${id} has not ended. Cancel it first.`);
    await this.running.get(id)?.ended;
    await this.parts.store.remove(id);
    this.jobs.delete(id);
    this.parts.unrecorded.delete(id);
  }

  async deleteExpired(): Promise<void> {
    const { retentionHours, log } = this.parts;
    const oldest = Date.now() - retentionHours * 3_600_000;
    for (const { id, endedAt } of this.jobs.values()) {
      if (retentionHours === 0 || endedAt === undefined || Date.parse(endedAt) > oldest) continue;
      await this.delete(id);
      log.info({ job: id }, "job expired");
    }
  }

  /** Frees what crashes and late workers have left in the store. */
  async removeLeftovers(): Promise<void> {
    const { store } = this.parts;
    const { recorded, withObjects, withLogs } = await store.inventory();
    const isOrphan = (id: string): boolean =>
      !recorded.has(id) && !this.jobs.has(id) && !this.arriving.has(id);
    // Only the second time that it is found, since it may be a submission to a coordinator that has taken over.
    const earlier = this.orphans;
    this.orphans = new Set([...withObjects, ...withLogs].filter(isOrphan));
    for (const id of earlier) if (this.orphans.has(id) && isOrphan(id)) await store.removeData(id);
    for (const id of withLogs) {
      const record = this.jobs.get(id);
      if (record && hasEnded(record) && !this.running.has(id)) await store.removeLogs(id);
    }
  }

  private queued(): JobRecord[] {
    return this.list().filter((record) => !hasEnded(record) && !this.running.has(record.id));
  }

  /** Strictly in order of arrival. */
  private startNext(readied?: ReadonlyMap<string, ReadyWork>): void {
    for (const record of this.queued()) {
      const together = [record, ...[...this.running.keys()].flatMap((id) => this.jobs.get(id) ?? [])];
      const isFull =
        together.length > this.parts.maxRunningJobs ||
        (together.length > 1 && together.some(needsClusterAlone));
      if (isFull || !this.parts.isHeld || this.parts.signal.aborted) return;
      this.launch(record, readied?.get(record.id));
    }
  }

  private launch(record: JobRecord, ready?: ReadyWork): void {
    const { id } = record;
    const controller = new AbortController();
    const ended = this.conduct(id, ready, controller.signal)
      .catch((error: unknown) => {
        // The store cannot be told, so the job is only set aside here; the next coordinator will find it as it was.
        if (!this.parts.signal.aborted)
          this.parts.log.error({ job: id, cause: messageOf(error) }, "job set aside");
        if (error instanceof LeadershipLost) this.jobs.delete(id);
        else if (!this.parts.signal.aborted && !hasEnded(this.get(id)))
          this.remember({ ...this.get(id), state: "failed", error: messageOf(error) });
      })
      .finally(() => {
        this.running.delete(id);
        this.startNext();
      });
    this.running.set(id, { controller, ended });
  }

  private async conduct(id: string, ready: ReadyWork | undefined, signal: AbortSignal): Promise<void> {
    const { registry } = this.parts;
    const surroundings = {
      ...this.parts,
      // The queue is first in, first out, so jobs with equally many tasks in it get equal turns, whatever their K.
      share: () => (this.running.size === 1 ? Infinity : Math.max(registry.threads, 1)),
      update: (change: Partial<JobRecord>) => this.update(id, change),
      slots: () => registry.threads,
      tell: (news: JobNews) => this.remember({ ...this.get(id), ...news }),
    };
    let run: JobRun | undefined;
    try {
      run = new JobRun(await this.update(id, { state: "running" }), surroundings);
      await this.end(id, { state: "succeeded", results: await run.perform(ready, signal) });
    } catch (error) {
      if (!signal.aborted) await this.end(id, { state: "failed", error: messageOf(error) });
    }
    const record = this.get(id);
    if (!hasEnded(record)) return;
    await run?.removeLogs();
    await this.cleanUp(record);
  }

  /** False if the job has ended in another way meanwhile. */
  private async end(id: string, outcome: Partial<JobRecord>): Promise<boolean> {
    const { metrics, log } = this.parts;
    const change = { ...outcome, endedAt: new Date().toISOString(), logs: undefined };
    try {
      await this.update(id, change);
    } catch (error) {
      if (!(error instanceof StoreFull)) throw error;
      // It ends all the same, or it could never be deleted. The record follows once cleaning up has made room.
      if (hasEnded(this.get(id))) return false;
      this.remember({ ...this.get(id), ...change });
      this.parts.unrecorded.set(id, this.get(id));
    }
    const record = this.get(id);
    if (record.state !== outcome.state || record.endedAt !== change.endedAt) return false;
    this.lastProgress = record.progress ?? this.lastProgress;
    metrics.endedJobs.labels(record.state).inc();
    log[record.error ? "error" : "info"]({ job: id, cause: record.error }, `job ${record.state}`);
    return true;
  }

  /** Of a job that has ended, only the inputs and results of a success are kept. */
  private async cleanUp(record: JobRecord): Promise<void> {
    const { store, unrecorded } = this.parts;
    const { id, results, checkpoint } = record;
    await (results ? store.removeLogs(id) : store.removeData(id));
    if (results && checkpoint) await store.removeObject(id, checkpoint);
    if (!unrecorded.has(id)) return;
    try {
      await store.update(id, () => record);
      unrecorded.delete(id);
    } catch (error) {
      if (!(error instanceof StoreFull)) throw error;
    }
  }

  /** A job that has ended never changes again. */
  private async update(id: string, change: Partial<JobRecord>): Promise<JobRecord> {
    const stored = await this.parts.store.update(id, (record) =>
      hasEnded(record) ? record : { ...record, ...this.newsOf(id), ...change },
    );
    if (!hasEnded(this.get(id))) this.remember({ ...stored, ...this.newsOf(id) });
    return stored;
  }

  /** Progress is newer in memory than in the store. */
  private newsOf(id: string): JobNews {
    const { progress, sweep, step } = this.get(id);
    return { progress, sweep, step };
  }

  private remember(record: JobRecord): void {
    this.jobs.set(record.id, record);
    this.changes.emit(`job-${record.id}`);
  }
}

import { once } from "node:events";
import {
  status,
  type Metadata,
  type sendUnaryData,
  type ServerWritableStream,
  type StatusObject,
} from "@grpc/grpc-js";
import { InputError, messageOf } from "../circuit/io/input-error.js";
import { LIMITS } from "../circuit/io/limits.js";
import { BrokerOutage, StoreFull } from "../shared/cluster/broker-errors.js";
import { chunksOfBytes } from "../shared/cluster/calls.js";
import type { Logger } from "../shared/cluster/log.js";
import { HEARTBEAT_MILLISECONDS, PROTOCOL_VERSION } from "../shared/cluster/protocol.js";
import { isAuthorized } from "../shared/cluster/security.js";
import type { JobServiceServer, SubmitJobRequest } from "../shared/generated/faultmesh/v1/jobs.js";
import type { WorkerServiceServer } from "../shared/generated/faultmesh/v1/workers.js";
import type { Dispatcher } from "./dispatcher.js";
import type { JobQueue } from "./job-queue.js";
import { hasEnded, jobToWire } from "./job-record.js";
import type { JobStore } from "./job-store.js";
import type { CoordinatorMetrics } from "./metrics.js";
import { Refusal } from "./refusal.js";
import { receiveUpload } from "./upload.js";
import type { WorkerRegistry } from "./worker-registry.js";

/** What a coordinator has while it is in charge. */
export interface Leadership {
  readonly queue: JobQueue;
  readonly store: JobStore;
  readonly dispatcher: Dispatcher;
  readonly signal: AbortSignal;
}

export interface ApiParts {
  readonly token?: string;
  readonly maxUploadMib: number;
  readonly redeliverySeconds: number;
  readonly natsUrls: string[];
  readonly registry: WorkerRegistry;
  readonly metrics: CoordinatorMetrics;
  readonly log: Logger;
  /** Throws if this coordinator cannot serve now. */
  readonly leadership: () => Leadership;
  /** Why no job can go on now, if the broker is the cause. */
  readonly holdUp: () => string | undefined;
}

/** Uploads are held in memory until they are stored. */
const MOST_UPLOADS = 16;
const LONGEST_WORKER_ID = 64;
/** A status's details travel in a header, at up to three characters for a byte, and gRPC clients take 8 KiB of headers. */
const MOST_DETAIL_BYTES = 2400;

/** The two gRPC services. Every method goes through `unary` or `streaming`, which check the token first. */
export class GrpcApi {
  private uploads = 0;

  constructor(private readonly parts: ApiParts) {}

  jobService(): JobServiceServer {
    const { registry, maxUploadMib, holdUp } = this.parts;
    return {
      submitJob: this.unary(async (call, { queue }) => {
        if (this.uploads >= MOST_UPLOADS)
          throw new Refusal(status.UNAVAILABLE, "it is busy with other uploads");
        this.uploads++;
        try {
          const parts = call.iterator({ destroyOnReturn: false }) as AsyncIterable<SubmitJobRequest>;
          const { id, request, files } = await receiveUpload(parts, maxUploadMib);
          if (call.cancelled) throw new Refusal(status.CANCELLED, "the upload was cut off");
          const warnings: string[] = [];
          return {
            job: jobToWire(await queue.submit(id, request, files, (warning) => warnings.push(warning))),
            warnings,
          };
        } finally {
          this.uploads--;
        }
      }),
      watchJob: this.streaming(async function* ({ id }, { queue, signal }) {
        for (;;) {
          signal.throwIfAborted();
          const record = queue.get(id);
          yield { job: jobToWire(record), workers: registry.count, holdUp: holdUp() ?? "" };
          if (hasEnded(record)) return;
          if (queue.get(id) !== record) continue;
          await once(queue.changes, `job-${id}`, {
            signal: AbortSignal.timeout(HEARTBEAT_MILLISECONDS),
          }).catch(() => undefined);
        }
      }),
      listJobs: this.unary(async (_, { queue }) => ({
        jobs: queue.list().map(jobToWire),
        workers: registry.count,
        threads: registry.threads,
      })),
      cancelJob: this.unary(async ({ request }, { queue }) => ({
        job: jobToWire(await queue.cancel(request.id)),
      })),
      fetchResults: this.streaming(async function* ({ id, acceptsGzip }, { queue, store }) {
        const { results, state } = queue.get(id);
        if (!results)
          throw new Refusal(
            status.FAILED_PRECONDITION,
            `job ${id} has no results: its state is ${state}. See "faultmesh jobs watch ${id}".`,
          );
        for (const [name, object] of Object.entries(results)) {
          for (const data of chunksOfBytes(
            await (acceptsGzip ? store.getGzipped(id, object) : store.getObject(id, object)),
          ))
            yield { name, data, isGzipped: acceptsGzip };
        }
      }),
      deleteJob: this.unary(async ({ request }, { queue }) => {
        await queue.delete(request.id);
        return {};
      }),
    };
  }

  workerService(): WorkerServiceServer {
    const { registry, metrics, log, natsUrls, redeliverySeconds } = this.parts;
    return {
      registerWorker: this.unary(async ({ request: { protocolVersion, id, threads } }) => {
        if (protocolVersion !== PROTOCOL_VERSION) {
          const problem = `the worker speaks protocol ${protocolVersion} and the coordinator ${PROTOCOL_VERSION}`;
          throw new Refusal(
            status.FAILED_PRECONDITION,
            `${problem}. Install the same release of faultmesh on both.`,
          );
        }
        const worker = id.slice(0, LONGEST_WORKER_ID);
        if (registry.note(worker, Math.min(threads, LIMITS.threads)))
          log.info({ worker, threads }, "worker joined");
        return { natsUrls, redeliverySeconds };
      }),
      fetchSubcircuit: this.streaming(async function* ({ hash }, { dispatcher }) {
        const subcircuit = dispatcher.subcircuit(hash);
        if (!subcircuit) throw new Refusal(status.NOT_FOUND, "no task needs that subcircuit");
        metrics.sentBytes.labels("subcircuit").inc(subcircuit.bytes.length);
        for (const data of chunksOfBytes(subcircuit.bytes)) yield { data };
      }),
    };
  }

  private unary<Call extends { metadata: Metadata }, Response>(
    handle: (call: Call, leadership: Leadership) => Promise<Response>,
  ): (call: Call, done: sendUnaryData<Response>) => void {
    return (call, done) => {
      void this.guard(call.metadata, async (leadership) => done(null, await handle(call, leadership)), done);
    };
  }

  private streaming<Request, Response>(
    produce: (request: Request, leadership: Leadership) => AsyncIterable<Response>,
  ): (call: ServerWritableStream<Request, Response>) => void {
    return (call) => {
      const respond = async (leadership: Leadership): Promise<void> => {
        let wake = (): void => undefined;
        for (const event of ["drain", "cancelled"]) call.on(event, () => wake());
        for await (const response of produce(call.request, leadership)) {
          if (call.cancelled) return;
          if (!call.write(response)) await new Promise<void>((resolve) => (wake = resolve));
        }
        call.end();
      };
      void this.guard(call.metadata, respond, (failure) => call.emit("error", failure));
    };
  }

  private async guard(
    metadata: Metadata,
    respond: (leadership: Leadership) => Promise<void>,
    refuse: (failure: Partial<StatusObject>) => void,
  ): Promise<void> {
    const { token, metrics, log } = this.parts;
    let leadership: Leadership | undefined;
    try {
      if (!isAuthorized(metadata.get("authorization")[0], token)) {
        metrics.refusedCalls.inc();
        throw new Refusal(status.UNAUTHENTICATED, "the token is missing or wrong");
      }
      await respond((leadership = this.parts.leadership()));
    } catch (error) {
      const code = leadership?.signal.aborted ? status.UNAVAILABLE : codeOf(error);
      if (code === status.INTERNAL) log.error({ cause: messageOf(error) }, "a call failed");
      refuse({ code, details: Buffer.from(messageOf(error)).toString("utf8", 0, MOST_DETAIL_BYTES) });
    }
  }
}

function codeOf(error: unknown): status {
  if (error instanceof Refusal) return error.code;
  if (error instanceof StoreFull) return status.RESOURCE_EXHAUSTED;
  if (error instanceof BrokerOutage) return status.UNAVAILABLE;
  return error instanceof InputError ? status.INVALID_ARGUMENT : status.INTERNAL;
}

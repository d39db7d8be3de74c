import { randomUUID } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { status, type Metadata } from "@grpc/grpc-js";
import { describeOutage, explainCallError, isOutage, reply, statusOf } from "../../shared/cluster/calls.js";
import type { Logger } from "../../shared/cluster/log.js";
import { HEARTBEAT_MILLISECONDS, PROTOCOL_VERSION } from "../../shared/cluster/protocol.js";
import { callMetadata, channelTo, tokenOf, type SecurityOptions } from "../../shared/cluster/security.js";
import {
  WorkerServiceClient,
  type FetchSubcircuitResponse,
  type RegisterWorkerResponse,
} from "../../shared/generated/faultmesh/v1/workers.js";

const RETRY_MILLISECONDS = 500;
const REMINDER_MILLISECONDS = 30_000;
/** Long, because a coordinator that is reading a huge netlist answers late. */
const DEADLINE_MILLISECONDS = 30_000;

/** A worker's calls to the coordinator. They wait out its absence, and say so. */
export class CoordinatorLink {
  readonly id = randomUUID();
  private readonly client: WorkerServiceClient;
  private readonly metadata: Metadata;
  private warnedAt?: number;

  constructor(
    private readonly address: string,
    security: SecurityOptions,
    private readonly log: Logger,
  ) {
    this.metadata = callMetadata(tokenOf(security));
    this.client = new WorkerServiceClient(...channelTo(address, security));
  }

  register(threads: number, signal: AbortSignal): Promise<RegisterWorkerResponse> {
    return this.insist(signal, () => this.registerOnce(threads, DEADLINE_MILLISECONDS, signal));
  }

  /** Undefined if no running job has it any more. */
  fetchSubcircuit(hash: string, signal: AbortSignal): Promise<Uint8Array | undefined> {
    return this.insist(signal, async () => {
      const chunks: Buffer[] = [];
      try {
        const stream: AsyncIterable<FetchSubcircuitResponse> = this.client.fetchSubcircuit(
          { hash },
          this.metadata,
        );
        for await (const { data } of stream) chunks.push(data);
      } catch (error) {
        if (statusOf(error) === status.NOT_FOUND) return undefined;
        throw error;
      }
      return Buffer.concat(chunks);
    });
  }

  async leave(): Promise<void> {
    await this.registerOnce(0, HEARTBEAT_MILLISECONDS).catch(() => undefined);
    this.client.close();
  }

  private async registerOnce(
    threads: number,
    timeout: number,
    signal?: AbortSignal,
  ): Promise<RegisterWorkerResponse> {
    const request = { protocolVersion: PROTOCOL_VERSION, id: this.id, threads };
    let cancel = (): void => undefined;
    try {
      return await reply((done) => {
        const call = this.client.registerWorker(
          request,
          this.metadata,
          { deadline: Date.now() + timeout },
          done,
        );
        signal?.addEventListener("abort", (cancel = () => call.cancel()));
      });
    } finally {
      signal?.removeEventListener("abort", cancel);
    }
  }

  private async insist<T>(signal: AbortSignal, call: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        const answer = await call();
        if (this.warnedAt !== undefined) this.log.info("the coordinator is back");
        this.warnedAt = undefined;
        return answer;
      } catch (error) {
        signal.throwIfAborted();
        if (!isOutage(error)) throw explainCallError(error, this.address);
        if (this.warnedAt === undefined || Date.now() - this.warnedAt > REMINDER_MILLISECONDS) {
          this.log.warn(
            `${describeOutage(error, this.address)}; trying again. Start it, or check --coordinator and the --tls flags`,
          );
          this.warnedAt = Date.now();
        }
        await setTimeout(RETRY_MILLISECONDS, undefined, { signal });
      }
    }
  }
}

import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import type { ClientReadableStream, Metadata } from "@grpc/grpc-js";
import {
  chunksOfBytes,
  describeOutage,
  explainCallError,
  isOutage,
  reply,
  type Done,
} from "../../shared/cluster/calls.js";
import { callMetadata, channelTo, tokenOf, type SecurityOptions } from "../../shared/cluster/security.js";
import type { OutputFile } from "../../circuit/io/files.js";
import type { Warn } from "../../circuit/io/text.js";
import * as wire from "../../shared/generated/faultmesh/v1/jobs.js";

export interface ClientOptions extends SecurityOptions {
  readonly coordinator: string;
}

export interface Submission {
  readonly work: wire.JobHeader["work"];
  readonly netlist?: wire.NetlistOptions;
  readonly files: readonly (wire.InputFile & { readonly bytes: Uint8Array })[];
}

const RETRY_MILLISECONDS = 500;
/** How long a coordinator that has not answered yet is given, in case it is just starting. */
const FIRST_CONTACT_MILLISECONDS = 3000;
/** A coordinator lists every job in one message. */
const MOST_MESSAGE_BYTES = 2 ** 28;

export function hasEnded({ state }: wire.Job): boolean {
  return state !== wire.JobState.QUEUED && state !== wire.JobState.RUNNING;
}

/** The coordinator's job service. Once it has answered, calls wait out its absence, and say so. */
export class JobClient {
  private readonly client: wire.JobServiceClient;
  private readonly metadata: Metadata;
  private hasAnswered = false;
  private isAway = false;

  constructor(
    private readonly options: ClientOptions,
    private readonly warn: Warn,
    private readonly signal: AbortSignal,
  ) {
    const channel = { "grpc.max_receive_message_length": MOST_MESSAGE_BYTES };
    this.metadata = callMetadata(tokenOf(options));
    this.client = new wire.JobServiceClient(...channelTo(options.coordinator, options, channel));
  }

  async submit(id: string, { work, netlist, files }: Submission): Promise<wire.Job> {
    const header = { id, work, netlist, files: files.map(({ role, name }) => ({ role, name })) };
    const { job, warnings } = await this.unary<wire.SubmitJobResponse>((done) => {
      const call = this.client.submitJob(this.metadata, done);
      call.write({ part: { $case: "header", header } });
      files.forEach(({ bytes }, file) => {
        for (const data of chunksOfBytes(bytes))
          call.write({ part: { $case: "chunk", chunk: { file, data } } });
      });
      return call.end();
    });
    warnings.forEach((warning) => this.warn(warning));
    return wire.Job.fromPartial(job ?? {});
  }

  /** Returns the job as it ended. */
  async watch(id: string, onUpdate: (job: wire.Job, workers: number) => void): Promise<wire.Job> {
    let latest = wire.Job.fromPartial({ state: wire.JobState.QUEUED });
    while (!hasEnded(latest)) {
      await this.insist(() =>
        this.read(this.client.watchJob({ id }, this.metadata), ({ job = latest, workers }) =>
          onUpdate((latest = job), workers),
        ),
      );
    }
    return latest;
  }

  list(): Promise<wire.ListJobsResponse> {
    return this.unary((done) => this.client.listJobs({}, this.metadata, done));
  }

  async cancel(id: string): Promise<wire.Job> {
    const { job } = await this.unary<wire.CancelJobResponse>((done) =>
      this.client.cancelJob({ id }, this.metadata, done),
    );
    return wire.Job.fromPartial(job ?? {});
  }

  async delete(id: string): Promise<void> {
    await this.unary((done) => this.client.deleteJob({ id }, this.metadata, done));
  }

  results(id: string): Promise<(OutputFile & { readonly content: Buffer[] })[]> {
    return this.insist(async () => {
      const files: { path: string; content: Buffer[]; isGzipped: boolean }[] = [];
      await this.read(
        this.client.fetchResults({ id, acceptsGzip: true }, this.metadata),
        ({ name, data, isGzipped }) => {
          if (!/^\w[\w.-]*$/.test(name))
            throw new Error("the coordinator named a result file that would lie outside the folder.");
          if (files.at(-1)?.path !== name) files.push({ path: name, content: [], isGzipped });
          files[files.length - 1].content.push(data);
        },
      );
      return Promise.all(
        files.map(async ({ path, content, isGzipped }) => ({
          path,
          content: isGzipped
            ? [await promisify(gunzip)(Buffer.concat(content), { chunkSize: 1 << 20 })]
            : content,
        })),
      );
    });
  }

  close(): void {
    this.client.close();
  }

  private unary<T>(start: (done: Done<T>) => { cancel(): void }): Promise<T> {
    return this.insist(() => {
      let call: { cancel(): void } | undefined;
      return this.cancelling(
        () => call?.cancel(),
        reply<T>((done) => (call = start(done))),
      );
    });
  }

  private read<T>(stream: ClientReadableStream<T>, onMessage: (message: T) => void): Promise<void> {
    const readAll = async (): Promise<void> => {
      for await (const message of stream as AsyncIterable<T>) {
        this.noteAnswer();
        onMessage(message);
      }
    };
    return this.cancelling(() => stream.cancel(), readAll());
  }

  private cancelling<T>(cancel: () => void, call: Promise<T>): Promise<T> {
    this.signal.addEventListener("abort", cancel);
    return call.finally(() => this.signal.removeEventListener("abort", cancel));
  }

  private noteAnswer(): void {
    this.hasAnswered = true;
    this.isAway = false;
  }

  private async insist<T>(call: () => Promise<T>): Promise<T> {
    const { coordinator } = this.options;
    for (const start = performance.now(); ; await setTimeout(RETRY_MILLISECONDS)) {
      this.signal.throwIfAborted();
      try {
        const answer = await call();
        this.noteAnswer();
        return answer;
      } catch (error) {
        this.signal.throwIfAborted();
        const isWorthWaiting = this.hasAnswered || performance.now() - start < FIRST_CONTACT_MILLISECONDS;
        if (!isOutage(error) || !isWorthWaiting) throw explainCallError(error, coordinator);
        if (this.hasAnswered && !this.isAway)
          this.warn(
            `${describeOutage(error, coordinator)}. The job is safe; waiting for the coordinator to come back.`,
          );
        this.isAway = true;
      }
    }
  }
}

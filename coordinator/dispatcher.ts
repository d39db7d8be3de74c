import { setTimeout } from "node:timers/promises";
import type { JsMsg } from "nats";
import { messageOf } from "../circuit/io/input-error.js";
import { BrokerOutage, type Broker } from "../shared/cluster/broker.js";
import type { Logger } from "../shared/cluster/log.js";
import {
  CANCEL_SUBJECT,
  discardPayload,
  labelOf,
  payloadOf,
  send,
  taskSubject,
  type TaskLabel,
} from "../shared/cluster/protocol.js";
import { TaskFailure } from "../shared/cluster/task-codec.js";
import type { Subcircuit } from "../shared/subcircuit.js";
import type { CoordinatorMetrics } from "./metrics.js";
import { TaskStreams } from "./task-streams.js";

const CHECK_MILLISECONDS = 1000;
/** A task that is found gone in this many checks in a row has no result on its way. */
const CHECKS_UNTIL_LOST = 3;
const MOST_MALFORMED = 3;

/** Work for one thread, ready to be sent. */
export interface Order<Result> {
  /** For metrics and messages. */
  readonly kind: string;
  readonly payload: Uint8Array;
  /** What the worker may ask for. */
  readonly subcircuit?: Subcircuit;
  /** Throws if the bytes are no answer to this order. */
  decode(bytes: Uint8Array): Result;
}

interface Outstanding extends Order<unknown> {
  readonly label: TaskLabel;
  readonly sentAt: number;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
  /** Its place in the stream; undefined while it is being sent. */
  seq?: number;
  missedChecks: number;
  malformed: number;
}

export interface DispatcherParts {
  readonly broker: Broker;
  readonly epoch: number;
  readonly redeliverySeconds: number;
  readonly metrics: CoordinatorMetrics;
  readonly log: Logger;
  /** Aborted when the epoch ends. */
  readonly signal: AbortSignal;
}

/** Sends tasks through JetStream and matches results to them. The first good result counts, and later ones are dropped. */
export class Dispatcher {
  queueDepth = 0;
  private readonly streams: TaskStreams;
  private readonly outstanding = new Map<number, Outstanding>();
  private nextSerial = 0;
  private needsRestart = false;

  constructor(private readonly parts: DispatcherParts) {
    this.streams = new TaskStreams(parts.broker, parts.epoch, parts.redeliverySeconds);
  }

  get outstandingCount(): number {
    return this.outstanding.size;
  }

  async start(): Promise<void> {
    await this.insist(() => this.streams.takeOver());
    await this.restart();
  }

  /** Watches over the streams until the epoch ends. */
  async supervise(): Promise<never> {
    const { broker, signal } = this.parts;
    const onReconnect = (): void => void (this.needsRestart = true);
    broker.on("reconnect", onReconnect);
    try {
      for (;;) {
        await setTimeout(CHECK_MILLISECONDS, undefined, { signal });
        if (this.needsRestart) await this.restart();
        await broker
          .attempt(() => this.findLostTasks())
          .catch((error: unknown) => {
            // A consumer is missing, for instance because a deposed coordinator woke up in the middle of its own restart.
            if (!(error instanceof BrokerOutage)) this.needsRestart = true;
          });
      }
    } finally {
      broker.off("reconnect", onReconnect);
      this.streams.stop();
    }
  }

  execute<Result>(job: string, order: Order<Result>): Promise<Result> {
    const answered = new Promise<unknown>((resolve, reject) => {
      const label = { epoch: this.parts.epoch, job, serial: this.nextSerial++ };
      const entry = {
        ...order,
        label,
        sentAt: performance.now(),
        resolve,
        reject,
        missedChecks: 0,
        malformed: 0,
      };
      this.outstanding.set(label.serial, entry);
      this.send(entry);
    });
    return answered as Promise<Result>;
  }

  /** The subcircuit of some outstanding task. No worker has a use for any other. */
  subcircuit(hash: string): Subcircuit | undefined {
    for (const { subcircuit } of this.outstanding.values()) if (subcircuit?.hash === hash) return subcircuit;
    return undefined;
  }

  /** Rejects the job's outstanding tasks, takes them out of the queue, and stops them on the workers. */
  async withdraw(job: string, reason: unknown): Promise<void> {
    const entries = [...this.outstanding.values()].filter(({ label }) => label.job === job);
    for (const entry of entries) this.fail(entry, reason);
    // Once the epoch is over, the job's tasks on the workers may be another coordinator's.
    if (entries.length === 0 || this.parts.signal.aborted) return;
    const { broker } = this.parts;
    // A task that cannot be dropped here is dropped by the worker that finds its subcircuit gone, or its result is.
    await Promise.allSettled(
      entries.map(
        async ({ label, seq }) => seq !== undefined && broker.attempt(() => this.streams.drop(label, seq)),
      ),
    );
    broker.connection.publish(CANCEL_SUBJECT, job);
  }

  private async restart(): Promise<void> {
    this.needsRestart = false;
    await this.insist(() => this.streams.restart((message) => void this.receive(message)));
    for (const entry of this.outstanding.values()) this.resend(entry);
  }

  /** JetStream redelivers what a worker loses. This finds what was acknowledged and never gave a usable result. */
  private async findLostTasks(): Promise<void> {
    this.queueDepth = await this.streams.queueDepth();
    for (const entry of [...this.outstanding.values()]) {
      if (entry.seq === undefined || performance.now() - entry.sentAt < CHECK_MILLISECONDS) continue;
      entry.missedChecks = (await this.streams.holds(entry.label, entry.seq)) ? 0 : entry.missedChecks + 1;
      if (entry.missedChecks >= CHECKS_UNTIL_LOST) this.resend(entry);
    }
  }

  private resend(entry: Outstanding): void {
    if (!this.outstanding.has(entry.label.serial)) return;
    this.parts.metrics.resentTasks.inc();
    this.send(entry);
  }

  private send(entry: Outstanding): void {
    const { broker, metrics } = this.parts;
    const { label, payload } = entry;
    entry.seq = undefined;
    entry.missedChecks = 0;
    metrics.sentBytes.labels("task").inc(payload.length);
    const sendIfWanted = async (): Promise<void> => {
      if (this.outstanding.has(label.serial))
        entry.seq = (await send(broker, taskSubject(label.epoch, label.job), label, payload)).seq;
    };
    this.insist(sendIfWanted).catch((error: unknown) => this.fail(entry, error));
  }

  private async receive(message: JsMsg): Promise<void> {
    const { broker, metrics, epoch } = this.parts;
    message.ack();
    const label = labelOf(message);
    const entry = label?.epoch === epoch ? this.outstanding.get(label.serial) : undefined;
    if (!entry || entry.label.job !== label?.job) {
      metrics.discardedResults.labels(label ? "late" : "malformed").inc();
      return;
    }
    try {
      const payload = await this.insist(() => payloadOf(broker, message, label));
      const result = entry.decode(payload ?? new Uint8Array());
      this.outstanding.delete(label.serial);
      metrics.taskSeconds.labels(entry.kind).observe((performance.now() - entry.sentAt) / 1000);
      entry.resolve(result);
    } catch (error) {
      this.refuse(entry, error);
    }
    // What cannot be freed now goes when the job is deleted.
    await broker.attempt(() => discardPayload(broker, message, label)).catch(() => undefined);
  }

  /** A malformed result is only counted: if no good one follows, `findLostTasks` sends the task again. */
  private refuse(entry: Outstanding, error: unknown): void {
    const { metrics, log } = this.parts;
    if (!(error instanceof TaskFailure)) {
      metrics.discardedResults.labels("malformed").inc();
      log.warn({ ...entry.label, cause: messageOf(error) }, "dropped a malformed result");
      if (++entry.malformed < MOST_MALFORMED) return;
    }
    this.fail(entry, new Error(`a ${entry.kind} task keeps failing: ${messageOf(error)}`));
  }

  private fail(entry: Outstanding, error: unknown): void {
    this.outstanding.delete(entry.label.serial);
    entry.reject(error);
  }

  private insist<T>(request: () => Promise<T>): Promise<T> {
    return this.parts.broker.insist(this.parts.signal, request);
  }
}

import { setMaxListeners } from "node:events";
import { setTimeout } from "node:timers/promises";
import { messageOf } from "../../circuit/io/input-error.js";
import { StoreFull } from "../../shared/cluster/broker-errors.js";
import type { Broker } from "../../shared/cluster/broker.js";
import { LOG_ID } from "../../shared/cluster/log-stream.js";
import type { Logger } from "../../shared/cluster/log.js";
import {
  CANCEL_SUBJECT,
  labelOf,
  payloadOf,
  PROTOCOL_VERSION,
  resultSubject,
  send,
  storePayload,
  type TaskLabel,
} from "../../shared/cluster/protocol.js";
import { encodeFailure, encodeResults, taskFromWire } from "../../shared/cluster/task-codec.js";
import { expectThat } from "../../shared/cluster/wire-arrays.js";
import * as wire from "../../shared/generated/faultmesh/v1/tasks.js";
import { contentOf } from "../../shared/subcircuit.js";
import type { ResultOf, Task, WholeResult } from "../../shared/tasks.js";
import type { ThreadPool } from "../thread-pool.js";
import type { Batch } from "../thread.js";
import { CoordinatorLost, type CoordinatorLink } from "./coordinator-link.js";
import { LogCache, LogMissing } from "./log-cache.js";
import type { WorkerMetrics } from "./metrics.js";
import type { SubcircuitCache } from "./subcircuit-cache.js";
import { TaskPuller, type Delivery } from "./task-puller.js";

const FULL_QUEUE_MILLISECONDS = 1000;
/** A task that ends in an error is tried this often, in case the fault is the worker's. */
const MOST_ERRORS = 3;
/** A task that is delivered more often than this is taken to kill its workers. */
const MOST_DELIVERIES = 10;
const REPORTS_PER_REDELIVERY = 3;

export interface TaskConsumerParts {
  readonly broker: Broker;
  readonly pool: ThreadPool;
  readonly cache: SubcircuitCache;
  readonly logs: LogCache;
  readonly metrics: WorkerMetrics;
  readonly log: Logger;
  readonly redeliverySeconds: () => number;
  /** No task is pulled while it has no coordinator. */
  readonly link?: CoordinatorLink;
}

/** Pulls a task for each free thread, and acknowledges it once its result is stored. */
export class TaskConsumer {
  private readonly inHand = new Map<AbortController, TaskLabel>();
  private readonly storing = new Set<Promise<void>>();

  constructor(private readonly parts: TaskConsumerParts) {}

  /** Works until `draining` is aborted, and then finishes the tasks in hand. */
  async run(draining: AbortSignal): Promise<void> {
    const { broker, pool } = this.parts;
    setMaxListeners(0, draining);
    broker.connection.subscribe(CANCEL_SUBJECT, { callback: (_, message) => this.abandon(message.string()) });
    await Promise.all(Array.from({ length: pool.threads }, () => this.serveThread(draining)));
    await Promise.all(this.storing);
  }

  /** Stops the tasks of one job, or of all. */
  abandon(job?: string): void {
    for (const [controller, label] of this.inHand)
      if (job === undefined || job === label.job) controller.abort();
  }

  private async serveThread(draining: AbortSignal): Promise<void> {
    const { broker, link } = this.parts;
    const puller = new TaskPuller(broker);
    while (!draining.aborted) {
      const message = await puller.pull(draining);
      const label = message && labelOf(message);
      if (label) await this.handle(message, label);
      else message?.finish();
      await link?.served(draining);
    }
    await puller.close();
  }

  /** Returns when the thread is free again; the result is stored meanwhile. */
  private async handle(message: Delivery, label: TaskLabel): Promise<void> {
    const { metrics, log, redeliverySeconds } = this.parts;
    const controller = new AbortController();
    this.inHand.set(controller, label);
    if (message.count > 1) metrics.redeliveries.inc();
    const reporting = setInterval(
      () => message.reportProgress(),
      (1000 * redeliverySeconds()) / REPORTS_PER_REDELIVERY,
    );
    const answer = await this.answer(message, label, controller.signal);
    const stored = (answer ? this.store(message, label, answer, controller.signal) : Promise.resolve())
      .catch((error: unknown) => {
        if (!controller.signal.aborted)
          log.warn({ ...label, cause: messageOf(error) }, "the result was not stored");
        message.giveBack();
      })
      .finally(() => {
        clearInterval(reporting);
        this.inHand.delete(controller);
        this.storing.delete(stored);
      });
    this.storing.add(stored);
  }

  /** The result or failure to report. Undefined if the message has been given back or dropped instead. */
  private async answer(
    message: Delivery,
    label: TaskLabel,
    signal: AbortSignal,
  ): Promise<Uint8Array | undefined> {
    const { metrics, log } = this.parts;
    const deliveries = message.count;
    try {
      if (deliveries > MOST_DELIVERIES)
        throw new Error(
          `${MOST_DELIVERIES} workers took it and none came back; they may have run out of memory`,
        );
      const result = await this.compute(message, label, signal);
      metrics.tasks.inc({ outcome: result ? "done" : "dropped" });
      if (!result) message.finish();
      return result;
    } catch (error) {
      const isBlameless = signal.aborted || error instanceof CoordinatorLost;
      // Mostly the job has ended. If not, it cannot go on, and its coordinator must be told.
      const isGone = error instanceof LogMissing;
      metrics.tasks.inc({ outcome: isBlameless || isGone ? "dropped" : "failed" });
      if (isGone) return encodeFailure(error.message);
      if (!isBlameless) log.error({ ...label, deliveries, cause: messageOf(error) }, "a task failed");
      if (!isBlameless && deliveries >= MOST_ERRORS) return encodeFailure(messageOf(error));
      message.giveBack();
      return undefined;
    }
  }

  /** Undefined for a task of a job that has ended or moved on. */
  private async compute(
    message: Delivery,
    label: TaskLabel,
    signal: AbortSignal,
  ): Promise<Uint8Array | undefined> {
    const { broker, pool } = this.parts;
    const payload = await payloadOf(broker, signal, message, label);
    if (!payload) return undefined;
    const sent = wire.WorkOrder.decode(payload.bytes);
    if (sent.protocolVersion !== PROTOCOL_VERSION)
      throw new Error(
        `the task is of protocol ${sent.protocolVersion}, and the worker of ${PROTOCOL_VERSION}`,
      );
    const { work } = sent;
    expectThat(work, "task");
    if (work.$case === "whole")
      return this.onThread("whole", async () => [await pool.executeWhole(work.whole, signal)]);
    const batch = await this.prepare(work.batch, label, signal);
    if (!batch) return undefined;
    return this.onThread(batch.tasks[0].kind, () =>
      pool.execute(batch.subcircuit, batch, batch.tasks, signal),
    );
  }

  private async prepare(
    batch: wire.Batch,
    { job }: TaskLabel,
    signal: AbortSignal,
  ): Promise<Batch<Task> | undefined> {
    const { cache, logs, metrics } = this.parts;
    expectThat(LOG_ID.test(batch.log) && batch.tasks.length > 0, "task");
    const subcircuit = await cache.get(batch.subcircuit);
    metrics.cacheBytes.set(cache.bytes);
    const set = subcircuit && (await logs.setAt({ job, id: batch.log }, batch.logLength, signal));
    if (!subcircuit || !set) return undefined;
    const logic = contentOf(subcircuit.bytes);
    expectThat(set.inputCount === logic.inputCount, "log");
    return {
      subcircuit,
      set,
      tasks: batch.tasks.map((task) => taskFromWire(task, { logic, cubeCount: set.count })),
    };
  }

  private async onThread(
    kind: string,
    work: () => Promise<(ResultOf<Task> | WholeResult)[]>,
  ): Promise<Uint8Array> {
    const { metrics } = this.parts;
    metrics.busyThreads.inc();
    const results = await work().finally(() => metrics.busyThreads.dec());
    for (const { cost } of results) {
      metrics.taskSeconds.observe({ kind }, cost.seconds);
      metrics.backtracks.inc(cost.backtracks);
      metrics.conflicts.inc(cost.conflicts);
    }
    return encodeResults(results);
  }

  private async store(
    message: Delivery,
    label: TaskLabel,
    answer: Uint8Array,
    signal: AbortSignal,
  ): Promise<void> {
    const { broker, metrics, log } = this.parts;
    const payload = await storePayload(broker, signal, label, answer).catch((error: unknown) => {
      if (!(error instanceof StoreFull)) throw error;
      return { bytes: encodeFailure(error.message) };
    });
    for (let tries = 0; ; tries++) {
      try {
        await send(broker, signal, resultSubject(label.epoch), label, payload);
        break;
      } catch (error) {
        if (!(error instanceof StoreFull)) throw error;
        if (tries === 0) log.warn({ ...label, cause: error.message }, "a result waits for room");
        await setTimeout(FULL_QUEUE_MILLISECONDS, undefined, { signal });
      }
    }
    metrics.sentBytes.inc(answer.length);
    message.finish();
  }
}

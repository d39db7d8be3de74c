import { AckPolicy, nanos, RetentionPolicy, StorageType, type ConsumerMessages, type JsMsg } from "nats";
import { ApiError, unless } from "../shared/cluster/broker-errors.js";
import type { Broker } from "../shared/cluster/broker.js";
import { MessageRows } from "../shared/cluster/message-rows.js";
import {
  RESULT_STREAM,
  RESULT_SUBJECTS,
  resultSubject,
  TASK_STREAM,
  TASK_SUBJECTS,
  WORKER_CONSUMER,
} from "../shared/cluster/protocol.js";
import { canReserve } from "./reservation.js";
import type { StreamKeeper } from "./stream-keeper.js";

/** Results for a coordinator that is gone have no reader, and age out. */
const RESULT_LIFE_MILLISECONDS = 600_000;
/** Room for a thousand messages of the largest size. With less, the queues go to disk. */
const QUEUE_MEMORY_BYTES = 2 ** 27;
const UNLIMITED = -1;
/** A pull that a lost leader has taken with it is made again after two missed heartbeats. */
const RESULT_PULLS = { bind: true, max_messages: 64, expires: 5000, idle_heartbeat: 1000 };

export interface TaskStreamsParts {
  readonly broker: Broker;
  readonly keeper: StreamKeeper;
  readonly epoch: number;
  readonly redeliverySeconds: number;
  /** Aborted when the epoch ends. */
  readonly signal: AbortSignal;
}

export interface QueueState {
  /** Tasks that no worker has taken yet. */
  readonly queued: number;
  /** Those and the tasks in workers' hands. */
  readonly held: number;
  /** Results that have not been taken in yet. */
  readonly results: number;
}

/** The two work queues, as one epoch's coordinator manages them. */
export class TaskStreams {
  private readonly tasks: MessageRows;
  private readonly ownConsumer: string;
  private results?: ConsumerMessages;

  constructor(private readonly parts: TaskStreamsParts) {
    this.tasks = new MessageRows(parts.broker, TASK_STREAM, parts.signal);
    this.ownConsumer = `coordinator-${parts.epoch}`;
  }

  /** Starts with empty queues and new consumers. Nothing in them has to last: unanswered tasks are sent again. */
  async restart(onResult: (message: JsMsg) => void): Promise<void> {
    const { broker, epoch, redeliverySeconds } = this.parts;
    const { consumers } = broker.manager;
    this.stop();
    await this.makeEmptyQueues();
    const common = {
      ack_policy: AckPolicy.Explicit,
      ack_wait: nanos(1000 * redeliverySeconds),
      max_ack_pending: UNLIMITED,
    };
    const [forWorkers, own] = [
      { ...common, durable_name: WORKER_CONSUMER, max_waiting: 65_536 },
      { ...common, durable_name: this.ownConsumer, filter_subject: resultSubject(epoch) },
    ];
    await this.insist(() => consumers.add(TASK_STREAM, forWorkers));
    await this.insist(() => consumers.add(RESULT_STREAM, own));
    const consumer = await this.insist(() => broker.streams.consumers.get(RESULT_STREAM, this.ownConsumer));
    this.results = await consumer.consume({ ...RESULT_PULLS, callback: onResult });
  }

  stop(): void {
    this.results?.stop();
  }

  /** One by one, because purging a subject makes nats-server 2.9's consumer skip the other subjects' messages too. */
  async drop(seq: number): Promise<void> {
    await this.tasks.removeMessage(seq);
  }

  /** The subjects of the tasks that are queued or in a worker's hands. */
  async heldSubjects(): Promise<Set<string>> {
    return new Set(await this.tasks.subjects(`${TASK_SUBJECTS}.${this.parts.epoch}.>`));
  }

  /** Refused if a queue or a consumer is missing. */
  async state(): Promise<QueueState> {
    const { consumers } = this.parts.broker.manager;
    const tasks = await this.insist(() => consumers.info(TASK_STREAM, WORKER_CONSUMER));
    const results = await this.insist(() => consumers.info(RESULT_STREAM, this.ownConsumer));
    return {
      queued: tasks.num_pending,
      held: tasks.num_pending + tasks.num_ack_pending,
      results: results.num_pending + results.num_ack_pending,
    };
  }

  /** In memory where the broker offers it, which is much quicker. */
  private async makeEmptyQueues(): Promise<void> {
    const { broker, keeper, signal } = this.parts;
    const hasMemory = await canReserve(broker, StorageType.Memory, QUEUE_MEMORY_BYTES, signal);
    const common = {
      retention: RetentionPolicy.Workqueue,
      storage: hasMemory ? StorageType.Memory : StorageType.File,
    };
    const layouts = [
      { ...common, name: TASK_STREAM, subjects: [`${TASK_SUBJECTS}.>`] },
      {
        ...common,
        name: RESULT_STREAM,
        subjects: [`${RESULT_SUBJECTS}.>`],
        max_age: nanos(RESULT_LIFE_MILLISECONDS),
      },
    ];
    for (const layout of layouts) {
      // One that is there is kept, as a cluster with a node down would give a new one a single replica.
      await keeper.make(layout, signal);
      await this.empty(layout.name);
    }
  }

  private async empty(stream: string): Promise<void> {
    const { streams, consumers } = this.parts.broker.manager;
    for (const { name } of await this.insist(() => consumers.list(stream).next()))
      await unless(
        this.insist(() => consumers.delete(stream, name)),
        ApiError.consumerNotFound,
      );
    await this.insist(() => streams.purge(stream));
  }

  private insist<T>(request: () => Promise<T>): Promise<T> {
    return this.parts.broker.insist(this.parts.signal, request);
  }
}

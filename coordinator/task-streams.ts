import { AckPolicy, nanos, RetentionPolicy, StorageType, type ConsumerMessages, type JsMsg } from "nats";
import { apiErrorOf, type Broker } from "../shared/cluster/broker.js";
import {
  labelOf,
  RESULT_STREAM,
  RESULT_SUBJECTS,
  resultSubject,
  TASK_STREAM,
  TASK_SUBJECTS,
  taskSubject,
  WORKER_CONSUMER,
  type TaskLabel,
} from "../shared/cluster/protocol.js";

const CONSUMER_NOT_FOUND = 10014;
const MESSAGE_NOT_FOUND = 10037;
/** Results for a coordinator that is gone have no reader, and age out. */
const RESULT_LIFE_MILLISECONDS = 600_000;
const UNLIMITED = -1;

/** The two work queues, as one epoch's coordinator manages them. */
export class TaskStreams {
  private results?: ConsumerMessages;

  constructor(
    private readonly broker: Broker,
    private readonly epoch: number,
    private readonly redeliverySeconds: number,
  ) {}

  /** Empties the streams of earlier epochs. */
  async takeOver(): Promise<void> {
    const { streams, consumers } = this.broker.manager;
    await this.makeStreams();
    for await (const { name } of consumers.list(RESULT_STREAM))
      await this.removeConsumer(RESULT_STREAM, name);
    await Promise.all([streams.purge(TASK_STREAM), streams.purge(RESULT_STREAM)]);
  }

  /** Starts with no task queued and new consumers: what a restarted server has kept of the old ones is unknown. */
  async restart(onResult: (message: JsMsg) => void): Promise<void> {
    const { streams, consumers } = this.broker.manager;
    const own = `coordinator-${this.epoch}`;
    this.stop();
    await this.makeStreams();
    await Promise.all([
      this.removeConsumer(TASK_STREAM, WORKER_CONSUMER),
      this.removeConsumer(RESULT_STREAM, own),
    ]);
    await streams.purge(TASK_STREAM, { filter: taskSubject(this.epoch, "*") });
    const common = {
      ack_policy: AckPolicy.Explicit,
      ack_wait: nanos(1000 * this.redeliverySeconds),
      max_ack_pending: UNLIMITED,
    };
    await consumers.add(TASK_STREAM, { ...common, durable_name: WORKER_CONSUMER, max_waiting: 65_536 });
    await consumers.add(RESULT_STREAM, {
      ...common,
      durable_name: own,
      filter_subject: resultSubject(this.epoch),
    });
    const results = await (
      await this.broker.streams.consumers.get(RESULT_STREAM, own)
    ).consume({ callback: onResult });
    this.stop();
    this.results = results;
  }

  stop(): void {
    this.results?.stop();
  }

  /** One by one, because purging a subject makes nats-server 2.9's consumer skip the other subjects' messages too. */
  async drop(label: TaskLabel, seq: number): Promise<void> {
    if (await this.holds(label, seq))
      await this.broker.manager.streams.deleteMessage(TASK_STREAM, seq, false);
  }

  /** Whether the task is still queued or in a worker's hands. */
  async holds({ serial }: TaskLabel, seq: number): Promise<boolean> {
    try {
      const { header } = await this.broker.manager.streams.getMessage(TASK_STREAM, { seq });
      return labelOf({ headers: header })?.serial === serial;
    } catch (error) {
      if (apiErrorOf(error) === MESSAGE_NOT_FOUND) return false;
      throw error;
    }
  }

  async queueDepth(): Promise<number> {
    return (await this.broker.manager.consumers.info(TASK_STREAM, WORKER_CONSUMER)).num_pending;
  }

  /** In memory, which is much quicker: after the server's restart all unanswered tasks are sent again anyway. */
  private async makeStreams(): Promise<void> {
    const { streams } = this.broker.manager;
    const common = { retention: RetentionPolicy.Workqueue, storage: StorageType.Memory };
    await streams.add({ ...common, name: TASK_STREAM, subjects: [`${TASK_SUBJECTS}.>`] });
    await streams.add({
      ...common,
      name: RESULT_STREAM,
      subjects: [`${RESULT_SUBJECTS}.>`],
      max_age: nanos(RESULT_LIFE_MILLISECONDS),
    });
  }

  private async removeConsumer(stream: string, name: string): Promise<void> {
    try {
      await this.broker.manager.consumers.delete(stream, name);
    } catch (error) {
      if (apiErrorOf(error) !== CONSUMER_NOT_FOUND) throw error;
    }
  }
}

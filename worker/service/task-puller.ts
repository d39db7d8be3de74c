import { createInbox, nanos, type Msg, type MsgHdrs, type Subscription } from "nats";
import { setTimeout } from "node:timers/promises";
import type { Broker } from "../../shared/cluster/broker.js";
import { afterSilence } from "../../shared/cluster/link-watch.js";
import { TASK_STREAM, WORKER_CONSUMER, type Message } from "../../shared/cluster/protocol.js";

/** How long the server keeps a pull, and so for how long a frozen worker can still be given a task. */
const PULL_MILLISECONDS = 1000;
const RETRY_MILLISECONDS = 250;
const PULL_EXPIRED = 408;
const PULL_SUBJECT = `$JS.API.CONSUMER.MSG.NEXT.${TASK_STREAM}.${WORKER_CONSUMER}`;
const PULL_REQUEST = JSON.stringify({ batch: 1, expires: nanos(PULL_MILLISECONDS) });
/** Up to this many deliveries, a task that is given back goes straight to the next worker. */
const MOST_RETURNS = 3;

/** A task in this worker's hands. */
export class Delivery implements Message {
  readonly headers?: MsgHdrs;
  readonly data: Uint8Array;
  /** Counting this one. */
  readonly count: number;

  constructor(private readonly message: Msg) {
    this.headers = message.headers;
    this.data = message.data;
    // $JS.ACK.stream.consumer.count.…, with a domain and an account before the stream in the longer form.
    const tokens = message.reply?.split(".") ?? [];
    this.count = Number(tokens[tokens.length > 9 ? 6 : 4]);
  }

  reportProgress(): void {
    this.message.respond("+WPI");
  }

  /** Takes it out of the queue. If no result follows and the task is still wanted, the coordinator sends it anew. */
  finish(): void {
    this.message.respond("+ACK");
  }

  /** A task that is sent anew starts its count again, so being given back never makes it look like a killer of workers. */
  giveBack(): void {
    if (this.count > MOST_RETURNS) this.finish();
    else this.message.respond("-NAK");
  }
}

/**
 * One thread's pulls. The NATS client stops listening when its own clock says that a pull has expired, and so loses a
 * task that is still on its way. This listens all the time, and lets the server say when a pull is over.
 */
export class TaskPuller {
  private readonly inbox = createInbox();
  private readonly subscription: Subscription;
  private pulls = 0;
  private probe?: Promise<void>;
  private onAnswer?: (answer?: Msg) => void;

  constructor(private readonly broker: Broker) {
    this.subscription = broker.connection.subscribe(`${this.inbox}.*`, {
      callback: (error, message) => error || this.receive(message),
    });
  }

  /** Undefined if there is no task just now, or the signal is aborted. */
  async pull(signal: AbortSignal): Promise<Delivery | undefined> {
    const answer = this.broker.isConnected ? await this.ask(signal) : undefined;
    if (answer && !answer.headers?.code) return new Delivery(answer);
    // The consumer is being made, or has no leader.
    if (answer?.headers?.code === PULL_EXPIRED || signal.aborted) return undefined;
    this.probe ??= this.askForJetStream(signal);
    await setTimeout(RETRY_MILLISECONDS);
    return undefined;
  }

  /** A pull that fails says nothing of the cause. This request makes an outage known in the log. */
  private async askForJetStream(signal: AbortSignal): Promise<void> {
    const { broker } = this;
    await broker.insist(signal, () => broker.manager.getAccountInfo()).catch(() => undefined);
    this.probe = undefined;
  }

  /** Gives back what is still on its way. */
  async close(): Promise<void> {
    const signal = AbortSignal.timeout(2 * PULL_MILLISECONDS);
    await this.broker.attempt(() => this.subscription.drain(), signal).catch(() => undefined);
  }

  private ask(signal: AbortSignal): Promise<Msg | undefined> {
    const { connection } = this.broker;
    return new Promise((resolve) => {
      const giveUp = (): void => this.onAnswer?.();
      // A consumer's leader that is lost takes its pulls with it.
      const callOff = afterSilence(connection, 3 * PULL_MILLISECONDS, giveUp);
      signal.addEventListener("abort", giveUp);
      this.onAnswer = (answer) => {
        this.onAnswer = undefined;
        callOff();
        signal.removeEventListener("abort", giveUp);
        resolve(answer);
      };
      connection.publish(PULL_SUBJECT, PULL_REQUEST, { reply: `${this.inbox}.${++this.pulls}` });
    });
  }

  private receive(message: Msg): void {
    if (message.headers?.code) {
      if (message.subject === `${this.inbox}.${this.pulls}`) this.onAnswer?.(message);
    } else if (this.onAnswer) this.onAnswer(message);
    else new Delivery(message).giveBack();
  }
}

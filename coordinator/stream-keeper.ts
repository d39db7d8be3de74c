import { StorageType, type StreamConfig, type StreamInfo } from "nats";
import { InputError } from "../circuit/io/input-error.js";
import {
  ApiError,
  BrokerOutage,
  BrokerRefusal,
  classified,
  isRefusal,
  unless,
} from "../shared/cluster/broker-errors.js";
import type { Broker } from "../shared/cluster/broker.js";
import type { Logger } from "../shared/cluster/log.js";

export type StreamLayout = Partial<StreamConfig> & { readonly name: string };

/** JetStream's own limit. */
export const MOST_REPLICAS = 5;
const USUAL_REPLICAS = 3;
/** How long a cluster that has just started is given to find its nodes, before streams begin with one replica. */
const GATHERING_MILLISECONDS = 10_000;
/** Older servers say the second for want of nodes too. */
const TOO_FEW_NODES = [
  ApiError.noSuitablePeers,
  ApiError.insufficientResources,
  ApiError.replicasNeedCluster,
];

/** Makes streams, with as many replicas as the broker has nodes for. */
export class StreamKeeper {
  private readonly wanted: number;
  private readonly made = new Map<string, { readonly layout: StreamLayout; replicas: number }>();
  /** Streams of an earlier release whose replicas have not been seen to yet. */
  private readonly adopted = new Set<string>();
  private readonly createdAt = performance.now();
  private hasWarned = false;

  /** Without a choice, replicas are only ever raised. */
  constructor(
    private readonly broker: Broker,
    private readonly chosen: number | undefined,
    private readonly log: Logger,
  ) {
    this.wanted = chosen ?? (broker.isClustered ? USUAL_REPLICAS : 1);
    if (this.wanted > 1 && !broker.isClustered)
      throw new InputError(`--replicas is ${chosen}, but the broker is a single server`, "Leave it out");
  }

  /** The fewest that any of the streams made here has. */
  get replicas(): number {
    return this.made.size > 0 ? Math.min(...[...this.made.values()].map(({ replicas }) => replicas)) : 1;
  }

  adopt(name: string): void {
    this.adopted.add(name);
  }

  /** Unless it is there already. Waits while it is unavailable. */
  async make(layout: StreamLayout, signal: AbortSignal): Promise<void> {
    const { broker, wanted, chosen } = this;
    const add = (replicas: number): Promise<StreamInfo> =>
      broker.manager.streams.add({ storage: StorageType.File, ...layout, num_replicas: replicas });
    const addWhatFits = (): Promise<StreamInfo> =>
      add(wanted).catch((error: unknown) => {
        const refusal = classified(error);
        if (wanted === 1 || !isRefusal(refusal, ...TOO_FEW_NODES)) throw error;
        if (chosen === undefined && performance.now() > this.createdAt + GATHERING_MILLISECONDS)
          return add(1);
        throw new BrokerOutage(`too few of its nodes are running for ${wanted} replicas`);
      });
    for (;;) {
      const replicas = await this.replicasOf(layout.name, signal);
      if (replicas !== undefined) return void this.made.set(layout.name, { layout, replicas });
      // Another coordinator may have made it meanwhile.
      await unless(broker.insist(signal, addWhatFits), ApiError.streamNameInUse);
    }
  }

  async remove(name: string, signal: AbortSignal): Promise<void> {
    const { broker } = this;
    await unless(
      broker.insist(signal, () => broker.manager.streams.delete(name)),
      ApiError.streamNotFound,
    );
  }

  /** Asks after every stream, so that one that is unavailable or gone is noticed, and adjusts its replicas. */
  async tend(signal: AbortSignal): Promise<void> {
    try {
      for (const { layout } of this.made.values()) await this.make(layout, signal);
      for (const [name, stream] of this.made)
        stream.replicas = await this.adjust(name, stream.replicas, signal);
      for (const name of this.adopted) {
        await this.adjust(name, (await this.replicasOf(name, signal)) ?? this.wanted, signal);
        this.adopted.delete(name);
      }
      this.hasWarned = false;
    } catch (error) {
      if (!(error instanceof BrokerRefusal)) throw error;
      if (!this.hasWarned)
        this.log.warn({ cause: error.message }, `the store cannot have ${this.wanted} replicas yet`);
      this.hasWarned = true;
    }
  }

  /** Returns the replicas that the stream has then. */
  private async adjust(name: string, replicas: number, signal: AbortSignal): Promise<number> {
    const { broker, wanted, chosen, log } = this;
    if (replicas === wanted || (replicas > wanted && chosen === undefined)) return replicas;
    await broker.insist(signal, () => broker.manager.streams.update(name, { num_replicas: wanted }));
    log.info({ stream: name, replicas: wanted }, "changed a stream's replicas");
    return wanted;
  }

  /** Undefined if there is no such stream. */
  private async replicasOf(name: string, signal: AbortSignal): Promise<number | undefined> {
    const { broker } = this;
    const asked = broker.insist(signal, () => broker.manager.streams.info(name));
    return (await unless(asked, ApiError.streamNotFound))?.config.num_replicas;
  }
}

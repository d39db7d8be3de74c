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
/** Older servers say the second for want of nodes too. */
const TOO_FEW_NODES = [
  ApiError.noSuitablePeers,
  ApiError.insufficientResources,
  ApiError.replicasNeedCluster,
];

/** Makes streams, with as many replicas as the broker has nodes for. */
export class StreamKeeper {
  private readonly wanted: number;
  private readonly replicasOf = new Map<string, number>();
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

  /** The fewest that any stream has. */
  get replicas(): number {
    return this.replicasOf.size > 0 ? Math.min(...this.replicasOf.values()) : 1;
  }

  /** Has `tend` look after a stream that is known to be there. */
  adopt(name: string): void {
    this.replicasOf.set(name, this.replicas);
  }

  /** Undefined if there is no such stream. Waits while it is unavailable. */
  async find(name: string, signal: AbortSignal): Promise<StreamInfo | undefined> {
    const { broker } = this;
    const info = await unless(
      broker.insist(signal, () => broker.manager.streams.info(name)),
      ApiError.streamNotFound,
    );
    if (info) this.replicasOf.set(name, info.config.num_replicas);
    else this.replicasOf.delete(name);
    return info;
  }

  async make(layout: StreamLayout, signal: AbortSignal): Promise<void> {
    const { broker, wanted, chosen } = this;
    const add = (replicas: number): Promise<StreamInfo> =>
      broker.manager.streams.add({ storage: StorageType.File, ...layout, num_replicas: replicas });
    const addWhatFits = (): Promise<StreamInfo> =>
      add(wanted).catch((error: unknown) => {
        const refusal = classified(error);
        if (wanted === 1 || !isRefusal(refusal, ...TOO_FEW_NODES)) throw error;
        if (chosen === undefined) return add(1);
        throw new BrokerOutage(`too few of its nodes are running for --replicas ${chosen}`);
      });
    // Another coordinator may make it meanwhile.
    while (!(await this.find(layout.name, signal)))
      await unless(broker.insist(signal, addWhatFits), ApiError.streamNameInUse);
  }

  async remove(name: string, signal: AbortSignal): Promise<void> {
    const { broker } = this;
    await unless(
      broker.insist(signal, () => broker.manager.streams.delete(name)),
      ApiError.streamNotFound,
    );
    this.replicasOf.delete(name);
  }

  /** Asks after every known stream, so that one that is unavailable is noticed, and adjusts its replicas. */
  async tend(signal: AbortSignal): Promise<void> {
    const { broker, wanted, chosen, log } = this;
    for (const name of [...this.replicasOf.keys()]) {
      const replicas = (await this.find(name, signal))?.config.num_replicas ?? wanted;
      if (replicas === wanted || (replicas > wanted && chosen === undefined)) continue;
      try {
        await broker.insist(signal, () => broker.manager.streams.update(name, { num_replicas: wanted }));
        this.replicasOf.set(name, wanted);
        log.info({ stream: name, replicas: wanted }, "changed a stream's replicas");
      } catch (error) {
        if (!(error instanceof BrokerRefusal)) throw error;
        if (!this.hasWarned)
          log.warn(
            { stream: name, replicas, cause: error.message },
            `the store cannot have ${wanted} replicas yet`,
          );
        this.hasWarned = true;
      }
    }
  }
}

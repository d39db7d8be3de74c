import { setTimeout } from "node:timers/promises";
import { StoreFull } from "../shared/cluster/broker-errors.js";
import type { Broker } from "../shared/cluster/broker.js";
import { largestReservation } from "./reservation.js";
import type { StreamKeeper } from "./stream-keeper.js";

/**
 * How far the store may be filled by a new job, and by one that runs. A server that is over its limit refuses every
 * write, whatever a stream has reserved, so the rest is kept free for the lease and the records.
 */
export const SHARE = { newJob: 0.8, runningJob: 0.95 } as const;
/** How late a cluster's nodes tell each other what they hold. */
const CLUSTER_LAG_MILLISECONDS = 2000;
const MIB = 2 ** 20;

export interface StoreRoomParts {
  readonly broker: Broker;
  readonly keeper: StreamKeeper;
  readonly maxStoreMib?: number;
  readonly signal: AbortSignal;
}

/** Keeps count of the room on the broker's disk. All figures are those of one replica. */
export class StoreRoom {
  limitBytes = Infinity;
  usedBytes = 0;
  /** Writes that the broker's last figure may lack. */
  private readonly writes = new Set<{ readonly bytes: number; endedAt: number }>();
  private writtenBytes = 0;

  constructor(private readonly parts: StoreRoomParts) {}

  async measureUse(): Promise<{ accountLimit: number }> {
    const { broker, keeper, signal } = this.parts;
    const countedUntil = performance.now() - this.lag;
    const { storage, limits } = await broker.insist(signal, () => broker.manager.getAccountInfo());
    this.usedBytes = storage / keeper.replicas;
    for (const write of this.writes) {
      if (write.endedAt > countedUntil) continue;
      this.writes.delete(write);
      this.writtenBytes -= write.bytes;
    }
    return { accountLimit: limits.max_storage / keeper.replicas };
  }

  async measureLimit(): Promise<void> {
    const { broker, maxStoreMib, signal } = this.parts;
    const { accountLimit } = await this.measureUse();
    if (maxStoreMib !== undefined) this.limitBytes = maxStoreMib * MIB;
    else if (accountLimit > 0) this.limitBytes = accountLimit;
    else
      this.limitBytes =
        (await largestReservation(broker, signal)) + (broker.isClustered ? this.usedBytes : 0);
  }

  /** Makes a write of so many bytes, unless it would fill the store beyond the share. */
  async use<T>(bytes: number, share: number, perform: () => Promise<T>): Promise<T> {
    const fits = (): boolean => this.usedBytes + this.writtenBytes + bytes <= share * this.limitBytes;
    if (!fits()) {
      // The count errs upward, and knows nothing of deletions.
      await setTimeout(this.lag, undefined, { signal: this.parts.signal });
      await this.measureUse();
    }
    if (!fits()) {
      const mib = (amount: number): string => (amount / MIB).toFixed(1);
      const [used, allowed] = [this.usedBytes + this.writtenBytes, share * this.limitBytes].map(mib);
      throw new StoreFull(
        `the job needs ${mib(bytes)} MiB on top of ${used}, and may fill ${allowed} of its ${mib(this.limitBytes)}`,
      );
    }
    const write = { bytes, endedAt: Infinity };
    this.writes.add(write);
    this.writtenBytes += bytes;
    return perform().finally(() => (write.endedAt = performance.now()));
  }

  private get lag(): number {
    return this.parts.broker.isClustered ? CLUSTER_LAG_MILLISECONDS : 0;
  }
}

import { randomUUID } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { StoreFull } from "../shared/cluster/broker-errors.js";
import type { Broker } from "../shared/cluster/broker.js";
import type { Logger } from "../shared/cluster/log.js";
import { KeyValue } from "./key-value.js";

export const LEASE_BUCKET = "FAULTMESH_LEASE";
const KEY = "coordinator";
const RENEWALS_PER_LEASE = 5;
const MOST_LEASES_TO_WAIT = 32;
const RELEASE_MILLISECONDS = 5000;

export interface Term {
  /** Above that of all earlier terms, if the lease is held. */
  readonly epoch: number;
  /** False if the lease is free but the store is too full to say who has it. Jobs can then be deleted, but not run. */
  readonly isHeld: boolean;
}

/**
 * The right to be the coordinator in charge. Its holder keeps rewriting a key; another takes over when the key's
 * revision has stood still for the length of the lease, by its own clock. The lease only avoids waste: what keeps
 * a deposed coordinator from doing harm is the epoch in each job's record.
 */
export class Lease {
  /** Why the last write was refused, if it was for want of room. */
  fullStore?: StoreFull;
  private readonly holder = randomUUID();
  private readonly interval: number;
  /** Doubled whenever it is deposed alive, or two coordinators that stall on a huge job would take turns for ever. */
  private leasesToWait = 1;

  constructor(
    private readonly broker: Broker,
    private readonly seconds: number,
    private readonly log: Logger,
  ) {
    this.interval = (1000 * seconds) / RENEWALS_PER_LEASE;
  }

  /** Waits until the lease is free. */
  async acquire(signal: AbortSignal): Promise<Term> {
    const store = this.store(signal);
    let seen: { revision: number; since: number } | undefined;
    for (;;) {
      const { text: holder, revision } = await store.read(KEY);
      const isFree = !holder || holder === this.holder;
      if (!seen && !isFree)
        this.log.warn("another coordinator holds this store; standing by to take over when it stops");
      if (seen?.revision !== revision) seen = { revision, since: performance.now() };
      if (isFree || performance.now() - seen.since >= 1000 * this.seconds * this.leasesToWait) {
        const epoch = await this.write(store, revision);
        if (epoch !== undefined || this.fullStore)
          return { epoch: epoch ?? revision, isHeld: !this.fullStore };
      }
      await setTimeout(this.interval, undefined, { signal });
    }
  }

  /** Returns when the term is over: another coordinator has the lease, or this one can now have it properly. */
  async hold({ epoch, isHeld }: Term, signal: AbortSignal): Promise<void> {
    const store = this.store(signal);
    for (;;) {
      await setTimeout(this.interval, undefined, { signal });
      const { text: holder, revision } = await store.read(KEY);
      if (isHeld ? holder !== this.holder : revision !== epoch) {
        this.log.warn("another coordinator has taken over");
        this.leasesToWait = Math.min(2 * this.leasesToWait, MOST_LEASES_TO_WAIT);
        return;
      }
      await this.write(store, revision);
      if (!isHeld && !this.fullStore) return;
    }
  }

  /** Lets the next coordinator start at once. */
  async release(): Promise<void> {
    if (!this.broker.isConnected) return;
    const store = this.store(AbortSignal.timeout(RELEASE_MILLISECONDS));
    const { text: holder, revision } = await store.read(KEY);
    if (holder === this.holder) await store.write(KEY, "", revision);
  }

  private store(signal: AbortSignal): KeyValue {
    return new KeyValue(this.broker, LEASE_BUCKET, signal);
  }

  /** The new revision, or undefined if the key has changed meanwhile or there is no room. */
  private async write(store: KeyValue, revision: number): Promise<number | undefined> {
    try {
      const written = await store.write(KEY, this.holder, revision);
      if (this.fullStore) this.log.info("the store has room again");
      this.fullStore = undefined;
      return written;
    } catch (error) {
      if (!(error instanceof StoreFull)) throw error;
      if (!this.fullStore) this.log.error(error.message);
      this.fullStore = error;
      return undefined;
    }
  }
}

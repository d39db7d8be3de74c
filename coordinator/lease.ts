import { randomUUID } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import type { KV } from "nats";
import { apiErrorOf, type Broker } from "../shared/cluster/broker.js";
import type { Logger } from "../shared/cluster/log.js";

const BUCKET = "FAULTMESH_LEASE";
const KEY = "coordinator";
const RENEWALS_PER_LEASE = 5;

export const WRONG_REVISION = 10071;

/**
 * The right to be the coordinator in charge. Its holder keeps rewriting a key; another takes over when the key's
 * revision has stood still for the length of the lease, by its own clock. The lease only avoids waste: what keeps
 * a deposed coordinator from doing harm is the epoch in each job's record.
 */
export class Lease {
  private readonly holder = randomUUID();
  private readonly interval: number;
  private bucket?: KV;

  constructor(
    private readonly broker: Broker,
    private readonly seconds: number,
    private readonly log: Logger,
  ) {
    this.interval = (1000 * seconds) / RENEWALS_PER_LEASE;
  }

  /** Waits for the lease, and returns the new epoch: a number above all earlier ones. */
  async acquire(signal: AbortSignal): Promise<number> {
    let seen: { revision: number; since: number } | undefined;
    for (;;) {
      const { holder, revision } = await this.broker.insist(signal, () => this.read());
      if (!seen && holder)
        this.log.warn("another coordinator holds this store; standing by to take over when it stops");
      if (seen?.revision !== revision) seen = { revision, since: performance.now() };
      if (!holder || holder === this.holder || performance.now() - seen.since >= 1000 * this.seconds) {
        const epoch = await this.broker.insist(signal, () => this.write(this.holder, revision));
        if (epoch !== undefined) return epoch;
      }
      await setTimeout(this.interval, undefined, { signal });
    }
  }

  /** Renews the lease. Returns when another coordinator has taken it. */
  async hold(signal: AbortSignal): Promise<void> {
    for (;;) {
      await setTimeout(this.interval, undefined, { signal });
      const { holder, revision } = await this.broker.insist(signal, () => this.read());
      if (holder !== this.holder) return;
      await this.broker.insist(signal, () => this.write(this.holder, revision));
    }
  }

  /** Lets the next coordinator start at once. */
  async release(): Promise<void> {
    await this.broker.attempt(async () => {
      const { holder, revision } = await this.read();
      if (holder === this.holder) await this.write("", revision);
    });
  }

  private async open(): Promise<KV> {
    return (this.bucket ??= await this.broker.streams.views.kv(BUCKET));
  }

  private async read(): Promise<{ holder: string; revision: number }> {
    const entry = await (await this.open()).get(KEY);
    return { holder: entry?.string() ?? "", revision: entry?.revision ?? 0 };
  }

  /** The new revision, or undefined if the key has changed meanwhile. */
  private async write(holder: string, previousSeq: number): Promise<number | undefined> {
    try {
      return await (await this.open()).put(KEY, holder, { previousSeq });
    } catch (error) {
      if (apiErrorOf(error) === WRONG_REVISION) return undefined;
      throw error;
    }
  }
}

import { HEARTBEAT_MILLISECONDS } from "../shared/cluster/protocol.js";

const MISSED_HEARTBEATS = 4;

/** The workers that have registered lately. It only informs: JetStream gives tasks to whoever pulls. */
export class WorkerRegistry {
  private readonly workers = new Map<string, { threads: number; seenAt: number }>();

  /** Returns whether the worker is new. One with no threads has left. */
  note(id: string, threads: number): boolean {
    const isNew = !this.present().has(id);
    if (threads === 0) this.workers.delete(id);
    else this.workers.set(id, { threads, seenAt: performance.now() });
    return isNew && threads > 0;
  }

  get count(): number {
    return this.present().size;
  }

  get threads(): number {
    let total = 0;
    for (const { threads } of this.present().values()) total += threads;
    return total;
  }

  private present(): ReadonlyMap<string, { threads: number }> {
    const oldest = performance.now() - MISSED_HEARTBEATS * HEARTBEAT_MILLISECONDS;
    for (const [id, { seenAt }] of this.workers) if (seenAt < oldest) this.workers.delete(id);
    return this.workers;
  }
}

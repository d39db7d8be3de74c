import { setTimeout } from "node:timers/promises";
import { messageOf } from "../circuit/io/input-error.js";
import type { Broker } from "../shared/cluster/broker.js";
import type { Logger } from "../shared/cluster/log.js";
import type { JobQueue } from "./job-queue.js";
import type { StoreRoom } from "./store-room.js";
import type { StreamKeeper } from "./stream-keeper.js";

// The chores of the coordinator in charge. Each goes on until the signal is aborted.

const STORE_CHECK_MILLISECONDS = 5000;
const CLEANING_MILLISECONDS = 60_000;
/** Seldom, since each measuring leaves some warnings in the broker's log. */
const LIMIT_MILLISECONDS = 3_600_000;

interface Household {
  readonly broker: Broker;
  readonly keeper: StreamKeeper;
  readonly room: StoreRoom;
  readonly log: Logger;
  readonly signal: AbortSignal;
}

/** Follows the streams' health, their replicas and their room. */
export async function watchStore({ broker, keeper, room, signal }: Household): Promise<never> {
  // A server that has restarted may have another limit.
  let hasReconnected = false;
  const onReconnect = (): void => void (hasReconnected = true);
  broker.on("reconnect", onReconnect);
  try {
    for (;;) {
      await keeper.tend(signal);
      const needsLimit = hasReconnected;
      hasReconnected = false;
      await (needsLimit ? room.measureLimit() : room.measureUse());
      await setTimeout(STORE_CHECK_MILLISECONDS, undefined, { signal });
    }
  } finally {
    broker.off("reconnect", onReconnect);
  }
}

export async function keepHouse(queue: JobQueue, { broker, room, log, signal }: Household): Promise<never> {
  for (let measuredAt = performance.now(); ;) {
    try {
      await queue.deleteExpired();
      await queue.removeLeftovers();
    } catch (error) {
      if (!signal.aborted) log.warn({ cause: messageOf(error) }, "could not clean up the store");
    }
    await setTimeout(CLEANING_MILLISECONDS, undefined, { signal });
    // A cluster's figure is exact only when the store has been at rest, and one that has just started has none.
    const isDue = room.limitBytes === Infinity || performance.now() - measuredAt > LIMIT_MILLISECONDS;
    if (!broker.isClustered || !isDue || queue.runningCount > 0) continue;
    await room.measureLimit();
    measuredAt = performance.now();
  }
}

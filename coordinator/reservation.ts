import { StorageType } from "nats";
import { ApiError, BrokerRefusal, StoreFull, unless } from "../shared/cluster/broker-errors.js";
import type { Broker } from "../shared/cluster/broker.js";
import { MOST_REPLICAS } from "./stream-keeper.js";

// nats-server tells its own limits only to its system account. But it tells anyone whether a stream may reserve so
// many bytes.

const PROBE_STREAM = "FAULTMESH_PROBE";
/** The search runs over powers of two: from 256 KiB to a pebibyte, to within 1%. */
const [LEAST_POWER, MOST_POWER, POWER_STEP] = [18, 50, 0.01];

/** Whether each of the broker's nodes has that much room. */
export async function canReserve(
  broker: Broker,
  storage: StorageType,
  bytes: number,
  signal: AbortSignal,
): Promise<boolean> {
  const { streams } = broker.manager;
  // A cluster remembers a reservation for some time after its stream is gone. With more replicas than it has nodes it
  // makes none, and its refusal still says whether room was lacking too.
  const replicas = broker.isClustered ? MOST_REPLICAS : 1;
  const config = { name: PROBE_STREAM, storage, max_bytes: Math.floor(bytes), num_replicas: replicas };
  const remove = (): Promise<unknown> =>
    unless(
      broker.insist(signal, () => streams.delete(PROBE_STREAM)),
      ApiError.streamNotFound,
    );
  try {
    await broker.insist(signal, () => streams.add(config));
  } catch (error) {
    if (!(error instanceof BrokerRefusal)) throw error;
    if (error.code !== ApiError.streamNameInUse)
      return !(error instanceof StoreFull || error.message.includes("insufficient storage"));
    // A coordinator was killed in the middle of this.
    await remove();
    return canReserve(broker, storage, bytes, signal);
  }
  await remove();
  return true;
}

/** On disk: a single server's limit, or what is free on a cluster's fullest node. Infinity if the broker does not say. */
export async function largestReservation(broker: Broker, signal: AbortSignal): Promise<number> {
  let [low, high] = [LEAST_POWER, MOST_POWER];
  while (high - low > POWER_STEP) {
    const middle = (low + high) / 2;
    if (await canReserve(broker, StorageType.File, 2 ** middle, signal)) low = middle;
    else high = middle;
  }
  return low === LEAST_POWER || high === MOST_POWER ? Infinity : Math.floor(2 ** low);
}

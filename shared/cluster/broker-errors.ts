import { ErrorCode, NatsError } from "nats";

/** JetStream's own error codes, from nats-server's errors.json. The NATS client reports many of them as just "503". */
export const ApiError = {
  accountResourcesExceeded: 10002,
  noSuitablePeers: 10005,
  consumerNotFound: 10014,
  insufficientResources: 10023,
  memoryExceeded: 10028,
  messageNotFound: 10037,
  notEnabledForAccount: 10039,
  sequenceNotFound: 10043,
  storageExceeded: 10047,
  messageNotDeleted: 10057,
  streamNameInUse: 10058,
  streamNotFound: 10059,
  wrongLastSequence: 10071,
  replicasNeedCluster: 10074,
  notEnabled: 10076,
  storeFailed: 10077,
  wrongLastSequenceInCluster: 10164,
} as const;

const PASSING: readonly number[] = [
  ...[10004, 10007, 10008, 10009], // The cluster has no leader, or not all of it answers.
  ...[10118, 10119, 10194, 10195], // A stream or a consumer is offline.
  ...[10163, 10167], // The stream is busy.
  ApiError.storeFailed,
];
const FULL: readonly number[] = [
  ApiError.accountResourcesExceeded,
  ApiError.insufficientResources,
  ApiError.memoryExceeded,
  ApiError.storageExceeded,
];
const UNANSWERED: readonly string[] = [
  ErrorCode.Timeout,
  ErrorCode.NoResponders,
  ErrorCode.Disconnect,
  ErrorCode.RequestError,
];

/** The broker is away or busy, so the same request may succeed later. */
export class BrokerOutage extends Error {}

/** JetStream's answer that it will not do something. */
export class BrokerRefusal extends Error {
  constructor(
    message: string,
    readonly code?: number,
  ) {
    super(message);
  }
}

export class StoreFull extends BrokerRefusal {
  constructor(detail: string, code?: number) {
    super(
      `the broker's store is full (${detail}). Make room with "faultmesh jobs delete", or raise nats-server's max_file_store.`,
      code,
    );
  }
}

/** An error of the NATS client as one of the three above, if it is one. */
export function classified(error: unknown): unknown {
  if (!(error instanceof NatsError)) return error;
  if (!error.api_error)
    return UNANSWERED.includes(error.code) ? new BrokerOutage("nothing in JetStream answers") : error;
  const { err_code: code = 0, description } = error.api_error;
  if (FULL.includes(code) || /no space left|maximum bytes/.test(description))
    return new StoreFull(description, code);
  return PASSING.includes(code)
    ? new BrokerOutage(description)
    : new BrokerRefusal(`JetStream refused a request: ${description}`, code);
}

export function isRefusal(error: unknown, ...codes: number[]): error is BrokerRefusal {
  return error instanceof BrokerRefusal && codes.includes(error.code ?? 0);
}

/** Undefined if the request is refused for one of these reasons. */
export async function unless<T>(request: Promise<T>, ...codes: number[]): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (isRefusal(error, ...codes)) return undefined;
    throw error;
  }
}

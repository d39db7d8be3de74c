import type { status } from "@grpc/grpc-js";

/** A request that is turned down, with the gRPC status to answer by. */
export class Refusal extends Error {
  constructor(
    readonly code: status,
    message: string,
  ) {
    super(message);
  }
}

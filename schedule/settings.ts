import { InputError } from "../circuit/io/input-error.js";

export const METHODS = ["colouring", "tabu", "genetic", "milp"] as const;
export type Method = (typeof METHODS)[number];

/** In sessions, tests start together and wait for the longest. Otherwise each has a start of its own. */
export const MODES = ["sessions", "starts"] as const;
export type Mode = (typeof MODES)[number];

export interface ScheduleOptions {
  readonly powerLimit?: number;
  readonly pinLimit?: number;
  readonly method?: Method;
  readonly mode?: Mode;
  /** The most conflicting tests that may be applied as one block. */
  readonly blockSize?: number;
  readonly seed?: number;
  /** Orders that tabu search or the genetic algorithm tries; branch-and-bound nodes of MILP. */
  readonly budget?: number;
}

export function requirePowerLimit(limit: number | undefined): number | undefined {
  if (limit === undefined || (Number.isFinite(limit) && limit > 0)) return limit;
  throw new InputError(`the power limit is ${limit}`, "Give a number above 0");
}

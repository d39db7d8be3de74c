import { InputError, requireInteger } from "../../circuit/io/input-error.js";
import type { Cooling } from "./annealing.js";
import type { CostWeights } from "./cost-model.js";
import type { Breeding } from "./genetic.js";
import type { Cycling } from "./multilevel.js";

/** The parameters of all methods. */
export interface Schedule extends CostWeights, Cooling, Breeding, Cycling {}

const FAILURE_SHARE = 0.25;

/** The paper's values, where it gives any. */
export const FULL_SCHEDULE: Schedule = {
  alpha: 100,
  beta: 500,
  theta: 0.3,
  t0: 100,
  tfactor: 0.99,
  tfinal: 0,
  sweeps: 20,
  maxIterations: 1000,
  maxFailures: FAILURE_SHARE * 1000,
  tenure: 1,
  population: 100,
  generations: 1000,
  crossoverRate: 0.85,
  mutationRate: 0.09,
  rank: 32,
  spread: 0,
  coarseIterations: 40,
  passes: 8,
};

/** Short and cool enough to be a small share of a test generation run. */
export const QUICK_SCHEDULE: Schedule = {
  ...FULL_SCHEDULE,
  t0: 20,
  tfactor: 0.6,
  sweeps: 1,
  maxIterations: 4,
  maxFailures: 4,
  population: 3,
  generations: 8,
  cycles: 1,
  coarseIterations: 20,
  passes: 1,
};

export interface Parameter {
  readonly meaning: string;
  readonly least: number;
  readonly most: number;
  readonly isWhole?: boolean;
  /** Describes a default that is not a fixed number. */
  readonly derived?: string;
}

const MOST = 1e9;
const count = (meaning: string, least = 1, most = MOST): Parameter => ({
  meaning,
  least,
  most,
  isWhole: true,
});
const amount = (meaning: string, least = 0): Parameter => ({ meaning, least, most: MOST });
const share = (meaning: string): Parameter => ({ meaning, least: 0, most: 1 });

export const PARAMETERS: Readonly<Record<keyof Schedule, Parameter>> = {
  alpha: amount("cost of a cut", 0.001),
  beta: amount("weight of the penalty on a part's size"),
  theta: share("share by which a part's size may differ from the mean"),
  t0: amount("sa, msats: first temperature"),
  tfactor: share("sa, msats: factor on the temperature after each iteration"),
  tfinal: amount("sa, msats: temperature at which to stop"),
  sweeps: count("sa, msats: moves offered to each boundary gate in an iteration", 1, 1000),
  maxIterations: count("sa, ts, msats: most iterations"),
  maxFailures: {
    ...count("sa, ts, msats: most iterations in a row without a better partition"),
    derived: "a quarter of the most iterations",
  },
  tenure: count("ts, msats: sweeps (for ts, iterations) for which a gate may not move back", 0),
  population: count("ga: individuals", 2, 10_000),
  generations: count("ga: most generations"),
  crossoverRate: share("ga: chance of a crossover for two mates"),
  mutationRate: share("ga: chance of a mutation for a child"),
  rank: count("ga: gates in the interval of a crossover"),
  spread: share("ga: stop when all costs are within this share of the lowest"),
  cycles: { ...count("multilevel: times to coarsen and refine"), derived: "by the circuit's size" },
  coarseIterations: count("multilevel: iterations of MSATS on the coarsest level"),
  passes: count("multilevel: most passes of refinement on each level", 0),
};

export const PARAMETER_NAMES = Object.keys(PARAMETERS) as (keyof Schedule)[];

/** Checks the parameters that are given, and takes the others from the full schedule. */
export function resolveSchedule(options: Partial<Schedule>): Schedule {
  const given: Partial<Record<keyof Schedule, number>> = {};
  for (const name of PARAMETER_NAMES) {
    const value = options[name];
    if (value === undefined) continue;
    const { least, most, isWhole } = PARAMETERS[name];
    if (isWhole) requireInteger(name, value, least, most);
    if (!Number.isFinite(value) || value < least || value > most)
      throw new InputError(`${name} is ${value}`, `Give a number from ${least} to ${most}`);
    given[name] = value;
  }
  const maxFailures = Math.ceil(FAILURE_SHARE * (given.maxIterations ?? FULL_SCHEDULE.maxIterations));
  return { ...FULL_SCHEDULE, maxFailures, ...given };
}

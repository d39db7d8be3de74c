import { Strategy } from "../engines/strategy";

// The engine and the SearchBudget (shared/tasks.ts) of a task that places faults.

export let strategy = Strategy.Auto;
export let decideBudget = 0;
export let fitBudget = 0;
export let cubeBudget = 0;
export let aborts = 0;
export let climbSteps = 0;
export let podemSteps = 0;
export let workBudget = 0;

export function setSearch(
  engine: Strategy,
  decide: i32,
  fit: i32,
  cubes: i32,
  abortLimit: i32,
  climb: i32,
  podem: i32,
  mostWork: i32,
): void {
  strategy = engine;
  decideBudget = decide;
  fitBudget = fit;
  cubeBudget = cubes;
  aborts = abortLimit;
  climbSteps = climb;
  podemSteps = podem;
  workBudget = mostWork;
}

export function usesSolver(): bool {
  return strategy === Strategy.Auto || strategy === Strategy.Sat;
}

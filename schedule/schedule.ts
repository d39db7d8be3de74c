import { requireChoice, requireInteger } from "../circuit/io/input-error.js";
import { LIMITS } from "../circuit/io/limits.js";
import { Random } from "../circuit/data/random.js";
import { groupIntoBlocks } from "./blocks.js";
import { colour } from "./colouring.js";
import { geneticSearch } from "./genetic.js";
import { lowerBound } from "./lower-bound.js";
import { MOST_MILP_TESTS, solveExactly, tooLargeForMilp } from "./milp.js";
import { packerFor, type Packing } from "./packers.js";
import { checkTestSet, MOST_TESTS, problemOf, type Problem, type Test, type CoreTests } from "./problem.js";
import { defaultBudget, OrderSearch } from "./search.js";
import { METHODS, MODES, type Method, type Mode, type ScheduleOptions } from "./settings.js";
import { tabuSearch } from "./tabu-search.js";

const SCHEDULE_FORMAT_VERSION = 1;
const DEFAULT_NODES = 2000;

export interface ScheduledTest extends Test {
  readonly start: number;
  /** From 1. Only in the mode `sessions`. */
  readonly session?: number;
  /** Only for a block: the tests in it. */
  readonly members?: readonly string[];
}

/** docs/scheduling.md describes it; fields are only ever added. */
export interface TestSchedule {
  readonly formatVersion: number;
  readonly method: Method;
  readonly mode: Mode;
  readonly seed: number;
  readonly powerLimit?: number;
  readonly pinLimit?: number;
  readonly totalTime: number;
  /** With one test after another. */
  readonly serialTime: number;
  readonly lowerBound: number;
  /** totalTime / lowerBound - 1. At 0 the schedule is optimal. */
  readonly gap: number;
  readonly peakPower: number;
  readonly peakPins: number;
  readonly sessions?: number;
  /** In the order of their starts. */
  readonly tests: readonly ScheduledTest[];
  /** What is in use from each time until the next. */
  readonly profile: readonly { readonly time: number; readonly power: number; readonly pins: number }[];
}

export async function scheduleTests(set: CoreTests, options: ScheduleOptions = {}): Promise<TestSchedule> {
  const { powerLimit, pinLimit } = options;
  const method = requireChoice("the method", options.method ?? "tabu", METHODS);
  const mode = requireChoice("the mode", options.mode ?? "sessions", MODES);
  const seed = requireInteger("the seed", options.seed ?? 1, 0, LIMITS.seed);
  const blockSize = requireInteger("the block size", options.blockSize ?? 1, 1, MOST_TESTS);
  if (options.budget !== undefined) requireInteger("the budget", options.budget, 1, LIMITS.steps);
  checkTestSet(set, options);
  const blocks = groupIntoBlocks(set, blockSize, powerLimit);
  const { plan, bound } = await solve(problemOf(blocks, options), { ...options, method, mode, seed });
  const sessions = new Map([...new Set(plan.starts.toSorted())].map((start, at) => [start, at + 1]));
  const tests = blocks.tests
    .map(({ name, length, power, pins }, block): ScheduledTest => {
      const members = blocks.members[block].map((test) => set.tests[test].name);
      const start = plan.starts[block];
      const session = mode === "sessions" ? sessions.get(start) : undefined;
      return {
        name,
        session,
        start,
        length,
        power: tidy(power),
        pins,
        ...(members.length > 1 && { members }),
      };
    })
    .sort((a, b) => a.start - b.start || b.length - a.length);
  const profile = profileOf(tests);
  return {
    formatVersion: SCHEDULE_FORMAT_VERSION,
    method,
    mode,
    seed,
    powerLimit,
    pinLimit,
    totalTime: plan.time,
    serialTime: set.tests.reduce((sum, { length }) => sum + length, 0),
    lowerBound: bound,
    gap: plan.time === bound ? 0 : tidy(plan.time / bound - 1),
    peakPower: profile.reduce((peak, { power }) => Math.max(peak, power), 0),
    peakPins: profile.reduce((peak, { pins }) => Math.max(peak, pins), 0),
    sessions: mode === "sessions" ? sessions.size : undefined,
    tests,
    profile,
  };
}

async function solve(
  problem: Problem,
  { method, mode, seed, budget }: ScheduleOptions & { method: Method; mode: Mode; seed: number },
): Promise<{ plan: Packing; bound: number }> {
  const count = problem.tests.length;
  if (method === "milp" && count > MOST_MILP_TESTS[mode])
    throw tooLargeForMilp(`there are over ${MOST_MILP_TESTS[mode]} tests`);
  const packer = packerFor(mode, problem);
  const bound = lowerBound(problem, mode);
  const first = colour(packer);
  if (method === "colouring") return { plan: first, bound };
  const orders = (method === "milp" ? undefined : budget) ?? defaultBudget(count, mode);
  const search = new OrderSearch(packer, first, bound, orders, new Random(seed));
  const plan = method === "genetic" ? geneticSearch(search) : tabuSearch(search);
  if (method !== "milp" || plan.time === bound) return { plan, bound };
  return solveExactly(packer, mode, { plan, bound }, budget ?? DEFAULT_NODES);
}

/** Without the noise that adding decimal fractions leaves. */
function tidy(value: number): number {
  return Number(value.toPrecision(12));
}

function profileOf(tests: readonly ScheduledTest[]): TestSchedule["profile"] {
  const times = Float64Array.from(
    new Set(tests.flatMap(({ start, length }) => [start, start + length])),
  ).sort();
  let running: ScheduledTest[] = [];
  let next = 0;
  return Array.from(times, (time) => {
    running = running.filter(({ start, length }) => start + length > time);
    while (tests[next]?.start === time) running.push(tests[next++]);
    const total = (resource: "power" | "pins"): number =>
      running.reduce((sum, test) => sum + test[resource], 0);
    return { time, power: tidy(total("power")), pins: total("pins") };
  });
}

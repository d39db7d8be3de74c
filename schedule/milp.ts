import { bitAt } from "../circuit/data/bit-matrix.js";
import { InputError } from "../circuit/io/input-error.js";
import { LinearProgram, type Term } from "./linear-program.js";
import { cheapest, type Packer, type Packing } from "./packers.js";
import { longestFirst, type Problem } from "./problem.js";
import type { Mode } from "./settings.js";

export const MOST_MILP_TESTS = { sessions: 60, starts: 30 } as const;
const MOST_SETS = 20_000;
/** The solver's own tolerance, by which its bound may be too high. */
const TOLERANCE = 1e-6;

interface Formulation {
  readonly program: LinearProgram;
  /** The time that 1 in the objective stands for. */
  readonly unit: number;
  /** The binaries that are set in the known plan. */
  readonly ones: ReadonlySet<number>;
  /** Packing the tests in ascending order of these gives a solution's schedule. */
  readonly keys: (values: Float64Array) => number[];
}

/** Proves a plan optimal or finds a better one, unless the nodes run out. */
export async function solveExactly(
  packer: Packer,
  mode: Mode,
  known: { readonly plan: Packing; readonly bound: number },
  nodeLimit: number,
): Promise<{ plan: Packing; bound: number }> {
  const formulate = mode === "sessions" ? formulateSessions : formulateStarts;
  const { program, unit, ones, keys } = formulate(packer.problem, known.plan, known.bound);
  const { values, bound } = await program.solve(ones, nodeLimit);
  // By way of the packer, so that the solver's tolerances cannot break a limit.
  const sortKeys = values && keys(values);
  const found = sortKeys ? [packer.pack(known.plan.order.toSorted((a, b) => sortKeys[a] - sortKeys[b]))] : [];
  const plan = cheapest([known.plan, ...found]);
  const proven =
    bound * unit >= plan.time * (1 - TOLERANCE) ? plan.time : Math.ceil(bound * unit * (1 - TOLERANCE));
  return { plan, bound: Math.max(known.bound, proven) };
}

export function tooLargeForMilp(reason: string): InputError {
  return new InputError(`${reason}, which is too many for MILP`, "Use --method tabu or genetic");
}

/** A session is known by its leader, its longest test. That leaves no symmetry, and the objective linear. */
function formulateSessions(problem: Problem, plan: Packing): Formulation {
  const { tests, conflicts } = problem;
  const program = new LinearProgram();
  const order = longestFirst(tests);
  const choices = tests.map((): { rank: number; column: number }[] => []);
  const ones = new Set<number>();
  order.forEach((leader, rank) => {
    const leads = program.binary(tests[leader].length);
    const members = order
      .slice(rank + 1)
      .filter((test) => !bitAt(conflicts, leader, test))
      .map((test) => ({ test, column: program.binary() }));
    const session = [{ test: leader, column: leads }, ...members];
    const isKnownLeader = order.find((test) => plan.starts[test] === plan.starts[leader]) === leader;
    for (const { test, column } of session) {
      choices[test].push({ rank, column });
      if (isKnownLeader && plan.starts[test] === plan.starts[leader]) ones.add(column);
    }
    for (const clique of coveringCliques(problem, members))
      program.require(0, [[1, leads], ...clique.map(({ column }): Term => [-1, column])]);
    for (const [resource, limit] of [
      ["power", problem.powerLimit],
      ["pins", problem.pinLimit],
    ] as const) {
      if (limit === Infinity || limit === 0) continue;
      const uses = members.map(({ test, column }): Term => [-tests[test][resource] / limit, column]);
      program.require(0, [[1 - tests[leader][resource] / limit, leads], ...uses]);
    }
  });
  for (const options of choices)
    program.require(
      1,
      options.map(({ column }) => [1, column]),
      1,
    );
  const keys: Formulation["keys"] = (values) =>
    choices.map((options) => options.find(({ column }) => values[column] > 0.5)?.rank ?? tests.length);
  return { program, unit: 1, ones, keys };
}

/** Cliques that have each member, and each conflict among the members, in one of them. */
function coveringCliques<T extends { test: number }>(
  { tests, conflicts }: Problem,
  members: readonly T[],
): T[][] {
  const covered = new Set<number>();
  const pairOf = (a: T, b: T): number => a.test * tests.length + b.test;
  const clash = (a: T, b: T): boolean => bitAt(conflicts, a.test, b.test) === 1;
  const cliques = members.filter((a) => !members.some((b) => clash(a, b))).map((alone) => [alone]);
  for (const a of members) {
    for (const b of members) {
      if (!clash(a, b) || covered.has(pairOf(a, b))) continue;
      const clique = [a, b];
      for (const next of members) if (clique.every((member) => clash(member, next))) clique.push(next);
      for (const x of clique) for (const y of clique) covered.add(pairOf(x, y));
      cliques.push(clique);
    }
  }
  return cliques;
}

/**
 * Intervals that overlap pairwise share an instant. So a schedule is valid if, in each set of tests that cannot
 * run at once, one ends before another starts. The time for which each other set runs tightens the relaxation.
 */
function formulateStarts(problem: Problem, plan: Packing, bound: number): Formulation {
  const { time: unit } = plan;
  const lengths = problem.tests.map(({ length }) => length / unit);
  const program = new LinearProgram();
  const end = program.continuous(bound / unit, 1, 1);
  const starts = lengths.map((length) => program.continuous(0, 1 - length));
  const precedes = lengths.map(() => lengths.map(() => program.binary()));
  const { allowed, forbidden } = classifySets(problem);
  const spans = allowed.map((set) => ({ set, column: program.continuous(0, 1) }));
  const spansOf = (...tests: number[]): Term[] =>
    spans.filter(({ set }) => tests.every((test) => set.includes(test))).map(({ column }) => [1, column]);
  const ones = new Set<number>();
  program.require(-Infinity, [...spansOf(), [-1, end]], 0);
  lengths.forEach((length, a) => {
    program.require(length, [
      [1, end],
      [-1, starts[a]],
    ]);
    program.require(length, spansOf(a), length);
    lengths.forEach((otherLength, b) => {
      if (a === b) return;
      if (plan.starts[a] + problem.tests[a].length <= plan.starts[b]) ones.add(precedes[a][b]);
      program.require(length - 1, [
        [1, starts[b]],
        [-1, starts[a]],
        [-1, precedes[a][b]],
      ]);
      const overlap = Math.min(length, otherLength);
      if (a < b)
        program.require(0, [...spansOf(a, b), [overlap, precedes[a][b]], [overlap, precedes[b][a]]], overlap);
    });
  });
  for (const set of forbidden)
    program.require(
      1,
      set.flatMap((a) => set.filter((b) => b !== a).map((b): Term => [1, precedes[a][b]])),
    );
  return { program, unit, ones, keys: (values) => starts.map((start) => values[start]) };
}

/** The sets of tests that can run at once, and the minimal ones that cannot. */
function classifySets(problem: Problem): { allowed: number[][]; forbidden: number[][] } {
  const { tests, conflicts, powerLimit, pinLimit } = problem;
  const canRun = (set: number[]): boolean =>
    set.reduce((sum, test) => sum + tests[test].power, 0) <= powerLimit &&
    set.reduce((sum, test) => sum + tests[test].pins, 0) <= pinLimit &&
    set.every((a) => set.every((b) => !bitAt(conflicts, a, b)));
  const allowed = tests.map((_, test) => [test]);
  const forbidden: number[][] = [];
  for (const set of allowed) {
    for (let test = set[set.length - 1] + 1; test < tests.length; test++) {
      const grown = [...set, test];
      if (canRun(grown)) allowed.push(grown);
      else if (set.every((_, at) => canRun(grown.toSpliced(at, 1)))) forbidden.push(grown);
    }
    if (allowed.length + forbidden.length > MOST_SETS)
      throw tooLargeForMilp(`the tests combine in over ${MOST_SETS} ways`);
  }
  return { allowed, forbidden };
}

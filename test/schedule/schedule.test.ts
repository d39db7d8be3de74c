import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { solveExactly } from "../../schedule/milp.js";
import { packerFor } from "../../schedule/packers.js";
import { problemOf } from "../../schedule/problem.js";
import { scheduleTests } from "../../schedule/schedule.js";
import { METHODS, MODES } from "../../schedule/settings.js";
import { parseCsvTests, parseJsonTests, testTableCsv } from "../../schedule/test-table.js";
import { bitAt } from "../../circuit/data/bit-matrix.js";
import { faultsOfSchedule, optimumOf, seededCase, testSetOf } from "../support/schedules.js";

const scheduled = (given, options = {}) => scheduleTests(testSetOf(given), { ...given, ...options });

function cases(mostTests) {
  const one = fc.record({
    length: fc.integer({ min: 1, max: 40 }),
    power: fc.nat(30).map((tenths) => tenths / 10),
    pins: fc.nat(8),
  });
  const limit = (least, most) => fc.option(fc.integer({ min: least, max: most }), { nil: undefined });
  return fc
    .record({
      tests: fc.array(one, { minLength: 1, maxLength: mostTests, size: "max" }),
      pairs: fc.array(fc.tuple(fc.nat(99), fc.nat(99)), { maxLength: mostTests }),
      powerLimit: limit(3, 7),
      pinLimit: limit(8, 20),
    })
    .map(({ tests, pairs, ...limits }) => ({
      tests: tests.map((item, at) => ({ name: `t${at}`, ...item })),
      pairs: pairs
        .map((pair) => pair.map((number) => `t${number % tests.length}`))
        .filter(([a, b]) => a !== b),
      ...limits,
    }));
}

describe.each(MODES)("in the mode %s", (mode) => {
  test.each(METHODS.filter((method) => method !== "milp"))(
    "the checker accepts every schedule of %s",
    async (method) => {
      await fc.assert(
        fc.asyncProperty(cases(40), fc.integer({ min: 1, max: 3 }), async (given, blockSize) => {
          expect(
            faultsOfSchedule(given, await scheduled(given, { method, mode, blockSize, budget: 150 })),
          ).toEqual([]);
        }),
        { numRuns: 60 },
      );
    },
  );

  test("the checker accepts every schedule of milp", async () => {
    // Only where the other methods leave a gap does the solver run.
    await fc.assert(
      fc.asyncProperty(fc.nat(), async (seed) => {
        const given = seededCase(8, seed);
        fc.pre((await scheduled(given, { mode, budget: 300 })).gap > 0);
        expect(faultsOfSchedule(given, await scheduled(given, { mode, method: "milp" }))).toEqual([]);
      }),
      { numRuns: 5 },
    );
  });

  test("the lower bound is never above the optimum", async () => {
    await fc.assert(
      fc.asyncProperty(cases(6), async (given) => {
        expect((await scheduled(given, { method: "colouring", mode })).lowerBound).toBeLessThanOrEqual(
          optimumOf(given, mode),
        );
      }),
    );
  });

  test("MILP finds the optimum from any start, and proves it", async () => {
    let improved = 0;
    for (let seed = 1; seed <= 6; seed++) {
      const given = seededCase(6, seed);
      const packer = packerFor(mode, problemOf(testSetOf(given), given));
      const start = packer.pack(
        [...given.tests.keys()].sort((a, b) => given.tests[a].length - given.tests[b].length),
      );
      const { plan, bound } = await solveExactly(packer, mode, { plan: start, bound: 0 }, 10_000);
      expect([plan.time, bound]).toEqual(Array(2).fill(optimumOf(given, mode)));
      improved += Number(plan.time < start.time);
    }
    expect(improved).toBeGreaterThan(1);
  });

  test("500 tests get a valid schedule, which the seed decides", async () => {
    const given = seededCase(500, 1);
    const schedule = await scheduled(given, { mode, budget: 100 });
    expect(faultsOfSchedule(given, schedule)).toEqual([]);
    expect(schedule.gap).toBeLessThan(0.1);
    expect(await scheduled(given, { mode, budget: 100 })).toEqual(schedule);
  });
});

test.each([1, 2, 3])(
  "tabu search and the genetic algorithm come within a twentieth of the optimum of case %i",
  async (seed) => {
    const given = seededCase(15, seed);
    const optimum = await scheduled(given, { method: "milp" });
    expect(optimum.gap).toBe(0);
    for (const method of ["tabu", "genetic"])
      expect((await scheduled(given, { method })).totalTime).toBeLessThanOrEqual(1.05 * optimum.totalTime);
  },
);

test("the checker sees what is wrong", async () => {
  const given = seededCase(15, 1);
  const schedule = await scheduled(given, { method: "colouring" });
  const atOnce = { ...schedule, tests: schedule.tests.slice(1).map((one) => ({ ...one, start: 0 })) };
  expect(faultsOfSchedule(given, atOnce).join()).toMatch(
    /not there once.*runs with.*too much power,too many pins.*wrong total time/,
  );
});

test("a block takes the time of its longest test, within the power limit", async () => {
  const tests = [30, 20, 10].map((length, at) => ({ name: `t${at}`, length, power: 4, pins: 5 }));
  const given = {
    tests,
    pairs: [
      ["t0", "t1"],
      ["t0", "t2"],
      ["t1", "t2"],
    ],
    powerLimit: 9,
  };
  const { totalTime, tests: blocks } = await scheduled(given, { blockSize: 3 });
  expect([totalTime, blocks.map(({ members }) => members)]).toEqual([40, [["t0", "t1"], undefined]]);
});

describe("tables", () => {
  const csv = (text, warn = expect.fail) => parseCsvTests(text, "t.csv", warn);
  const pairsOf = ({ tests, conflicts }) =>
    tests.flatMap((a, row) =>
      tests.filter((_, at) => at > row && bitAt(conflicts, row, at)).map((b) => `${a.name}/${b.name}`),
    );
  const TESTS = [
    { name: "main cpu", length: 900, power: 1.5, pins: 8 },
    { name: "dsp", length: 400, power: 0.25, pins: 0 },
    { name: "=ram", length: 70, power: 0, pins: 2 },
  ];

  test.each([
    [
      "CSV",
      () =>
        csv(
          "name,length,power,pins,conflicts,resources\nmain cpu,900,1.5,8,dsp,\ndsp,400,.25,,,bus\n=ram,70,,2,,bus pll",
        ),
    ],
    [
      "a spreadsheet's CSV",
      () =>
        csv(
          "Chip A;;\n\nCore;Pins;Cycles;Power (W);Conflicts with\nmain cpu;8;900;1,5;\ndsp;0;400;0,25;main cpu, =ram\n=ram;2;70;0;-\n;;;;\n",
        ),
    ],
    [
      "JSON",
      () =>
        parseJsonTests(
          {
            tests: TESTS,
            conflicts: [
              ["dsp", "main cpu"],
              ["dsp", "=ram"],
            ],
          },
          "t.json",
          expect.fail,
        ),
    ],
  ])("%s is read, and written so that it reads the same", (_, read) => {
    for (const set of [read(), csv(testTableCsv(read()))])
      expect([set.tests, pairsOf(set)]).toEqual([TESTS, ["main cpu/dsp", "dsp/=ram"]]);
  });

  test.each([
    ["a,5", /t.csv:1: no row names the columns/],
    ["name,length\na,5\na,6", /t.csv:3: two tests are named "a"/],
    ["name,length\na,2.5", /t.csv:2: the length of "a" is 2.5/],
    ["name;length\na;1.200", /t.csv:2: .* ambiguous/],
    ["name,length,power\na,5,-1", /t.csv:2: the power of "a" is "-1"/],
    ["name,length,conflicts\na,5,b", /t.csv:2: a conflict names "b"/],
    ["name,length,conflicts\na,5,b,c", /t.csv:2: the row has more fields/],
    ['name,length\n"a,5', /t.csv:2: a quotation mark/],
  ])("%j is refused", (text, message) => expect(() => csv(text)).toThrow(message));

  test("a test that alone exceeds a limit is named", async () => {
    const set = csv("name,length,power,pins\nsmall,5,1,9\nhot,5,7.5,1");
    await expect(scheduleTests(set, { powerLimit: 7 })).rejects.toThrow(
      't.csv:3: test "hot" alone needs a power of 7.5, above the limit of 7',
    );
    await expect(scheduleTests(set, { pinLimit: 8 })).rejects.toThrow('test "small" alone needs 9 pins');
  });
});

import fc from "fast-check";
import { expect, it } from "vitest";
import { generateTests } from "../../atpg/flow/generate-tests.js";
import { resolveSettings } from "../../atpg/flow/settings.js";
import { project } from "../../atpg/sweep/projection.js";
import { commutedMultipliers, compileText } from "../support/designs.js";
import { inlineExecutor } from "../support/executor.js";

/** As if the tasks had run one after the other, with this latency each and this pause before each step. */
function recording(shapes, { latency = 0, pause = 0, busyPerTask = 0, load = 0, follow = [] } = {}) {
  let now = 0;
  let paused = 0;
  const tasks = shapes.map(([step, seconds, dueStep], index) => {
    if (step !== shapes[index - 1]?.[0]) [now, paused] = [now + pause, paused + pause];
    return {
      part: 0,
      kind: "place",
      step,
      dueStep,
      after: [],
      seconds,
      sent: now,
      answered: (now += seconds + latency),
    };
  });
  const followSeconds = tasks.map((_, index) => follow[index] ?? 0);
  return {
    tasks,
    loadSeconds: load,
    followSeconds,
    slots: 1,
    seconds: now,
    busySeconds: paused + busyPerTask * tasks.length,
  };
}

const FOUR = Array(4).fill([0, 1]);

it.each([
  ["free tasks side by side", recording(FOUR), 4, 1],
  ["no more at once than there are slots", recording(FOUR), 3, 2],
  [
    "a step after the one before",
    recording([
      [0, 1],
      [0, 3],
      [1, 1],
      [1, 1],
    ]),
    4,
    4,
  ],
  [
    "a hard fault's task beside the steps until it is due",
    recording([
      [0, 5, 2],
      [0, 1],
      [1, 1],
      [2, 1],
      [3, 1],
    ]),
    4,
    6,
  ],
  ["loading once on each slot", recording(FOUR, { load: 10 }), 2, 12],
  [
    "following the log on each slot, also on one that has sat a step out",
    recording(
      [
        [0, 1],
        [1, 1],
        [1, 1],
      ],
      { follow: [2, 3] },
    ),
    2,
    9,
  ],
  [
    "the coordinator's time between steps",
    recording(
      [
        [0, 1],
        [0, 1],
        [1, 1],
        [1, 1],
      ],
      { pause: 2 },
    ),
    4,
    6,
  ],
  ["latency on every task", recording(FOUR, { latency: 0.5 }), 2, 3],
  ["the coordinator's turn for each task", recording(FOUR, { latency: 0.5, busyPerTask: 0.5 }), 4, 3],
])("replays %s", (_, recorded, slots, seconds) => {
  expect(project(recorded, slots).seconds).toBeCloseTo(seconds);
});

it("gives back the recorded time on one slot, and never beats an even share of the work", () => {
  const shapes = fc
    .array(fc.tuple(fc.nat(3), fc.integer({ min: 1, max: 50 })), { minLength: 1 })
    .map((tasks) => tasks.sort(([a], [b]) => a - b));
  fc.assert(
    fc.property(shapes, fc.integer({ min: 2, max: 8 }), (tasks, slots) => {
      const recorded = recording(tasks, { latency: 1, pause: 3 });
      expect(project(recorded, 1).seconds).toBeCloseTo(recorded.seconds);
      expect(project(recorded, slots).seconds).toBeGreaterThanOrEqual(recorded.seconds / slots);
      expect(project(recorded, slots).seconds).toBeLessThanOrEqual(recorded.seconds);
    }),
  );
});

it("records steps that a real run obeys, with hard faults that outlast theirs", async () => {
  const circuit = compileText(commutedMultipliers(6));
  const { tasks } = await generateTests(
    { circuit, settings: resolveSettings(circuit, { k: 4 }) },
    inlineExecutor({ slots: 4 }),
    {},
  );
  expect(tasks.some(({ step, dueStep }) => dueStep > step)).toBe(true);
  for (const { step, dueStep = step, answered } of tasks) {
    const next = tasks.find((task) => task.step > dueStep);
    if (next) expect(answered).toBeLessThanOrEqual(next.sent);
  }
});

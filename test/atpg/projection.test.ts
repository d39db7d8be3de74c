import fc from "fast-check";
import { expect, it } from "vitest";
import { generateTests } from "../../atpg/flow/generate-tests.js";
import { resolveSettings } from "../../atpg/flow/settings.js";
import { project } from "../../atpg/sweep/projection.js";
import { TaskRunner } from "../../worker/task-runner.js";
import { compileText, generatedText } from "../support/designs.js";

/** As if the tasks had run one after the other, with this latency each and this pause before each step. */
function recording(shapes, { latency = 0, pause = 0, busyPerTask = 0 } = {}) {
  let now = 0;
  let paused = 0;
  const tasks = shapes.map(([step, seconds, after = []], index) => {
    if (step !== shapes[index - 1]?.[0]) [now, paused] = [now + pause, paused + pause];
    return { part: 0, kind: "place", step, after, seconds, sent: now, answered: (now += seconds + latency) };
  });
  return { tasks, slots: 1, seconds: now, busySeconds: paused + busyPerTask * tasks.length };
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
    "a task after those it waits for",
    recording([
      [0, 1],
      [0, 2],
      [0, 1, [0, 1]],
      [0, 1, [0]],
    ]),
    4,
    3,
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

it("records dependencies that a real run obeys, with a part's tasks in one chain", async () => {
  const circuit = compileText(generatedText("random", 8000));
  const runner = new TaskRunner();
  const executor = { execute: async (subcircuit, task) => runner.run(subcircuit, task) };
  const { tasks } = await generateTests(
    { circuit, settings: resolveSettings(circuit, { k: 4 }) },
    executor,
    {},
  );
  expect(tasks.some(({ after }) => after.length === 2)).toBe(true);
  tasks.forEach((task, index) => {
    for (const earlier of task.after) expect(tasks[earlier].answered).toBeLessThanOrEqual(task.sent);
    const previous = tasks.findLastIndex(
      ({ part, step }, at) => at < index && part === task.part && step === task.step,
    );
    if (previous >= 0 && task.after.length > 0) expect(task.after).toContain(previous);
  });
});

import { createHash } from "node:crypto";
import fc from "fast-check";
import { expect, it } from "vitest";
import { generateTests } from "../../atpg/flow/generate-tests.js";
import { resolveSettings } from "../../atpg/flow/settings.js";
import { decodeEntries, encodeEntry } from "../../shared/cluster/log-codec.js";
import { decodeResults, encodeBatch, encodeResults, taskFromWire } from "../../shared/cluster/task-codec.js";
import * as wire from "../../shared/generated/faultmesh/v1/tasks.js";
import { contentOf, receiveSubcircuit } from "../../shared/subcircuit.js";
import { LogFollower } from "../../shared/test-set-log.js";
import { TaskRunner } from "../../worker/task-runner.js";
import { compileText, generatedText } from "../support/designs.js";
import { inlineExecutor } from "../support/executor.js";

const circuit = compileText(generatedText("random", 60));
const job = { circuit, settings: resolveSettings(circuit, { k: 3, effort: "max" }) };
const runner = new TaskRunner();
const sent = [];
const onTask = ({ set, ...rest }) =>
  sent.push({ ...rest, set: { ...set, blocks: set.blocks.map((words) => words.slice()) } });
const expected = await generateTests(job, inlineExecutor({ onTask }), {});
const samples = ["simulate", "place", "relax", "respond", "merge", "compare"].map((kind) =>
  sent.findLast(({ task }) => task.kind === kind),
);
const breed = { kind: "breed", faults: samples[1].task.faults, seed: 1, patience: 1000, isThorough: true };
const image = {
  kind: "image",
  faults: breed.faults,
  seed: 1,
  patience: 1000,
  faultSteps: 1e5,
  cutSteps: 1e5,
};
samples.push({ ...samples[1], task: breed }, { ...samples[1], task: image });

const NO_LOG = { subcircuit: "", log: "", logLength: 0 };
const boundsOf = ({ bytes }, { count }) => ({ logic: contentOf(bytes), cubeCount: count });
const tasksFromWire = (bytes, bounds) =>
  wire.WorkOrder.decode(bytes).work.batch.tasks.map((task) => taskFromWire(task, bounds));

it("carries every log entry, task and result of a run unchanged", async () => {
  const followers = new Map();
  const overWire = {
    slots: () => 2,
    followLog(id) {
      followers.set(id, new LogFollower());
      return {
        append: (entry) => followers.get(id).apply(...decodeEntries(encodeEntry(entry))),
        close: () => followers.delete(id),
      };
    },
    async execute({ hash, bytes }, log, tasks) {
      const subcircuit = receiveSubcircuit(hash, bytes);
      const { set } = followers.get(log.id);
      const bounds = boundsOf(subcircuit, set);
      const results = tasksFromWire(encodeBatch(NO_LOG, tasks), bounds).map((task) =>
        runner.run(subcircuit, set, task),
      );
      return decodeResults(encodeResults(results), tasks, bounds);
    },
  };
  expect((await generateTests(job, overWire, {})).patterns).toEqual(expected.patterns);
  expect(followers.size).toBe(0);
});

it("lets nothing reach the kernel that makes it trap", () => {
  const damaged = (bytes, edits) =>
    edits.reduce(
      (copy, [at, byte]) => copy.fill(byte, at % copy.length, (at % copy.length) + 1),
      Uint8Array.from(bytes),
    );
  const edits = fc.array(fc.tuple(fc.nat(20_000), fc.nat(255)), { maxLength: 2 });
  const outcomes = new Set();
  fc.assert(
    fc.property(fc.constantFrom(...samples), edits, edits, (sample, circuitEdits, taskEdits) => {
      let subcircuit, task;
      try {
        const bytes = damaged(sample.subcircuit.bytes, circuitEdits);
        subcircuit = receiveSubcircuit(createHash("sha256").update(bytes).digest("hex"), bytes);
        [task] = tasksFromWire(
          damaged(encodeBatch(NO_LOG, [sample.task]), taskEdits),
          boundsOf(subcircuit, sample.set),
        );
        expect([task.kind, contentOf(subcircuit.bytes).inputCount]).toEqual([
          expect.any(String),
          sample.set.inputCount,
        ]);
      } catch {
        outcomes.add("refused");
        return;
      }
      new TaskRunner().run(subcircuit, sample.set, task);
      outcomes.add("ran");
    }),
    { numRuns: 500 },
  );
  expect(outcomes.size).toBe(2);
});

it("refuses a subcircuit that does not match its hash, and the result of another task", () => {
  const [{ subcircuit, set, task }, other] = samples;
  const bounds = boundsOf(subcircuit, set);
  expect(() => receiveSubcircuit("0".repeat(64), subcircuit.bytes)).toThrow("does not match its hash");
  const answer = encodeResults([runner.run(subcircuit, set, task)]);
  expect(() => decodeResults(answer, [other.task], bounds)).toThrow("malformed");
  expect(() => decodeResults(answer, [{ ...task, faults: task.faults.subarray(1) }], bounds)).toThrow(
    "malformed",
  );
});

it.each([
  ["a fault", [9999, 0, 0]],
  ["a cube", [0, 9999, 0]],
  ["a signal", [0, 0, 1, 9999]],
  ["a length", [0, 0, 2, 1]],
  ["a negative length", [0, 0, -3]],
])("refuses an addition with %s that does not fit the task", (_, additions) => {
  const { subcircuit, set, task } = samples[1];
  const answer = encodeResults([
    { ...runner.run(subcircuit, set, task), additions: Int32Array.from(additions) },
  ]);
  expect(() => decodeResults(answer, [task], boundsOf(subcircuit, set))).toThrow("malformed additions");
});

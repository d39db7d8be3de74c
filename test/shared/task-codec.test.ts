import { createHash } from "node:crypto";
import fc from "fast-check";
import { expect, it } from "vitest";
import { generateTests } from "../../atpg/flow/generate-tests.js";
import { resolveSettings } from "../../atpg/flow/settings.js";
import { decodeCheckpoint, encodeCheckpoint } from "../../coordinator/checkpoint.js";
import { decodeResult, encodeResult, encodeTask, taskFromWire } from "../../shared/cluster/task-codec.js";
import * as wire from "../../shared/generated/faultmesh/v1/tasks.js";
import { contentOf, receiveSubcircuit } from "../../shared/subcircuit.js";
import { TaskRunner } from "../../worker/task-runner.js";
import { compileText, generatedText } from "../support/designs.js";

const circuit = compileText(generatedText("random", 300));
const job = { circuit, settings: resolveSettings(circuit, { k: 3 }) };
const runner = new TaskRunner();
const sent = [];
const direct = {
  execute: async (subcircuit, task) => (sent.push({ subcircuit, task }), runner.run(subcircuit, task)),
};
const checkpoints = [];
const expected = await generateTests(
  job,
  direct,
  {},
  { onRound: (checkpoint) => checkpoints.push(encodeCheckpoint(checkpoint)) },
);
const samples = ["simulate", "place", "relax"].map((kind) => sent.find(({ task }) => task.kind === kind));

it("carries every task and result of a run unchanged", async () => {
  const overWire = {
    async execute({ hash, bytes }, task) {
      const subcircuit = receiveSubcircuit(hash, bytes);
      const content = contentOf(subcircuit.bytes);
      const result = runner.run(subcircuit, taskFromWire(wire.Task.decode(encodeTask(hash, task)), content));
      return decodeResult(encodeResult(result), task, content.outputCount);
    },
  };
  expect((await generateTests(job, overWire, {})).patterns).toEqual(expected.patterns);
});

it("resumes from the checkpoint of any round to the same patterns", async () => {
  expect(checkpoints.length).toBeGreaterThan(10);
  for (const bytes of checkpoints) {
    const resumed = await generateTests(
      job,
      direct,
      {},
      { resumeFrom: decodeCheckpoint(bytes, circuit.inputCount) },
    );
    expect([resumed.patterns, resumed.faults, resumed.summary.rounds]).toEqual([
      expected.patterns,
      expected.faults,
      expected.summary.rounds,
    ]);
  }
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
        task = taskFromWire(
          wire.Task.decode(damaged(encodeTask("", sample.task), taskEdits)),
          contentOf(subcircuit.bytes),
        );
      } catch {
        outcomes.add("refused");
        return;
      }
      new TaskRunner().run(subcircuit, task);
      outcomes.add("ran");
    }),
    { numRuns: 500 },
  );
  expect(outcomes.size).toBe(2);
});

it("refuses a subcircuit that does not match its hash, and the result of another task", () => {
  const [{ subcircuit, task }, other] = samples;
  expect(() => receiveSubcircuit("0".repeat(64), subcircuit.bytes)).toThrow("does not match its hash");
  const answer = encodeResult(runner.run(subcircuit, task));
  expect(() => decodeResult(answer, other.task, 0)).toThrow("malformed");
  expect(() => decodeResult(answer, { ...task, faults: task.faults.subarray(1) }, 0)).toThrow("malformed");
});

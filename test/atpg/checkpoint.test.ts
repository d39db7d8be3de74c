import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { generateTests } from "../../atpg/flow/generate-tests.js";
import { resolveSettings } from "../../atpg/flow/settings.js";
import { decodeEntries, encodeEntry } from "../../shared/cluster/log-codec.js";
import { commutedMultipliers, compileText, generatedText } from "../support/designs.js";
import { ROOT } from "../support/environment.js";
import { inlineExecutor } from "../support/executor.js";

/** Runs the job, and gives its log as it would come back from a store. */
async function runLogged(job, resumeFrom?) {
  const entries = [];
  const openSink = () => ({
    append: (entry) => entries.push(...decodeEntries(encodeEntry(entry))),
    close: () => undefined,
  });
  const { patterns, faults, summary, tasks } = await generateTests(
    job,
    inlineExecutor(),
    {},
    { resumeFrom, openSink },
  );
  return { outcome: { patterns, faults, rounds: summary.rounds }, entries, summary, tasks };
}

function jobOf(text, options) {
  const circuit = compileText(text);
  return { circuit, settings: resolveSettings(circuit, options) };
}

it.each([
  ["passes of compaction", generatedText("random", 300), { k: 3 }],
  ["hard faults under way", commutedMultipliers(5), { k: 4, effort: "fast", limit: 1500 }],
  ["random patterns first, and a fill", generatedText("alu", 8), { k: 2, engine: "weighted", fill: "x" }],
])("resumes after any entry of the log to the same result: %s", async (_, text, options) => {
  const job = jobOf(text, options);
  const whole = await runLogged(job);
  if (options.limit) expect(whole.entries.some(({ state }) => state?.includes('"running":[{'))).toBe(true);
  for (let length = 0; length <= whole.entries.length; length++)
    expect((await runLogged(job, whole.entries.slice(0, length))).outcome).toEqual(whole.outcome);
  expect((await runLogged(job, whole.entries)).tasks.length).toBeLessThan(whole.tasks.length);
});

it("resumes from the log of a run that was itself resumed", async () => {
  const job = jobOf(generatedText("random", 300), { k: 3 });
  const whole = await runLogged(job);
  let entries = [];
  for (let length = 5; length < whole.entries.length; length += 7) {
    const resumed = await runLogged(job, entries.slice(0, length));
    expect(resumed.outcome).toEqual(whole.outcome);
    entries = resumed.entries;
  }
});

it("finishes a log of another release's flow with every fault decided", async () => {
  const job = jobOf(generatedText("random", 300), { k: 3 });
  const whole = await runLogged(job);
  const foreign = whole.entries.map((entry) =>
    entry.kind === "round"
      ? { ...entry, state: JSON.stringify({ ...JSON.parse(entry.state), flow: { version: 0 } }) }
      : entry,
  );
  for (let length = 0; length <= foreign.length; length += 3)
    expect((await runLogged(job, foreign.slice(0, length))).summary.faults).toEqual(whole.summary.faults);
});

it("finishes a stored log of format 2 with every fault decided", async () => {
  const folder = join(ROOT, "test/fixtures/log-v2");
  const job = jobOf(readFileSync(join(folder, "alu4.bench"), "utf8"), { k: 2 });
  const stored = decodeEntries(readFileSync(join(folder, "log.bin")));
  expect(new Set(stored.map(({ kind }) => kind))).toEqual(
    new Set(["start", "commit", "round", "save", "keep"]),
  );
  expect((await runLogged(job, stored)).summary.faults).toEqual((await runLogged(job)).summary.faults);
});

import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { resolveSettings } from "../../atpg/flow/settings.js";
import { findTests } from "../../atpg/flow/test-circuit.js";
import { generateNetlist } from "../../circuit/generators/generate.js";
import { faultsim, parseCircuit, readCircuit, run } from "../../index.js";
import { faultRecords } from "../../netlist/lists/fault-table.js";
import { bitsOf } from "../../netlist/tester/pattern-file.js";
import { commutedMultipliers, compileText, generatedText } from "../support/designs.js";
import { ROOT, scratchFolder } from "../support/environment.js";
import { inlineExecutor } from "../support/executor.js";
import { designOf, firstDetections, toBench } from "../support/oracle.js";

const RANDOM = generatedText("random", 300);

it.each(["random", "x"])(
  "stops at any task with what a naive simulator confirms, under fill %s",
  async (fill) => {
    const design = designOf(generateNetlist("alu", 2, { seed: 1 }));
    const circuit = compileText(toBench(design));
    const job = { circuit, settings: resolveSettings(circuit, { k: 2, fill }) };
    const whole = await findTests(job, inlineExecutor(), {});
    const untriedCounts = new Set();
    for (let last = 1; last < whole.tasks.length; last++) {
      const stop = new AbortController();
      let tasks = 0;
      const executor = inlineExecutor({ onTask: () => void (++tasks === last && stop.abort()) });
      const { summary, patterns, faults } = await findTests(job, executor, { stop: stop.signal });
      const { collapsed, detected, redundant, aborted, untried = 0 } = summary.faults;
      expect(detected + redundant + aborted + untried).toBe(collapsed);
      expect(summary.stopped ?? untried).toBeOneOf(["interrupt", 0]);
      const rows = Array.from({ length: summary.patterns }, (_, at) => bitsOf(patterns, at));
      expect(new Map([...faultRecords(circuit, faults)].map(({ name, pattern }) => [name, pattern]))).toEqual(
        firstDetections(design, rows),
      );
      untriedCounts.add(untried);
    }
    expect(untriedCounts).toContain(0);
    expect(untriedCounts).toContain(whole.summary.faults.collapsed);
  },
);

describe("a limit", () => {
  it("on the patterns is kept, and one above the need changes nothing", async () => {
    const circuit = await parseCircuit(RANDOM);
    const { summary } = await run(circuit, { maxPatterns: 5 });
    expect(summary).toMatchObject({ stopped: "max-patterns", patterns: 5 });
    expect(summary.faults.untried).toBeGreaterThan(0);
    const roomy = await run(circuit, { maxPatterns: 1000, timeLimit: 1000 });
    expect(roomy.summary.stopped).toBeUndefined();
    expect(roomy.patterns()).toEqual((await run(circuit)).patterns());
  });

  it.each([30, 80, 97.5])(
    "of %d percent coverage is reached with no pattern to spare",
    async (targetCoverage) => {
      const circuit = await parseCircuit(RANDOM);
      const result = await run(circuit, { targetCoverage, k: 2 });
      const { stopped, coverage, faults } = result.summary;
      expect(stopped).toBe("target-coverage");
      expect(100 * coverage.test).toBeGreaterThanOrEqual(targetCoverage);
      const shorter = await faultsim(circuit, result.patterns().slice(0, -1));
      expect((100 * shorter.summary.faults.detected) / (faults.collapsed - faults.redundant)).toBeLessThan(
        targetCoverage,
      );
    },
  );

  it("on the time ends a search that would not end by itself", async () => {
    const { summary } = await run(await parseCircuit(commutedMultipliers(14)), {
      timeLimit: 0.5,
      limit: 2e9,
    });
    expect(summary.stopped).toBe("time-limit");
    expect(summary.faults.untried).toBeGreaterThan(0);
  });

  it.each([{ timeLimit: 0 }, { targetCoverage: 101 }, { maxPatterns: 0.5 }])(
    "of %o is refused",
    async (limits) => {
      await expect(run(await parseCircuit(RANDOM), limits)).rejects.toMatchObject({ name: "InputError" });
    },
  );
});

describe("the log in a folder", () => {
  async function stoppedRun() {
    const logFolder = scratchFolder();
    const circuit = await parseCircuit(RANDOM);
    const stop = new AbortController();
    const onProgress = ({ pass }) => pass === 2 && stop.abort();
    await (await run(circuit, { k: 3, logFolder, stop: stop.signal, onProgress })).write(logFolder);
    return { circuit, logFolder, file: join(logFolder, "unfinished.log") };
  }

  it("resumes to the patterns of an unbroken run, wherever a crash has cut or garbled it", async () => {
    const { circuit, logFolder, file } = await stoppedRun();
    const whole = await run(circuit, { k: 3 });
    const bytes = readFileSync(file);
    for (let length = bytes.length; length > 600; length = Math.floor(0.7 * length)) {
      writeFileSync(file, Buffer.concat([bytes.subarray(0, length), Buffer.alloc(length % 2 ? 0 : 999)]));
      const phases = [];
      const resumed = await run(circuit, {
        k: 3,
        logFolder,
        resume: true,
        onProgress: ({ phase }) => phases.push(phase),
      });
      expect(resumed.patterns()).toEqual(whole.patterns());
      if (length === bytes.length) expect(phases).not.toContain("generate");
      await resumed.write(logFolder);
      expect(existsSync(file)).toBe(false);
    }
  });

  it("refuses another circuit, other options and a foreign file by name", async () => {
    const { circuit, logFolder, file } = await stoppedRun();
    const resume = (options, design = circuit) => run(design, { k: 3, logFolder, resume: true, ...options });
    await expect(resume({ seed: 2 })).rejects.toThrow('that run had --seed "1", and this one has "2"');
    await expect(resume({}, await parseCircuit(generatedText("alu", 4)))).rejects.toThrow(
      "had another circuit",
    );
    writeFileSync(file, "notes");
    await expect(resume({})).rejects.toThrow("not the log of a run");
  });

  it("of format 1 is finished with every fault decided", async () => {
    const logFolder = scratchFolder();
    cpSync(join(ROOT, "test/fixtures/run-log-v1"), logFolder, { recursive: true });
    const circuit = await readCircuit(join(ROOT, "examples/alu32.bench"));
    const warnings = [];
    const { summary } = await run(circuit, {
      k: 2,
      logFolder,
      resume: true,
      onWarning: (text) => warnings.push(text),
    });
    expect(warnings).toEqual([]);
    expect(summary.faults).toEqual((await run(circuit)).summary.faults);
  });
});

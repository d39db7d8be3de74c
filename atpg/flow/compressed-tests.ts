import { evaluateOnCubes } from "../../circuit/cube-evaluation.js";
import { cubeCount, joinCubes, NO_PATTERN, wholeSpan, type Cubes } from "../../circuit/data/cubes.js";
import { gather, range, select, sum } from "../../circuit/data/grouping.js";
import { collapseFaults } from "../../circuit/faults/fault-list.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import type { ScanMode } from "../../circuit/scan-access.js";
import { CompressedView } from "../../circuit/views/compressed-circuit.js";
import type { Embedded } from "../../circuit/views/embedding.js";
import { isRestricted } from "../../circuit/views/restrictions.js";
import type { Executor } from "../../shared/tasks.js";
import { resumableStages } from "./checkpoint.js";
import { holdInputs } from "./fill.js";
import {
  generateTests,
  type Job,
  type Persistence,
  type Supervision,
  type TestResult,
} from "./generate-tests.js";
import { simulateFaults, simulateResponses } from "./grade-patterns.js";
import { goalOf, type Goal } from "./stop-limits.js";
import { roundSeconds, summarizeFaults, summarizeScan, type RunSummary } from "./summary.js";
import { joinTimelines } from "./timeline.js";

/** What outlasts this in the compressed mode is left to the bypass mode. */
const COMPRESSED_LIMIT = 1000;

/**
 * Three runs, each for the faults that those before have left. The first goes through the decompressor only, since
 * a cube that had to fix all bits of a parity would leave no room for other faults. The second, through the compactor
 * too, is for the few detections that it cancels or that an X hides. The third bypasses both.
 */
export async function generateCompressedTests(
  job: Job,
  mode: ScanMode,
  executor: Executor,
  supervision: Supervision,
  persistence?: Persistence,
): Promise<TestResult> {
  const start = performance.now();
  const { circuit, settings } = job;
  const list = collapseFaults(circuit, job.faults);
  const view = new CompressedView(circuit, mode);
  const compacted = view.throughCompactor();
  const firstPatterns = new Int32Array(list.collapsed.length).fill(NO_PATTERN);
  const undetected = (faults: Int32Array): Int32Array =>
    select(faults, (fault) => firstPatterns[fault] === NO_PATTERN);
  const all = range(firstPatterns.length);
  const stages: TestResult[] = [];
  const stored = resumableStages(persistence?.resumeFrom ?? []);
  const generate = (stageJob: Job): Promise<TestResult> =>
    generateTests(
      stageJob,
      executor,
      supervision,
      persistence && { ...persistence, resumeFrom: stored.at(stages.length) },
    );
  let encoded = joinCubes(view.inputCount, []);

  const goalFor = (hasRealProofs: boolean) => (): Goal =>
    goalOf(settings, all.length, hasRealProofs, {
      patterns: cubeCount(encoded),
      detected: all.length - undetected(all).length,
    });

  /** Returns the targets that the stage has found tests for. */
  async function runStage({ circuit: seen, translate }: Embedded, targets: Int32Array): Promise<Int32Array> {
    const faults = translate(gather(list.collapsed, targets));
    const limit = Math.min(settings.limit, COMPRESSED_LIMIT);
    const fillOrder = [range(view.portCount), ...view.streams];
    const stage = await generate({
      circuit: seen,
      faults,
      settings: { ...settings, limit },
      fillOrder,
      goalFor: goalFor(false),
    });
    const left = undetected(all);
    const seenLeft = compacted.translate(gather(list.collapsed, left));
    const patterns = await simulateFaults(compacted.circuit, seenLeft, stage.patterns, "first", executor);
    left.forEach(
      (fault, at) =>
        (firstPatterns[fault] = patterns[at] === NO_PATTERN ? NO_PATTERN : cubeCount(encoded) + patterns[at]),
    );
    encoded = joined(encoded, stage.patterns);
    stages.push(stage);
    return targets.filter(
      (_, at) => stage.faults.statuses[stage.faults.list.classOf[at]] === FaultStatus.Detected,
    );
  }

  const lost = undetected(await runStage(view.beforeCompactor(), all));
  if (lost.length > 0) await runStage(compacted, lost);
  const left = undetected(all);
  const bypass = await generate({
    ...job,
    faults: gather(list.collapsed, left),
    goalFor: goalFor(!isRestricted(circuit)),
  });
  stages.push(bypass);
  const compressed = cubeCount(encoded);
  const statuses = new Uint8Array(all.length).fill(FaultStatus.Detected);
  left.forEach((fault, at) => {
    const pattern = bypass.faults.firstPatterns[bypass.faults.list.classOf[at]];
    statuses[fault] = bypass.faults.statuses[bypass.faults.list.classOf[at]];
    if (pattern !== NO_PATTERN) firstPatterns[fault] = compressed + pattern;
  });

  const loads = evaluateOnCubes(view.sources, encoded);
  holdInputs(loads, circuit);
  const responses = await simulateResponses(circuit, loads, executor);
  const patterns = joined(loads, bypass.patterns);
  const faults = { list, statuses, firstPatterns };
  const summary: RunSummary = {
    ...bypass.summary,
    ...summarizeFaults(faults, false, bypass.summary.stopped),
    patterns: cubeCount(patterns),
    // That of the last stage would say little.
    patternBound: undefined,
    scan: summarizeScan(circuit, cubeCount(patterns), compressed),
    rounds: sum(stages.map((stage) => stage.summary.rounds)),
    parts: stages[0].summary.parts,
    seconds: { ...sumSeconds(stages), total: roundSeconds((performance.now() - start) / 1000) },
  };
  const tasks = joinTimelines(stages.map((stage) => stage.tasks));
  return {
    summary,
    patterns,
    responses: joined(responses, bypass.responses),
    compressed,
    faults,
    partition: bypass.partition,
    tasks,
  };
}

function joined(first: Cubes, second: Cubes): Cubes {
  return joinCubes(first.value.rows, [first, second].map(wholeSpan));
}

function sumSeconds(stages: readonly TestResult[]): RunSummary["seconds"] {
  const seconds = { ...stages[0].summary.seconds };
  for (const phase of Object.keys(seconds) as (keyof typeof seconds)[])
    seconds[phase] = roundSeconds(sum(stages.map(({ summary }) => summary.seconds[phase])));
  return seconds;
}

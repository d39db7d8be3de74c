import { designOf, type Circuit } from "../../circuit/circuit.js";
import { cubeCount, NO_PATTERN, type Cubes } from "../../circuit/data/cubes.js";
import { range } from "../../circuit/data/grouping.js";
import { collapseFaults } from "../../circuit/faults/fault-list.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import type { Embedded } from "../../circuit/views/embedding.js";
import type { FaultOutcomes } from "../../netlist/lists/fault-table.js";
import type { PatternSet } from "../../netlist/tester/pattern-file.js";
import type { Executor } from "../../shared/tasks.js";
import type { LogEntry, LogSink } from "../../shared/test-set-log.js";
import { partitionForRun, type Partition, type PartitionRequest } from "../partition/partition.js";
import { QUICK_SCHEDULE } from "../partition/schedule.js";
import { Checkpoints, lastStateOf, wholeRoundsOf } from "./checkpoint.js";
import { Distributor } from "./distributor.js";
import { randomlyFilled, refill, type FillOrder } from "./fill.js";
import { findPatternBound } from "./pattern-bound.js";
import { PhaseClock } from "./phase-clock.js";
import { prepare } from "./preparation.js";
import { progressOf, type Progress } from "./progress.js";
import { rankFaults, resistantCount } from "./ranking.js";
import { Rounds } from "./rounds.js";
import type { Settings } from "./settings.js";
import { simulateFirst } from "./simulated-tests.js";
import { isDetected } from "./statuses.js";
import type { Goal } from "./stop-limits.js";
import { runRounds, settleFor } from "./stopping.js";
import {
  roundSeconds,
  summarizeFaults,
  summarizeScan,
  summaryHeader,
  type Phase,
  type RunSummary,
} from "./summary.js";
import { TimelineRecorder, type TaskSpan } from "./timeline.js";
import { inListOrder } from "./workload.js";

/** Patterns that exist already, with the circuit of their fault model. */
export interface GivenSet extends Pick<PatternSet, "patterns" | "compressed"> {
  readonly circuit: Circuit;
  /** Where the tester masks bits or leaves pulses out: the circuit that the patterns are for. */
  readonly view?: Embedded;
}

export interface Job {
  /** Under the settings' fault model. */
  readonly circuit: Circuit;
  /** The set to top up. */
  readonly given?: GivenSet;
  /** All of the circuit's faults, unless given. */
  readonly faults?: Int32Array;
  readonly settings: Settings;
  /** Made beforehand, in place of the settings' partitioner. */
  readonly partition?: Partition;
  /** How long the partitioner searches. By default briefly, so that it is a small share of the run. */
  readonly schedule?: PartitionRequest["schedule"];
  /** Which bits are neighbours, if not those of the circuit's own scan chains. */
  readonly fillOrder?: FillOrder;
  /** Where to stop, given the number of collapsed faults. Without it, the limits of the settings are ignored. */
  readonly goalFor?: (faults: number) => Goal;
}

export interface Supervision {
  readonly signal?: AbortSignal;
  /** Ends the run with the best set so far, where `signal` ends it with nothing. */
  readonly stop?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** For a run that can be resumed. */
export interface Persistence {
  /** The stored log of an earlier try of the same job. */
  readonly resumeFrom?: readonly LogEntry[];
  /** Gets the run's whole log, beginning with the rounds that it resumes from. */
  readonly openSink: (id: string) => LogSink;
}

export interface TestResult extends PatternSet {
  readonly summary: RunSummary;
  readonly faults: FaultOutcomes;
  readonly partition: Partition;
  readonly tasks: readonly TaskSpan[];
}

/** The whole flow: collapse, partition, rounds of tasks, verification. */
export async function generateTests(
  job: Job,
  executor: Executor,
  { signal, stop, onProgress }: Supervision,
  persistence?: Persistence,
): Promise<TestResult> {
  const { circuit, settings } = job;
  const resumed = wholeRoundsOf(persistence?.resumeFrom ?? []);
  const clock = new PhaseClock(lastStateOf(resumed)?.seconds);
  const timeline = new TimelineRecorder();
  let cuts = 0;
  const list = collapseFaults(circuit, job.faults);
  const enter = (phase: Phase, rounds?: Rounds): void => {
    signal?.throwIfAborted();
    clock.enter(phase);
    onProgress?.({ phase, faults: list.collapsed.length, ...progressOf(rounds), cuts });
  };

  enter("partition");
  const { k, partitioner: method, seed } = settings;
  const partition =
    job.partition ??
    (await partitionForRun(designOf(circuit), {
      k,
      method,
      seed,
      schedule: job.schedule ?? QUICK_SCHEDULE,
      signal,
    }));
  cuts = partition.cuts;
  const { workload, grades, parts } = prepare(circuit, partition, list.collapsed);
  const distributor = new Distributor(workload, executor, timeline);

  enter("rank");
  const ranked = rankFaults(distributor, grades, seed);
  // While the tasks run.
  const header = summaryHeader(circuit);
  const ranking = await ranked;
  executor.expectHardFaults?.(resistantCount(ranking));
  const log = distributor.openLog(seed, persistence?.openSink);
  const rounds = new Rounds(distributor, log, ranking, settings);
  try {
    const { statuses } = rounds.faults;
    const simulated = await simulateFirst(distributor, statuses, ranking.order, settings, stop);
    const checkpoints = persistence && new Checkpoints(rounds);
    if (resumed.length > 0) checkpoints?.resume(resumed);
    else if (simulated) log.append({ kind: "load", cubes: simulated.patterns });
    const stopped = await runRounds(rounds, job.goalFor?.(list.collapsed.length) ?? {}, stop, async () => {
      enter(rounds.best ? "compact" : "generate", rounds);
      await rounds.next();
      checkpoints?.endRound(clock.read());
    });

    enter("verify", rounds);
    const patternBound =
      settings.effort === "max" && !stopped ? await findPatternBound(rounds, stop) : undefined;
    if (stopped) settleFor(rounds, stopped);
    // Another fill keeps only the detections that are known.
    if (stopped && settings.fill !== "random") await verify(rounds, false);
    const refilled = settings.fill === "random" ? undefined : await refill(rounds, ranking.order, job);
    const verified = verify(rounds, settings.fill === "x");
    // While the tasks run.
    const patterns = refilled ?? randomlyFilled(log, circuit);
    const { responses, firstPatterns } = await verified;
    const seconds = clock.read();
    const faults = {
      list,
      statuses: inListOrder(workload, statuses),
      firstPatterns: inListOrder(workload, firstPatterns),
    };
    const summary: RunSummary = {
      ...header,
      options: job.partition ? { ...settings, partitioner: "file" } : settings,
      ...summarizeFaults(faults, false, stopped?.reason),
      patterns: cubeCount(patterns),
      ...(patternBound !== undefined && { patternBound }),
      scan: summarizeScan(circuit, cubeCount(patterns)),
      cuts,
      ...(simulated && { simulated: simulated.summary }),
      rounds: rounds.round,
      parts: distributor.work.map((work, part) => ({
        ...parts[part],
        ...work,
        seconds: roundSeconds(work.seconds),
      })),
      seconds,
    };
    return { summary, patterns, responses, faults, partition, tasks: timeline.tasks };
  } finally {
    rounds.hardFaults.close();
    log.close();
  }
}

/** Simulates every fault on the patterns as they will be written. What is reported comes from here. */
async function verify(
  { distributor, log, faults: { statuses } }: Rounds,
  hasUnknownBits: boolean,
): Promise<{ responses: Cubes; firstPatterns: Int32Array }> {
  const [firstPatterns, responses] = await Promise.all([
    distributor.firstDetections(log, range(statuses.length), hasUnknownBits),
    distributor.respond(log, hasUnknownBits),
  ]);
  for (let fault = 0; fault < statuses.length; fault++) {
    const isFound = firstPatterns[fault] !== NO_PATTERN;
    if (isFound ? statuses[fault] === FaultStatus.Redundant : isDetected(statuses[fault])) {
      const index = distributor.workload.listIndices[fault];
      throw new Error(
        `Verification contradicts the search on collapsed fault ${index}. Please report this bug.`,
      );
    }
    if (isFound) statuses[fault] = FaultStatus.Detected;
  }
  return { responses, firstPatterns };
}

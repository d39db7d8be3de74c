import type { Circuit } from "../../circuit/circuit.js";
import { cubeCount, NO_PATTERN, type Cubes } from "../../circuit/data/cubes.js";
import { range } from "../../circuit/data/grouping.js";
import { collapseFaults } from "../../circuit/faults/fault-list.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { computeScoap } from "../../circuit/scoap.js";
import type { FaultOutcomes } from "../../netlist/lists/fault-table.js";
import type { PatternSet } from "../../netlist/tester/pattern-file.js";
import type { Executor } from "../../shared/tasks.js";
import { divide } from "../partition/closure.js";
import { partitionForRun, type Partition, type PartitionRequest } from "../partition/partition.js";
import { QUICK_SCHEDULE } from "../partition/schedule.js";
import { Distributor, type PartWork } from "./distributor.js";
import { fillPatterns, type FillOrder } from "./fill.js";
import { PhaseClock } from "./phase-clock.js";
import { gradeFaults } from "./ranking.js";
import {
  firstRound,
  nextRound,
  plannedPasses,
  restoreState,
  type FlowState,
  type SavedState,
} from "./rounds.js";
import type { Settings } from "./settings.js";
import { simulateFirst } from "./simulated-tests.js";
import {
  roundSeconds,
  summarizeFaults,
  summarizeScan,
  summaryHeader,
  type PartSummary,
  type Phase,
  type RunSummary,
} from "./summary.js";
import { isDetected, tally } from "./test-set.js";
import { TimelineRecorder, type TaskSpan } from "./timeline.js";

export interface Job {
  readonly circuit: Circuit;
  /** All of the circuit's faults, unless given. */
  readonly faults?: Int32Array;
  readonly settings: Settings;
  /** Made beforehand, in place of the settings' partitioner. */
  readonly partition?: Partition;
  /** How long the partitioner searches. By default briefly, so that it is a small share of the run. */
  readonly schedule?: PartitionRequest["schedule"];
  /** Which bits are neighbours, if not those of the circuit's own scan chains. */
  readonly fillOrder?: FillOrder;
}

export interface Progress {
  readonly phase: Phase;
  /** Collapsed faults, and what has become of them so far. */
  readonly faults: number;
  readonly detected: number;
  readonly redundant: number;
  readonly aborted: number;
  readonly patterns: number;
  /** Passes of static compaction: begun, and planned. */
  readonly pass: number;
  readonly passes: number;
  /** 0 until the circuit is partitioned. */
  readonly cuts: number;
}

/** All that is needed, besides the job, to go on after a round. */
export interface Checkpoint {
  readonly state: SavedState;
  readonly work: readonly PartWork[];
  readonly seconds: Readonly<Record<string, number>>;
}

export interface Supervision {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

export interface Persistence {
  readonly resumeFrom?: Checkpoint;
  /** The checkpoint is valid only during the call. */
  readonly onRound?: (checkpoint: Checkpoint) => void;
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
  { signal, onProgress }: Supervision,
  { resumeFrom, onRound }: Persistence = {},
): Promise<TestResult> {
  const { circuit, settings } = job;
  const clock = new PhaseClock(resumeFrom?.seconds);
  const timeline = new TimelineRecorder();
  let cuts = 0;
  const list = collapseFaults(circuit, job.faults);
  const faultCount = list.collapsed.length;
  const enter = (phase: Phase, state?: FlowState): void => {
    signal?.throwIfAborted();
    clock.enter(phase);
    const set = state?.best ?? state?.set;
    const patterns = set ? cubeCount(set.cubes) : 0;
    onProgress?.({
      phase,
      faults: faultCount,
      ...tally(set?.statuses ?? new Uint8Array()),
      patterns,
      pass: state?.passes ?? 0,
      passes: state ? plannedPasses(state, settings) : 0,
      cuts,
    });
  };

  enter("partition");
  const { k, partitioner: method, seed } = settings;
  const partition =
    job.partition ??
    (await partitionForRun(circuit, { k, method, seed, schedule: job.schedule ?? QUICK_SCHEDULE, signal }));
  cuts = partition.cuts;
  const scoap = computeScoap(circuit);
  const distributor = new Distributor(divide(circuit, scoap, partition, list.collapsed), executor, timeline);

  enter("rank");
  const state = await firstRound(distributor, gradeFaults(circuit, scoap, list.collapsed), settings);
  const simulated = await simulateFirst(distributor, state, { circuit, faults: list.collapsed, settings });
  if (resumeFrom) {
    restoreState(state, resumeFrom.state);
    resumeFrom.work.forEach((work, part) => (distributor.work[part] = { ...work }));
  }
  while (!state.isDone) {
    enter(state.best ? "compact" : "generate", state);
    await nextRound(distributor, state, settings);
    onRound?.({ state, work: distributor.work, seconds: clock.read() });
  }

  enter("verify", state);
  const set = state.best ?? state.set;
  const patterns = await fillPatterns(distributor, set, state.order, job);
  const { responses, firstPatterns } = await verify(distributor, patterns, set.statuses);
  const faults = { list, statuses: set.statuses, firstPatterns };
  const summary: RunSummary = {
    ...summaryHeader(circuit),
    options: job.partition ? { ...settings, partitioner: "file" } : settings,
    ...summarizeFaults(faults, false),
    patterns: cubeCount(patterns),
    scan: summarizeScan(circuit, cubeCount(patterns)),
    cuts,
    ...(simulated && { simulated }),
    rounds: state.round,
    parts: summarizeParts(distributor, partition),
    seconds: clock.read(),
  };
  return { summary, patterns, responses, faults, partition, tasks: timeline.tasks };
}

/** Simulates every fault on the patterns as they will be written. What is reported comes from here. */
async function verify(
  distributor: Distributor,
  cubes: Cubes,
  statuses: Uint8Array,
): Promise<{ responses: Cubes; firstPatterns: Int32Array }> {
  const faults = range(statuses.length);
  const { patterns, responses } = await distributor.simulate({
    faults,
    ...cubes,
    enough: 1,
    listed: 1,
    wantsResponses: true,
  });
  for (let fault = 0; fault < statuses.length; fault++) {
    const isFound = patterns[fault] !== NO_PATTERN;
    if (isFound ? statuses[fault] === FaultStatus.Redundant : isDetected(statuses[fault])) {
      throw new Error(
        `Verification contradicts the search on collapsed fault ${fault}. Please report this bug.`,
      );
    }
    if (isFound) statuses[fault] = FaultStatus.Detected;
  }
  return { responses, firstPatterns: patterns };
}

function summarizeParts(distributor: Distributor, { sizes }: Partition): PartSummary[] {
  const { parts, owners, cutNets } = distributor.division;
  const faults = distributor.split(range(owners.length));
  return parts.map(({ nodeCount, inputs, outputs }, part) => ({
    gates: sizes[part],
    cutNets: cutNets[part],
    faults: faults[part].length,
    subcircuit: { nodes: nodeCount, inputs: inputs.length, outputs: outputs.length },
    ...distributor.work[part],
    seconds: roundSeconds(distributor.work[part].seconds),
  }));
}

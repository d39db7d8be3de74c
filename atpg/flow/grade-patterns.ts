import type { Circuit } from "../../circuit/circuit.js";
import { NO_PATTERN, type Cubes } from "../../circuit/data/cubes.js";
import { range, select } from "../../circuit/data/grouping.js";
import { collapseFaults } from "../../circuit/faults/fault-list.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { computeScoap } from "../../circuit/scoap.js";
import type { FaultOutcomes } from "../../netlist/lists/fault-table.js";
import { countWrongResponses, cubesOfRows, type PatternRow } from "../../netlist/tester/pattern-file.js";
import type { Executor } from "../../shared/tasks.js";
import { divide } from "../partition/closure.js";
import { partitionForRun } from "../partition/partition.js";
import { QUICK_SCHEDULE } from "../partition/schedule.js";
import { Distributor } from "./distributor.js";
import type { Supervision } from "./generate-tests.js";
import { defaultK } from "./settings.js";
import { coverageOf, summaryHeader, type FaultsimSummary } from "./summary.js";

export interface GradingJob {
  readonly circuit: Circuit;
  readonly faults?: Int32Array;
  readonly rows: readonly PatternRow[];
}

export interface GradingResult {
  readonly summary: FaultsimSummary;
  readonly faults: FaultOutcomes;
}

const PATTERNS_PER_ROUND = 2048;

/** A distributor for simulating these faults. */
export async function simulationDistributor(
  circuit: Circuit,
  faults: Int32Array,
  executor: Executor,
): Promise<Distributor> {
  const request = { k: defaultK(circuit), method: "output", seed: 0, schedule: QUICK_SCHEDULE } as const;
  const partition = await partitionForRun(circuit, request);
  return new Distributor(divide(circuit, computeScoap(circuit), partition, faults), executor);
}

export async function simulateResponses(
  circuit: Circuit,
  patterns: Cubes,
  executor: Executor,
): Promise<Cubes> {
  const faults = new Int32Array();
  const distributor = await simulationDistributor(circuit, faults, executor);
  return (await distributor.simulate({ faults, ...patterns, enough: 1, listed: 0, wantsResponses: true }))
    .responses;
}

/** Fault simulation of given patterns. An X detects nothing that would depend on its value. */
export async function gradePatterns(
  job: GradingJob,
  executor: Executor,
  { signal, onProgress }: Supervision,
): Promise<GradingResult> {
  const { circuit, rows } = job;
  const list = collapseFaults(circuit, job.faults);
  const collapsed = list.collapsed.length;
  const distributor = await simulationDistributor(circuit, list.collapsed, executor);
  const firstPatterns = new Int32Array(collapsed).fill(NO_PATTERN);
  let faults = range(collapsed);
  let wrongResponses = 0;
  for (let first = 0; first < rows.length; first += PATTERNS_PER_ROUND) {
    signal?.throwIfAborted();
    const round = rows.slice(first, first + PATTERNS_PER_ROUND);
    const cubes = cubesOfRows(round, circuit.inputCount);
    const { patterns, responses } = await distributor.simulate({
      faults,
      ...cubes,
      enough: 1,
      listed: 1,
      wantsResponses: true,
    });
    faults.forEach((fault, at) => {
      if (patterns[at] !== NO_PATTERN) firstPatterns[fault] = first + patterns[at];
    });
    faults = select(faults, (fault) => firstPatterns[fault] === NO_PATTERN);
    wrongResponses += countWrongResponses(round, responses);
    const counts = { faults: collapsed, detected: collapsed - faults.length, redundant: 0, aborted: 0 };
    onProgress?.({
      phase: "verify",
      ...counts,
      patterns: first + round.length,
      pass: 0,
      passes: 0,
      cuts: 0,
    });
  }
  const detected = collapsed - faults.length;
  const summary: FaultsimSummary = {
    ...summaryHeader(circuit),
    faults: { total: list.faults.length, collapsed, detected, undetected: faults.length },
    coverage: { fault: coverageOf(detected, collapsed) },
    patterns: rows.length,
    wrongResponses,
  };
  const statuses = Uint8Array.from(firstPatterns, (pattern) =>
    pattern === NO_PATTERN ? FaultStatus.Waiting : FaultStatus.Detected,
  );
  return { summary, faults: { list, statuses, firstPatterns } };
}

import { isRestricted, withoutRestrictions } from "../../circuit/views/restrictions.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { gather, range, select } from "../../circuit/data/grouping.js";
import type { Executor } from "../../shared/tasks.js";
import { generateTests, type Job, type Supervision, type TestResult } from "./generate-tests.js";
import { roundSeconds, summarizeFaults } from "./summary.js";

/** Of the faults without a test, only those stay redundant that have none without constraints and unknown values either. */
export async function separateUntestable(
  { circuit, settings }: Job,
  result: TestResult,
  executor: Executor,
  supervision: Supervision,
): Promise<TestResult> {
  if (!isRestricted(circuit)) return result;
  const start = performance.now();
  const { list, statuses } = result.faults;
  const blocked = select(range(statuses.length), (fault) => statuses[fault] === FaultStatus.Redundant);
  let { stopped } = result.summary;
  if (blocked.length > 0) {
    const free = withoutRestrictions(circuit);
    const faults = free.translate(gather(list.collapsed, blocked));
    const job = {
      circuit: free.circuit,
      faults,
      settings: { ...settings, effort: "fast", fill: "random" } as const,
    };
    const { faults: outcomes, summary } = await generateTests(job, executor, supervision);
    stopped ??= summary.stopped;
    blocked.forEach((fault, at) => {
      if (outcomes.statuses[outcomes.list.classOf[at]] !== FaultStatus.Redundant)
        statuses[fault] = FaultStatus.Untestable;
    });
  }
  const { seconds } = result.summary;
  const [verify, total] = [seconds.verify, seconds.total].map((before) =>
    roundSeconds(before + (performance.now() - start) / 1000),
  );
  const summary = {
    ...result.summary,
    ...summarizeFaults(result.faults, true, stopped),
    seconds: { ...seconds, verify, total },
  };
  return { ...result, summary };
}

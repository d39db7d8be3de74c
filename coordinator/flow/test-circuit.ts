import type { Executor } from "../../shared/tasks.js";
import { generateCompressedTests } from "./compressed-tests.js";
import {
  generateTests,
  type Job,
  type Persistence,
  type Supervision,
  type TestResult,
} from "./generate-tests.js";
import { separateUntestable } from "./untestable.js";

/** All that `run` does for a circuit. A job with scan compression leaves no checkpoints. */
export async function testCircuit(
  job: Job,
  executor: Executor,
  supervision: Supervision,
  persistence?: Persistence,
): Promise<TestResult> {
  const mode = job.circuit.scan?.compressed;
  const result = mode
    ? await generateCompressedTests(job, mode, executor, supervision)
    : await generateTests(job, executor, supervision, persistence);
  return separateUntestable(job, result, executor, supervision.signal);
}

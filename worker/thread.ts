// The entry of a pool thread.
import { workerData } from "piscina";
import type { Subcircuit } from "../shared/subcircuit.js";
import type { ResultOf, Task } from "../shared/tasks.js";
import type { TestSet } from "../shared/test-set.js";
import { adoptKernelModule } from "./kernel-instance.js";
import { TaskRunner } from "./task-runner.js";

adoptKernelModule(workerData as WebAssembly.Module);
const runner = new TaskRunner();

export interface Batch<T extends Task> {
  readonly subcircuit: Subcircuit;
  readonly set: TestSet;
  readonly tasks: readonly T[];
}

export default function runBatch({ subcircuit, set, tasks }: Batch<Task>): ResultOf<Task>[] {
  return tasks.map((task) => runner.run(subcircuit, set, task));
}

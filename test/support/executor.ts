import { TaskRunner } from "../../worker/task-runner.js";

/** Runs each task at once, on the calling thread. */
export function inlineExecutor({ slots = 1, onTask = () => undefined } = {}) {
  const runner = new TaskRunner();
  return {
    slots: () => slots,
    execute: async (subcircuit, { set }, tasks) =>
      tasks.map((task) => {
        onTask({ subcircuit, set, task });
        return runner.run(subcircuit, set, task);
      }),
  };
}

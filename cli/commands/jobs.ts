import type { Command } from "commander";
import { addWithVariables, clientOptions } from "../cluster/flags.js";
import type * as Actions from "../cluster/job-actions.js";
import { jsonOption, outputOption, quietOption } from "../terminal/options.js";

const actions = (): Promise<typeof Actions> => import("../cluster/job-actions.js");

export function addJobsCommand(program: Command): void {
  const jobs = program
    .command("jobs")
    .description("list, watch, cancel, fetch and delete a cluster's jobs")
    .addHelpText(
      "after",
      "\nExamples:\n  faultmesh jobs list\n  faultmesh jobs watch 3f9c2a7b10de\n  faultmesh jobs get 3f9c2a7b10de -o results",
    );
  const add = (usage: string, description: string): Command =>
    addWithVariables(jobs.command(usage).description(description).addOption(jsonOption()), clientOptions());

  add("list", "show all jobs").action(async (flags: Actions.JobFlags) => (await actions()).listJobs(flags));
  add("watch <id>", "show a job's progress until it ends")
    .addOption(quietOption())
    .action(async (id: string, flags: Actions.JobFlags) => (await actions()).watchJob(id, flags));
  add("cancel <id>", "stop a job").action(async (id: string, flags: Actions.JobFlags) =>
    (await actions()).cancelJob(id, flags),
  );
  add("get <id>", "wait for a job, and write its result files")
    .addOption(outputOption())
    .addOption(quietOption())
    .action(async (id: string, flags: Actions.FetchFlags) => (await actions()).getJob(id, flags));
  add("delete <ids...>", "remove jobs that have ended, with their results").action(
    async (ids: string[], flags: Actions.JobFlags) => (await actions()).deleteJobs(ids, flags),
  );
}

import { checkWritable } from "../circuit/io/files.js";
import type { ClusterOptions, JobResult, RunRequest } from "./cluster-options.js";
import { JobClient } from "./job-client.js";
import { readSource, warnOf, type NetlistOptions, type Paths } from "./netlist-options.js";
import { runSubmission, saveResults, sweepSubmission } from "./submissions.js";
import { readRequest, type SweepSettings } from "./sweep-request.js";

export async function withClient<T>(
  options: ClusterOptions,
  work: (client: JobClient) => Promise<T>,
): Promise<T> {
  const client = new JobClient(options, warnOf(options), options.signal ?? new AbortController().signal);
  return work(client).finally(() => client.close());
}

export async function submitRun(
  netlists: Paths,
  options: ClusterOptions & NetlistOptions & RunRequest,
): Promise<string> {
  const submission = runSubmission(await readSource(netlists, options), options);
  return (await withClient(options, (client) => client.submit(submission))).id;
}

export async function submitSweep(netlists: Paths, options: ClusterOptions & SweepSettings): Promise<string> {
  const submission = sweepSubmission(await readRequest(netlists, options), options.fresh);
  return (await withClient(options, (client) => client.submit(submission))).id;
}

export async function getJob(
  id: string,
  options: ClusterOptions & { readonly output: string },
): Promise<JobResult> {
  checkWritable(options.output);
  return withClient(options, async (client) =>
    saveResults(client, await client.watch(id, () => undefined), options.output, warnOf(options)),
  );
}

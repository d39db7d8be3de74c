import type { Progress } from "../../atpg/flow/progress.js";
import { checkWritable } from "../../circuit/io/files.js";
import { oneLine } from "../../circuit/io/text.js";
import type { ClusterOptions, RunRequest } from "../../library/cluster-options.js";
import { withClient } from "../../library/cluster.js";
import { hasEnded, type JobClient, type Submission } from "../../library/job-client.js";
import {
  evaluationSubmission,
  requireSuccess,
  runSubmission,
  saveResults,
  sweepSubmission,
} from "../../library/submissions.js";
import { readRequest, type SweepSettings } from "../../library/sweep-request.js";
import type { StoredSource } from "../../netlist/netlist-paths.js";
import { JobState, type EvaluateOptions, type Job } from "../../shared/generated/faultmesh/v1/jobs.js";
import { interruptible } from "../terminal/interruption.js";
import { withProgress } from "../terminal/progress.js";
import { printJson, printTable, reportRun, warn } from "../terminal/summaries.js";

// What `jobs` does, and the commands that are given --coordinator.

export interface JobFlags extends ClusterOptions {
  readonly json?: boolean;
  readonly quiet?: boolean;
}

export interface FetchFlags extends JobFlags {
  readonly output: string;
  readonly report?: boolean;
}

export interface SubmitFlags extends FetchFlags {
  readonly detach?: boolean;
}

/** A coordinator that has just restarted has not heard from its workers yet. */
const NO_WORKER_MILLISECONDS = 1500;

function withCluster<T>(
  flags: JobFlags,
  work: (client: JobClient) => Promise<T>,
  ifInterrupted = "Interrupted.",
): Promise<T> {
  return interruptible(ifInterrupted, (signal) => withClient({ ...flags, onWarning: warn, signal }, work));
}

function stateName({ state }: Job): string {
  return JobState[state].toLowerCase();
}

function jobToJson(job: Job): object {
  return { ...job, state: stateName(job), error: job.error || undefined };
}

function printJob(job: Job, { json }: JobFlags): void {
  if (json) printJson(jobToJson(job));
  else console.log(`Job ${job.id}: ${stateName(job)}`);
}

function leaving(id: string): string {
  return `Stopped watching; the job goes on. Come back with "faultmesh jobs get ${id}", or stop it with "faultmesh jobs cancel ${id}".`;
}

function follow(client: JobClient, id: string, { quiet, coordinator }: JobFlags): Promise<Job> {
  let alone: { since: number; hasWarned: boolean } | undefined;
  let hasSaidQueued = false;
  let wasHeldUp = false;
  let step: string | undefined;
  return withProgress(quiet, (onProgress) => {
    const start = performance.now();
    return client.watch(id, (job, { workers, holdUp }) => {
      if (holdUp && !wasHeldUp) warn(`the job is safe, but it waits: ${holdUp}`);
      wasHeldUp = holdUp !== "";
      const now = performance.now();
      alone = workers > 0 || hasEnded(job) ? undefined : (alone ?? { since: now, hasWarned: false });
      if (alone && !alone.hasWarned && now - alone.since > NO_WORKER_MILLISECONDS) {
        warn(
          `the cluster has no worker, so the job waits. Start one with "faultmesh worker --coordinator ${coordinator}".`,
        );
        alone.hasWarned = true;
      }
      if (job.state === JobState.QUEUED && !hasSaidQueued && !quiet && now - start > NO_WORKER_MILLISECONDS) {
        console.error(`Job ${id} is queued behind other jobs.`);
        hasSaidQueued = true;
      }
      if (job.step !== step && !quiet && !hasEnded(job)) console.error(oneLine((step = job.step) ?? ""));
      const progress = job.sweep ?? (job.progress as Progress | undefined);
      if (progress) onProgress?.(progress);
    });
  });
}

export async function listJobs(flags: JobFlags): Promise<void> {
  const { jobs, workers, threads } = await withCluster(flags, (client) => client.list());
  if (flags.json) return printJson({ jobs: jobs.map(jobToJson), workers, threads });
  const rowOf = (job: Job): string[] => {
    const { faults = 0, detected = 0, redundant = 0, aborted = 0, patterns = "" } = job.progress ?? {};
    const submitted = `${job.submittedAt?.toISOString().slice(0, 19)}Z`;
    return [
      job.id,
      stateName(job),
      submitted,
      job.sweep
        ? `${job.sweep.done + job.sweep.failed}/${job.sweep.rows} rows`
        : faults > 0
          ? `${detected + redundant + aborted}/${faults} faults`
          : (job.step ?? ""),
      `${patterns}`,
      job.name,
    ];
  };
  if (jobs.length > 0)
    printTable([["ID", "STATE", "SUBMITTED", "PROGRESS", "PATTERNS", "NAME"], ...jobs.map(rowOf)]);
  console.log(`${jobs.length} jobs; ${workers} workers with ${threads} threads`);
}

export async function watchJob(id: string, flags: JobFlags): Promise<void> {
  const job = await withCluster(flags, (client) => follow(client, id, flags), leaving(id));
  printJob(job, flags);
  requireSuccess(job);
}

export async function cancelJob(id: string, flags: JobFlags): Promise<void> {
  printJob(await withCluster(flags, (client) => client.cancel(id)), flags);
}

export async function deleteJobs(ids: readonly string[], flags: JobFlags): Promise<void> {
  await withCluster(flags, (client) => client.delete(ids));
  if (flags.json) printJson({ deleted: ids });
  else console.log(`Deleted ${ids.length} jobs`);
}

async function collect(client: JobClient, id: string, flags: FetchFlags): Promise<void> {
  const result = await saveResults(client, await follow(client, id, flags), flags.output, warn);
  if (result.kind === "diagnosis")
    return (await import("../files/diagnosis-report.js")).reportDiagnosis(result.summary, flags);
  if (result.kind === "evaluation")
    return (await import("../files/evaluation-report.js")).reportEvaluation(result.evaluation, flags);
  if (result.kind === "sweep" || flags.report)
    (await import("../files/report-page.js")).writeReport(flags.output, result.kind);
  if (result.kind === "run") reportRun(result.summary, flags);
  else (await import("../sweep/summary.js")).reportSweep(result.sweep, flags);
}

export async function getJob(id: string, flags: FetchFlags): Promise<void> {
  checkWritable(flags.output);
  await withCluster(flags, (client) => collect(client, id, flags), leaving(id));
}

export async function submitJob(submission: Submission, flags: SubmitFlags): Promise<void> {
  const { id } = submission;
  const submit = async (client: JobClient): Promise<void> => {
    const job = await client.submit(submission);
    if (flags.detach) return flags.json ? printJob(job, flags) : console.log(id);
    if (!flags.quiet) console.error(`Submitted job ${id}`);
    await collect(client, id, flags);
  };
  await withCluster(flags, submit, leaving(id));
}

export function submitRun(source: StoredSource, flags: SubmitFlags & RunRequest): Promise<void> {
  return submitJob(runSubmission(source, flags), flags);
}

export function submitEvaluation(source: StoredSource, flags: SubmitFlags & EvaluateOptions): Promise<void> {
  return submitJob(evaluationSubmission(source, flags), flags);
}

export async function submitSweep(
  netlists: readonly string[],
  flags: SubmitFlags & SweepSettings,
): Promise<void> {
  const request = await readRequest(netlists, flags);
  checkWritable(flags.output);
  return submitJob(sweepSubmission(request, flags.fresh), flags);
}

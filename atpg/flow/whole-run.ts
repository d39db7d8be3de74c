import { contentOfFile, type OutputFile } from "../../circuit/io/files.js";
import type { NetlistOptions } from "../../netlist/netlist-file.js";
import type { Executor, NamedBytes, WholeExecutor, WholeResult } from "../../shared/tasks.js";
import type { Job } from "./generate-tests.js";
import type { Progress } from "./progress.js";
import { readJobFiles, type FileRole, type JobFile } from "./job-files.js";
import { RESULT_FILES, resultFiles } from "./result-files.js";
import { defaultK, type Settings } from "./settings.js";
import { testCircuit } from "./test-circuit.js";

// A run that is too small to split goes to one thread whole, which spares the coordinator its rounds.

export interface WholeRunRequest {
  readonly kind: "run";
  readonly settings: Settings;
  readonly options?: NetlistOptions;
  /** Of the job's files. */
  readonly roles: readonly FileRole[];
}

/** A longer run keeps its rounds apart, for the sake of its progress and its checkpoints; so does one with a time limit. */
export function isTooSmallToSplit({ circuit, settings }: Job): boolean {
  return (
    settings.k === 1 &&
    defaultK(circuit) === 1 &&
    settings.effort !== "max" &&
    settings.timeLimit === undefined
  );
}

export async function runWhole(
  executor: WholeExecutor,
  run: Pick<WholeRunRequest, "settings" | "options">,
  files: readonly JobFile[],
  onProgress: (progress: Progress) => void,
): Promise<OutputFile[]> {
  const request: WholeRunRequest = { kind: "run", ...run, roles: files.map(({ role }) => role) };
  const result = await executor.executeWhole({ request: JSON.stringify(request), files });
  onProgress(JSON.parse(result.answer) as Progress);
  // The names become those of files on the user's machine.
  const known: readonly string[] = Object.values(RESULT_FILES);
  return result.files
    .filter(({ name }) => known.includes(name))
    .map(({ name, bytes }) => ({ path: name, content: [bytes] }));
}

/** The worker's side. The answer is the last progress. */
export async function performWholeRun(
  { settings, options, roles }: WholeRunRequest,
  files: readonly NamedBytes[],
  executor: Executor,
): Promise<Omit<WholeResult, "cost">> {
  const job = readJobFiles(
    settings,
    files.map((file, at) => ({ ...file, role: roles[at] })),
    options,
    () => undefined,
  );
  let last: Progress | undefined;
  const result = await testCircuit(job, executor, { onProgress: (progress) => (last = progress) });
  const written = resultFiles(job.circuit, result).map((file) => ({
    name: file.path,
    bytes: contentOfFile(file),
  }));
  return { answer: JSON.stringify(last), files: written };
}

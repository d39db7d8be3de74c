// The library. Everything exported here is a promise to keep; docs/library.md describes it.
import { appliedTestOf, appliedTestOfSet } from "./atpg/diagnosis/applied-test.js";
import { resolveDiagnosis } from "./atpg/diagnosis/diagnose-chip.js";
import { diagnosisFile, readLogFolder } from "./atpg/diagnosis/diagnosis-files.js";
import type { ChipSummary, LotSummary } from "./atpg/diagnosis/diagnosis.js";
import { diagnoseLot, refuseDistinguishingLot } from "./atpg/diagnosis/lot.js";
import { diagnoseOneChip } from "./atpg/diagnosis/one-chip.js";
import { gradePatterns } from "./atpg/flow/grade-patterns.js";
import { LogFile } from "./atpg/flow/log-file.js";
import type { Progress } from "./atpg/flow/progress.js";
import { readJob, type Source } from "./atpg/flow/read-job.js";
import { makeWayFor, resultFiles } from "./atpg/flow/result-files.js";
import {
  defaultK,
  mostTasksFor,
  resolveDetections,
  resolveSettings,
  type Settings,
} from "./atpg/flow/settings.js";
import type { FaultsimSummary, RunSummary } from "./atpg/flow/summary.js";
import { testCircuit } from "./atpg/flow/test-circuit.js";
import type { Partitioner } from "./atpg/partition/partition.js";
import { partitionAndReport, type Convergence } from "./atpg/partition/report.js";
import { partitionFiles, type PartitionPaths } from "./atpg/partition/saving.js";
import { resolveSchedule, type Schedule } from "./atpg/partition/schedule.js";
import type { SearchStep } from "./atpg/partition/search.js";
import type { ModelOptions } from "./circuit/fault-model.js";
import { circuitOf, handleOf, type CircuitHandle as Circuit } from "./circuit/handle.js";
import { readText, writeFiles, writeFolder } from "./circuit/io/files.js";
import { writeResults } from "./schedule/result-schedules.js";
import { InputError } from "./circuit/io/input-error.js";
import { readOwnPatternFile } from "./netlist/tester/own-pattern-file.js";
import { readGivenPatterns, type GivenPatterns } from "./netlist/given-patterns.js";
import { readSource, warnOf, type NetlistOptions } from "./library/netlist-options.js";
import { parseFaultList } from "./netlist/lists/fault-file.js";
import { faultRecords, type FaultRecord } from "./netlist/lists/fault-table.js";
import { namedAssignment, PARTITION_FORMAT_VERSION } from "./netlist/lists/partition-file.js";
import { readCircuitOf } from "./netlist/netlist-file.js";
import { sourceOfPaths } from "./netlist/netlist-paths.js";
import { bitsOf } from "./netlist/tester/pattern-file.js";
import type { Executor } from "./shared/tasks.js";
import { withLocalExecutor, withThreadPool, type LocalOptions } from "./worker/local-executor.js";

export * from "./library/flow.js";
export { InputError };
export type { ChipSummary, Circuit, FaultRecord, FaultsimSummary, LotSummary, Progress, RunSummary };

/** The lines of a pattern file or a fault list, or the file that holds them. */
export type Lines = readonly string[] | { readonly file: string };

export interface ReadOptions {
  /** Told of what was read in spite of a doubt, such as a file's code page. */
  readonly onWarning?: (message: string) => void;
}

export type CircuitOptions = NetlistOptions;

export interface FaultsimOptions
  extends LocalOptions, ReadOptions, ModelOptions, Pick<Settings, "detections"> {
  /** Faults in Atalanta's syntax. By default, all. */
  readonly faults?: Lines;
  readonly onProgress?: (progress: Progress) => void;
}

export interface RunOptions extends FaultsimOptions, Partial<Settings> {
  /** A saved partition, in place of `partitioner`. */
  readonly partition?: Lines;
  /** Patterns that exist already. The run adds only what they miss. */
  readonly topUp?: Lines;
  /** Ends the run with the best set so far, where `signal` rejects it. */
  readonly stop?: AbortSignal;
  /** Where a run of more than two seconds keeps its log, until a complete result is written. */
  readonly logFolder?: string;
  /** Go on from the log in `logFolder`, if there is one. */
  readonly resume?: boolean;
}

export interface FaultsimResult<Summary = FaultsimSummary> {
  /** What result.json holds. */
  readonly summary: Summary;
  /** What faults.csv holds. */
  faults(): Iterable<FaultRecord>;
  /** Writes the files that the command would. */
  write(folder: string): Promise<void>;
}

export interface RunResult extends FaultsimResult<RunSummary> {
  /** What patterns.test holds. */
  patterns(): { inputs: string; response: string }[];
}

export interface DiagnoseOptions extends LocalOptions, ReadOptions, ModelOptions {
  /** How many to list. By default 10. */
  readonly candidates?: number;
  /** The tester logs at most so many failures. By default that is judged from the log. */
  readonly failLimit?: number;
  /** For one log: also generate patterns that tell the top candidates apart. */
  readonly distinguish?: boolean;
  /** For a folder: told how many logs are done. */
  readonly onLogs?: (done: number, all: number) => void;
}

export interface DiagnoseResult<Summary = ChipSummary> {
  /** What diagnosis.json holds. */
  readonly summary: Summary;
  /** Writes the files that the command would. */
  write(folder: string): Promise<void>;
}

export interface PartitionOptions extends Partial<Schedule> {
  readonly k: number;
  readonly partitioner?: Partitioner;
  /** Another name for `partitioner`. */
  readonly method?: Partitioner;
  readonly seed?: number;
  /** Make each part connected, where the circuit allows it. */
  readonly connected?: boolean;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: SearchStep) => void;
}

export interface PartitionResult {
  readonly formatVersion: number;
  readonly k: number;
  readonly method: Partitioner;
  readonly seed: number;
  readonly cuts: number;
  /** The gates in each part. */
  readonly sizes: readonly number[];
  /** The number of connected components of each part. */
  readonly components: readonly number[];
  readonly cost: number;
  readonly seconds: number;
  readonly convergence: Convergence;
  /** Each gate's part, from 0. */
  readonly assignment: Readonly<Record<string, number>>;
  /** Saves it in each format that is given a path. */
  write(paths: PartitionPaths): Promise<void>;
}

function sourceOf(lines: Lines, name: string, options: ReadOptions): Source {
  return "file" in lines ? [readText(lines.file, warnOf(options)), lines.file] : [lines.join("\n"), name];
}

function readPatterns(circuit: Circuit, lines: Lines, options: ModelOptions & ReadOptions): GivenPatterns {
  return readGivenPatterns(
    ...sourceOf(lines, "patterns", options),
    circuitOf(circuit),
    options,
    warnOf(options),
  );
}

/** Reads a netlist from one file, or from several with its modules. Bad input rejects with an InputError. */
export async function readCircuit(
  files: string | readonly string[],
  options: CircuitOptions = {},
): Promise<Circuit> {
  return handleOf(readCircuitOf(await readSource(files, options), warnOf(options)));
}

/** Reads a netlist's text. `file` names the circuit, and appears in messages. */
export async function parseCircuit(
  text: string,
  options: Omit<CircuitOptions, "synthesize" | "onSynthesisPass"> & { readonly file?: string } = {},
): Promise<Circuit> {
  const { file: name = "circuit", libraries = [] } = options;
  const onWarning = warnOf(options);
  // Text from elsewhere must not be able to include this machine's files.
  const source = {
    ...sourceOfPaths([], [libraries].flat(), options, onWarning),
    netlists: [{ name, text }],
    include: undefined,
  };
  return handleOf(readCircuitOf(source, onWarning));
}

/** Generates a test set on this machine. */
export async function run(circuit: Circuit, options: RunOptions = {}): Promise<RunResult> {
  const [faults, partition, topUp] = (["faults", "partition", "topUp"] as const).map(
    (name) => options[name] && sourceOf(options[name], name, options),
  );
  const job = readJob(circuitOf(circuit), options, { faults, partition, topUp }, options.onWarning);
  const model = job.circuit;
  const size = { nodeCount: model.kinds.length, mostTasks: mostTasksFor(job.settings.k) };
  const { logFolder, resume = false } = options;
  const onWarning = warnOf(options);
  if (resume && logFolder === undefined)
    throw new InputError("there is no log to resume from", "Give logFolder");
  const log = logFolder === undefined ? undefined : await LogFile.open(logFolder, job, resume, onWarning);
  const result = await withLocalExecutor(size, options, async (executor) => {
    const result = await testCircuit(job, executor, options, log);
    if (result.summary.stopped) await log?.keep();
    return result;
  }).finally(() => log?.close());
  return {
    summary: result.summary,
    patterns: () =>
      Array.from({ length: result.summary.patterns }, (_, pattern) => ({
        inputs: bitsOf(result.patterns, pattern),
        response: bitsOf(result.responses, pattern),
      })),
    faults: () => faultRecords(model, result.faults),
    async write(folder) {
      makeWayFor(result.summary, folder, onWarning);
      writeResults(folder, resultFiles(model, result));
      if (!result.summary.stopped) log?.remove();
    },
  };
}

/** Grades patterns: lines of patterns.test or of STIL, plain rows of 0, 1 and X, or those of a run. */
export async function faultsim(
  circuit: Circuit,
  patterns: Lines | ReturnType<RunResult["patterns"]>,
  options: FaultsimOptions = {},
): Promise<FaultsimResult> {
  const lines =
    "file" in patterns
      ? patterns
      : patterns.map((row) => (typeof row === "string" ? row : `${row.inputs} ${row.response}`));
  const given = readPatterns(circuit, lines, options);
  const model = given.circuit;
  const job = {
    ...given,
    faults: options.faults && parseFaultList(...sourceOf(options.faults, "faults", options), model),
    detections: resolveDetections(options.detections),
  };
  const size = { nodeCount: model.kinds.length, mostTasks: mostTasksFor(defaultK(model)) };
  const result = await withLocalExecutor(size, options, (executor) => gradePatterns(job, executor, options));
  return {
    summary: result.summary,
    faults: () => faultRecords(model, result.faults),
    write: async (folder) => writeResults(folder, resultFiles(model, result)),
  };
}

/** Finds the defects that explain a chip's fail log, or each of the logs in a folder. */
export function diagnose(
  circuit: Circuit,
  patterns: Lines,
  fails: Lines,
  options?: DiagnoseOptions,
): Promise<DiagnoseResult>;
export function diagnose(
  circuit: Circuit,
  patterns: Lines,
  fails: { readonly folder: string },
  options?: DiagnoseOptions,
): Promise<DiagnoseResult<LotSummary>>;
export async function diagnose(
  circuit: Circuit,
  patterns: Lines,
  fails: Lines | { readonly folder: string },
  options: DiagnoseOptions = {},
): Promise<DiagnoseResult<ChipSummary | LotSummary>> {
  const { onLogs, signal } = options;
  const warn = warnOf(options);
  const settings = resolveDiagnosis(options);
  signal?.throwIfAborted();
  if ("folder" in fails) refuseDistinguishingLot(options);
  const own = "file" in patterns ? readOwnPatternFile(patterns.file, circuitOf(circuit), options) : undefined;
  const test = own
    ? appliedTestOfSet(own.circuit, own.set)
    : appliedTestOf(readPatterns(circuit, patterns, options));
  if ("folder" in fails) {
    const logs = readLogFolder(fails.folder);
    const summary = await withThreadPool(logs.length, options, (executor) =>
      diagnoseLot(test, logs, settings, { executor, warn, onLogs }),
    );
    return { summary, write: async (folder) => writeFolder(folder, [diagnosisFile(summary)]) };
  }
  const lendExecutor = <T>(work: (executor: Executor) => Promise<T>): Promise<T> =>
    withLocalExecutor({ nodeCount: 0, mostTasks: 1 }, options, work);
  const { summary, files } = await diagnoseOneChip(test, sourceOf(fails, "fails", options), settings, {
    warn,
    signal,
    lendExecutor: options.distinguish ? lendExecutor : undefined,
  });
  return { summary, write: async (folder) => writeFolder(folder, files()) };
}

/** Splits the circuit's gates into K parts of about equal size, with few cuts. */
export async function partition(circuit: Circuit, options: PartitionOptions): Promise<PartitionResult> {
  const model = circuitOf(circuit);
  const { connected, signal, onProgress: onStep } = options;
  const {
    k,
    seed,
    partitioner: method,
  } = resolveSettings(model, {
    k: options.k,
    seed: options.seed,
    partitioner: options.partitioner ?? options.method ?? "multilevel",
  });
  const request = { k, method, seed, schedule: resolveSchedule(options), connected, signal, onStep };
  const { parts, ...figures } = await partitionAndReport(model, request);
  const result = {
    formatVersion: PARTITION_FORMAT_VERSION,
    k,
    method,
    seed,
    ...figures,
    assignment: namedAssignment(model, parts),
  };
  return { ...result, write: async (paths) => writeFiles(partitionFiles(model, parts, result, paths)) };
}

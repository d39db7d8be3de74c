import type { OutputFile } from "../circuit/io/files.js";
import { circuitNameOf, readCircuitOf, type NetlistOptions } from "../netlist/netlist-file.js";
import { decodeText, type Warn } from "../circuit/io/text.js";
import { InputError } from "../circuit/io/input-error.js";
import type { Progress } from "../atpg/flow/generate-tests.js";
import { readJob, type Source } from "../atpg/flow/read-job.js";
import { resultFiles } from "../atpg/flow/result-files.js";
import type { Settings } from "../atpg/flow/settings.js";
import { testCircuit } from "../atpg/flow/test-circuit.js";
import type { TaskSlots } from "../atpg/sweep/measure-row.js";
import { planRows, resolveSpec, type SweepSpec } from "../atpg/sweep/plan.js";
import { parseSweep, sweepFiles, type Sweep } from "../atpg/sweep/rows.js";
import { progressOf, runSweep, type SweepProgress } from "../atpg/sweep/run-sweep.js";
import { decodeCheckpoint, encodeCheckpoint } from "./checkpoint.js";
import type { FileEntry, FileRole, JobWork } from "./job-record.js";

export interface JobFile extends FileEntry {
  readonly bytes: Uint8Array;
}

/** What is asked for, before it is checked and its defaults are filled in. */
export type WorkRequest = { readonly netlist?: NetlistOptions } & (
  | { readonly kind: "run"; readonly settings: Partial<Settings> }
  | { readonly kind: "sweep"; readonly spec: Partial<SweepSpec> }
);

export interface JobNews {
  readonly progress?: Progress;
  readonly sweep?: SweepProgress;
}

export interface WorkContext extends TaskSlots {
  readonly checkpoint?: Uint8Array;
  readonly saveCheckpoint: (checkpoint: Uint8Array) => void;
  readonly tell: (news: JobNews) => void;
}

/** A job whose input has been read and found good. */
export interface ReadyWork {
  readonly name: string;
  readonly work: JobWork;
  perform(context: WorkContext): Promise<OutputFile[]>;
}

/** Reads the input as a local command would, so that what is bad is refused in the same words. */
export function prepareWork(request: WorkRequest, files: readonly JobFile[], warn: Warn): ReadyWork {
  const { netlist } = request;
  const ready =
    request.kind === "run"
      ? prepareRun(request.settings, files, netlist, warn)
      : prepareSweep(resolveSpec(request.spec), files, netlist);
  return { ...ready, work: { ...ready.work, netlist } };
}

function withRole(files: readonly JobFile[], role: FileRole): JobFile[] {
  return files.filter((file) => file.role === role);
}

function prepareRun(
  settings: Partial<Settings>,
  files: readonly JobFile[],
  options: NetlistOptions | undefined,
  warn: Warn,
): ReadyWork {
  const source = (role: FileRole): Source | undefined => {
    const [file, another] = withRole(files, role);
    if (another) throw new InputError(`the job has two ${role} files`, "Submit one");
    return file && [decodeText(file.bytes, file.name, warn), file.name];
  };
  const netlists = withRole(files, "netlist");
  if (netlists.length === 0) throw new InputError("the job has no netlist", "Submit one");
  const circuit = readCircuitOf({ ...options, netlists, libraries: withRole(files, "library") }, warn);
  const job = readJob(circuit, settings, { faults: source("faults"), partition: source("partition") });
  return {
    name: circuit.name,
    work: { kind: "run", settings: job.settings },
    async perform({ executor, signal, checkpoint, saveCheckpoint, tell }) {
      const result = await testCircuit(
        job,
        executor,
        { signal, onProgress: (progress) => tell({ progress }) },
        {
          resumeFrom: checkpoint && decodeCheckpoint(checkpoint, circuit.inputCount),
          onRound: (reached) => saveCheckpoint(encodeCheckpoint(reached)),
        },
      );
      return resultFiles(circuit, result);
    },
  };
}

/** The netlists are read row by row, since a bad one fails only its own rows. */
function prepareSweep(
  spec: SweepSpec,
  files: readonly JobFile[],
  options: NetlistOptions | undefined,
): ReadyWork {
  const sources = { ...options, netlists: withRole(files, "netlist"), libraries: withRole(files, "library") };
  const names = sources.netlists.map(({ name }) => name);
  if (new Set(names).size + sources.libraries.length < files.length) {
    throw new InputError("a sweep takes only libraries and netlists, of different names", "Check its files");
  }
  planRows(spec, names);
  return {
    name: `sweep of ${names.length === 1 ? circuitNameOf(names[0]) : `${names.length} circuits`}`,
    work: { kind: "sweep", spec },
    async perform(context) {
      const finished = context.checkpoint
        ? parseSweep(Buffer.from(context.checkpoint).toString(), "checkpoint").rows
        : [];
      const onRow = (soFar: Sweep): void => {
        context.tell({ sweep: progressOf(soFar) });
        context.saveCheckpoint(Buffer.from(JSON.stringify(soFar)));
      };
      return sweepFiles(
        await runSweep(spec, sources, { ...context, finished, onRow, warn: () => undefined }),
      );
    },
  };
}

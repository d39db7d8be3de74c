// Apart from the code that uses them, so that the package's declarations need no types of gRPC or Node.
import type { LotSummary } from "../atpg/diagnosis/diagnosis.js";
import type { Settings } from "../atpg/flow/settings.js";
import type { RunSummary } from "../atpg/flow/summary.js";
import type { Sweep } from "../atpg/sweep/rows.js";
import type { ModelOptions } from "../circuit/fault-model.js";
import type { Warn } from "../circuit/io/text.js";
import type { Evaluation } from "../dft/evaluation.js";
import type { SecurityOptions } from "../shared/cluster/security-options.js";

export interface ClusterOptions extends SecurityOptions {
  /** HOST:PORT, or several, separated by commas. */
  readonly coordinator: string;
  /** Ends the call. A job that was submitted goes on. */
  readonly signal?: AbortSignal;
  readonly onWarning?: Warn;
}

/** `faults`, `partition` and `topUp` are paths. */
export interface RunRequest extends Partial<Settings>, ModelOptions {
  readonly faults?: string;
  readonly partition?: string;
  readonly topUp?: string;
}

export type JobResult =
  | { readonly kind: "diagnosis"; readonly summary: LotSummary }
  | { readonly kind: "run"; readonly summary: RunSummary }
  | { readonly kind: "sweep"; readonly sweep: Sweep }
  | { readonly kind: "evaluation"; readonly evaluation: Evaluation };

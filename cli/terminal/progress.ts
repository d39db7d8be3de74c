import { createRequire } from "node:module";
import type { SingleBar } from "cli-progress";
import type { Progress } from "../../atpg/flow/generate-tests.js";
import type { SweepProgress } from "../../atpg/sweep/run-sweep.js";

/** Work that ends sooner shows no progress at all. */
const QUIET_MILLISECONDS = 250;
const LOG_MILLISECONDS = 5000;

function describe({ phase, faults, detected, redundant, aborted, patterns, pass, passes }: Progress): string {
  const stage = phase === "compact" ? `compact ${pass}/${passes}` : phase;
  return `${stage}: ${detected + redundant + aborted}/${faults} faults, ${patterns} patterns`;
}

/** Deciding the faults fills most of the bar, and compaction the rest. */
function shareDone({ faults, detected, redundant, aborted, pass, passes, phase }: Progress): number {
  const compacted = phase === "verify" ? 1 : Math.max(pass - 0.5, 0) / Math.max(passes, 1);
  return (0.7 * (detected + redundant + aborted)) / faults + 0.3 * compacted;
}

type Rows = Pick<SweepProgress, "rows" | "done" | "failed">;
export type ShowProgress = (progress: Progress | Rows) => void;

function viewOf(progress: Progress | Rows): { phase: string; text: string; share: number } {
  if ("phase" in progress)
    return { phase: progress.phase, text: describe(progress), share: shareDone(progress) };
  const ended = progress.done + progress.failed;
  return { phase: "sweep", text: `sweep: ${ended}/${progress.rows} rows`, share: ended / progress.rows };
}

/** Progress on standard error: a bar on a terminal, else a line for each phase and then every few seconds. */
class ProgressDisplay {
  private readonly start = performance.now();
  private bar?: SingleBar;
  private logged = { phase: "", at: 0 };

  show({ phase, text, share }: ReturnType<typeof viewOf>): void {
    const now = performance.now();
    if (now - this.start < QUIET_MILLISECONDS) return;
    if (process.stderr.isTTY) {
      (this.bar ??= startBar()).update(share, { text });
    } else if (phase !== this.logged.phase || now - this.logged.at >= LOG_MILLISECONDS) {
      console.error(text);
      this.logged = { phase, at: now };
    }
  }

  close(): void {
    this.bar?.stop();
  }
}

function startBar(): SingleBar {
  const library = createRequire(import.meta.url)("cli-progress") as typeof import("cli-progress");
  const format = "{bar} {duration_formatted} {text}";
  const bar = new library.SingleBar(
    { format, barsize: 20, clearOnComplete: true, linewrap: true },
    library.Presets.shades_classic,
  );
  bar.start(1, 0, { text: "" });
  return bar;
}

export async function withProgress<T>(
  isQuiet: boolean | undefined,
  work: (show?: ShowProgress) => Promise<T>,
): Promise<T> {
  if (isQuiet) return work();
  const display = new ProgressDisplay();
  try {
    return await work((progress) => display.show(viewOf(progress)));
  } finally {
    display.close();
  }
}

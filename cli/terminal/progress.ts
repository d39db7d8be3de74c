import { createRequire } from "node:module";
import type { SingleBar } from "cli-progress";
import type { Progress } from "../../atpg/flow/progress.js";
import { coverageOf } from "../../atpg/flow/summary.js";
import type { SweepProgress } from "../../atpg/sweep/run-sweep.js";
import { percent } from "../../ui/wording.js";
import { describeSeconds, TimeLeft } from "./time-left.js";

/** Work that ends sooner shows no progress at all. */
const QUIET_SECONDS = 0.25;
const TICK_MILLISECONDS = 500;
const SECONDS_BETWEEN_LINES = 1.4;

type Rows = Pick<SweepProgress, "rows" | "done" | "failed">;
export type ShowProgress = (progress: Progress | Rows) => void;

interface View {
  readonly phase: string;
  readonly text: string;
  readonly share: number;
}

function viewOfRun(progress: Progress, seconds: number, left: number | undefined): View {
  const { phase, faults, detected, redundant, aborted, patterns, pass, passes } = progress;
  const stage = phase === "compact" ? `compact ${pass}/${passes}` : phase;
  const facts = [
    `${detected + redundant + aborted}/${faults} faults`,
    `${percent(coverageOf(detected, faults - redundant))} test coverage`,
    `${patterns} patterns`,
    `${Math.floor(seconds)} s`,
    ...(left === undefined ? [] : [`about ${describeSeconds(left)} left`]),
  ];
  const share = phase === "verify" ? 1 : seconds / (seconds + (left ?? Infinity));
  return { phase, text: `${stage}: ${facts.join(", ")}`, share };
}

function viewOfSweep({ rows, done, failed }: Rows): View {
  return { phase: "sweep", text: `sweep: ${done + failed}/${rows} rows`, share: (done + failed) / rows };
}

/** Progress on standard error: a bar on a terminal, else a line for each phase and then one in under two seconds. */
class ProgressDisplay {
  private readonly start = performance.now();
  private readonly timeLeft = new TimeLeft();
  /** A round can be long, and the times move on meanwhile. */
  private readonly ticker = setInterval(
    () => this.latest && this.show(this.latest),
    TICK_MILLISECONDS,
  ).unref();
  private latest?: Progress | Rows;
  private bar?: SingleBar;
  private logged = { phase: "", text: "", at: 0 };

  show(progress: Progress | Rows): void {
    this.latest = progress;
    const now = (performance.now() - this.start) / 1000;
    const { phase, text, share } =
      "phase" in progress
        ? viewOfRun(progress, now, this.timeLeft.estimate(progress, now))
        : viewOfSweep(progress);
    if (now < QUIET_SECONDS) return;
    const { logged } = this;
    if (process.stderr.isTTY) {
      (this.bar ??= startBar()).update(share, { text });
    } else if (phase !== logged.phase || (text !== logged.text && now - logged.at >= SECONDS_BETWEEN_LINES)) {
      console.error(text);
      this.logged = { phase, text, at: now };
    }
  }

  close(): void {
    clearInterval(this.ticker);
    this.bar?.stop();
  }
}

function startBar(): SingleBar {
  const library = createRequire(import.meta.url)("cli-progress") as typeof import("cli-progress");
  const format = "{bar} {text}";
  const bar = new library.SingleBar(
    { format, barsize: 10, clearOnComplete: true, linewrap: true },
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
    return await work((progress) => display.show(progress));
  } finally {
    display.close();
  }
}

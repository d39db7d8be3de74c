import { roundSeconds, type Phase, type RunSummary } from "./summary.js";

/** Adds up the time that a run spends in each phase. */
export class PhaseClock {
  private readonly seconds = {
    collapse: 0,
    partition: 0,
    rank: 0,
    generate: 0,
    compact: 0,
    verify: 0,
    total: 0,
  };
  private phase: Phase = "collapse";
  private since = performance.now();

  constructor(spentBefore: Readonly<Record<string, number>> = {}) {
    Object.assign(this.seconds, spentBefore);
  }

  enter(phase: Phase): void {
    const now = performance.now();
    for (const account of [this.phase, "total"] as const) {
      this.seconds[account] = roundSeconds(this.seconds[account] + (now - this.since) / 1000);
    }
    this.phase = phase;
    this.since = now;
  }

  read(): RunSummary["seconds"] {
    this.enter(this.phase);
    return this.seconds;
  }
}

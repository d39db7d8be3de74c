// Chooses changes to a design one after another, each time the one that gains the most for its cost.
import type { SourceLocation } from "../../circuit/io/input-error.js";
import type { ScanRegister } from "../loops/scan-registers.js";
import type { RtlPort } from "../model/design.js";

export interface ScanChange extends ScanRegister {
  readonly kind: "scan";
}

/** A scan flip-flop that captures a signal of one bit, and in a test drives its readers. */
export interface TestPoint {
  readonly kind: "test point";
  readonly name: string;
  readonly bits: 1;
  readonly at?: SourceLocation;
  readonly port: RtlPort;
}

export type Change = ScanChange | TestPoint;

export interface Judge {
  /** How many trials of one sequence it has time for. */
  readonly budget: number;
  /** From 0 to 1, for the design with each set of changes. Each is the mean over so many random sequences. */
  scoresOf(trials: readonly (readonly Change[])[], sequences: number, seed: number): number[];
}

export interface RankedChange {
  readonly change: Change;
  /** With this change and those before it. */
  readonly score: number;
  readonly gain: number;
}

export interface Ranking {
  readonly before: number;
  readonly changes: readonly RankedChange[];
}

/** In flip-flops that get a scan multiplexer. Every change also costs the designer's time. */
const COST = { ofChange: 8, ofTestPoint: 3 };
/** All candidates are screened on one sequence, and the best go into a final on more. */
const FINAL = { candidates: 8, sequences: 8 };
/** What is reported comes from sequences that had no part in the choice. */
export const REPORT = { sequences: 32, seed: 0 };
const LEAST_GAIN = 0.001;
/** The search ends once so many winners have gained less. */
const MOST_IDLE_ROUNDS = 5;

const costOf = ({ kind, bits }: Change): number =>
  COST.ofChange + (kind === "scan" ? bits : COST.ofTestPoint);

export function rankChanges(candidates: readonly Change[], judge: Judge, most: number): Ranking {
  const [before] = judge.scoresOf([[]], REPORT.sequences, REPORT.seed);
  const changes: RankedChange[] = [];
  /** Gain for cost when last tried; those that were tried longest ago come first. */
  const merits = new Map(candidates.map((change) => [change, -Infinity]));
  const bestOf = (among: Iterable<Change>, count: number): Change[] =>
    [...among].sort((a, b) => (merits.get(b) ?? 0) - (merits.get(a) ?? 0) || 0).slice(0, count);
  for (
    let round = 1;
    changes.length < most && round - changes.length <= MOST_IDLE_ROUNDS && merits.size > 0;
    round++
  ) {
    const chosen = changes.map(({ change }) => change);
    const tryOut = (tried: readonly Change[], sequences: number, seed: number): void => {
      const [plain, ...scores] = judge.scoresOf(
        [chosen, ...tried.map((change) => [...chosen, change])],
        sequences,
        seed,
      );
      tried.forEach((change, at) => {
        merits.delete(change);
        merits.set(change, (scores[at] - plain) / costOf(change));
      });
    };
    // The first round gets half of the budget. Later ones try the best again, and as many that have waited longest.
    const quota = Math.ceil(judge.budget / (round === 1 ? 2 : 4 * most));
    const screened = new Set([...bestOf(merits.keys(), quota), ...[...merits.keys()].slice(0, quota)]);
    tryOut([...screened], 1, 2 * round);
    const finalists = bestOf(screened, FINAL.candidates);
    tryOut(finalists, FINAL.sequences, 2 * round + 1);
    const [change] = bestOf(finalists, 1);
    merits.delete(change);
    const [score] = judge.scoresOf([[...chosen, change]], REPORT.sequences, REPORT.seed);
    const gain = score - (changes.at(-1)?.score ?? before);
    if (gain >= LEAST_GAIN) changes.push({ change, score, gain });
  }
  return { before, changes };
}

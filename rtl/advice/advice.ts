// What to change in a design so that it tests better. docs/rtl.md has the method, and a check of it.
import { requireInteger } from "../../circuit/io/input-error.js";
import { isLibraryElement } from "../modules/library.js";
import { withScan } from "../loops/insertion.js";
import { scanRegistersOf } from "../loops/scan-registers.js";
import type { RtlDesign } from "../model/design.js";
import { measureTestability, reachedAmong, type TestabilityOptions } from "../testability.js";
import { CoverageJudge } from "./coverage-judge.js";
import { GraphTooLarge } from "./gate-graph.js";
import { rankChanges, type Change, type Judge, type Ranking } from "./ranking.js";

export interface AdviceOptions extends TestabilityOptions {
  /** The most to list. */
  readonly changes?: number;
}

export interface Advice extends Ranking {
  /** Where this is missing, the scores are the share of the ports that I-paths set and see. */
  readonly simulation?: CoverageJudge;
}

const CHANGES = { usual: 8, most: 100 };
/** The ports that all trials on I-paths may measure together. */
const MOST_MEASURED_PORTS = 500_000;

export function adviseOn(
  design: RtlDesign,
  options: AdviceOptions,
  { hasTestPoints }: { hasTestPoints: boolean },
): Advice {
  const most = requireInteger("the number of changes", options.changes ?? CHANGES.usual, 0, CHANGES.most);
  const simulation = simulationOf(design);
  const candidates: Change[] = [
    ...scanRegistersOf(design).map((register) => ({ ...register, kind: "scan" }) as const),
    ...((hasTestPoints && simulation?.testPoints()) || []),
  ];
  return { ...rankChanges(candidates, simulation ?? pathJudge(design, options), most), simulation };
}

/** A library tells what its modules let through, but not what they do. */
function simulationOf(design: RtlDesign): CoverageJudge | undefined {
  if (design.elements.some(isLibraryElement)) return undefined;
  try {
    return new CoverageJudge(design);
  } catch (error) {
    if (error instanceof GraphTooLarge) return undefined;
    throw error;
  }
}

function pathJudge(design: RtlDesign, options: TestabilityOptions): Judge {
  const original = measureTestability(design, options);
  const reached = reachedAmong(original);
  const scores = new Map([["", reached(original)]]);
  const scoreOf = (changes: readonly Change[]): number => {
    const key = changes.map(({ name }) => name).join("\n");
    const registers = changes.flatMap((change) => (change.kind === "scan" ? change.elements : []));
    const score = scores.get(key) ?? reached(measureTestability(withScan(design, registers), options));
    scores.set(key, score);
    return score / (2 * original.size || 1);
  };
  return { budget: MOST_MEASURED_PORTS / original.size, scoresOf: (trials) => trials.map(scoreOf) };
}

import { cubeCount } from "../../circuit/data/cubes.js";
import { faultModelOf } from "../../circuit/fault-model.js";
import { requireInteger } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import type { Warn } from "../../circuit/io/text.js";
import type { AppliedTest } from "./applied-test.js";
import { findBridges } from "./bridge-search.js";
import type { DefectNames } from "./candidates.js";
import { findChainBreaks } from "./chain-search.js";
import { forcesOf, type Explanation } from "./defects.js";
import {
  DIAGNOSIS_FORMAT_VERSION,
  type Candidate,
  type Diagnosis,
  type Header,
  type Match,
} from "./diagnosis.js";
import type { FailLog } from "./fail-log.js";
import { FaultSearch } from "./fault-search.js";
import type { GoodChip } from "./good-chip.js";
import { observe } from "./observations.js";
import { isSettled, rankSuspects, type Suspect } from "./ranking.js";
import type { Outcome, Trial } from "./trial.js";

/** An explanation is partial if it has this share of the failures, and of its predictions, right. */
const GOOD_SHARE = 0.75;

export interface DiagnosisSettings {
  readonly candidates: number;
  readonly failLimit?: number;
}

const CANDIDATES = { usual: 10, most: 100 };

export function resolveDiagnosis({
  candidates = CANDIDATES.usual,
  failLimit,
}: Partial<DiagnosisSettings>): DiagnosisSettings {
  return {
    candidates: requireInteger("the number of candidates", candidates, 1, CANDIDATES.most),
    failLimit:
      failLimit === undefined ? undefined : requireInteger("the fail limit", failLimit, 1, LIMITS.steps),
  };
}

export function headerOf({ circuit, patterns }: AppliedTest): Header {
  const { faultModel } = faultModelOf(circuit).options;
  return {
    formatVersion: DIAGNOSIS_FORMAT_VERSION,
    circuit: circuit.name,
    faultModel,
    patterns: cubeCount(patterns),
  };
}

export interface Findings {
  readonly diagnosis: Diagnosis;
  /** One for each candidate. */
  readonly suspects: readonly Suspect[];
}

/** Finds the defects that explain one log. The result is a pure function of the test, the log and `count`. */
export function diagnoseChip(
  chip: GoodChip,
  names: DefectNames,
  log: FailLog,
  count: number,
  warn: Warn,
): Findings {
  const { trials, uncompared } = observe(chip, log);
  if (uncompared.length > 0)
    warn(
      `${log.file}:${uncompared[0].line}: ${uncompared.length} failures, this one first, are at bits that their patterns do not compare. They are left out.`,
    );
  let best = { trial: trials[0], suspects: [] as Suspect[] };
  for (const trial of trials) {
    const suspects = rankSuspects(trial, explain(trial, log), count);
    if ((suspects[0]?.score ?? -Infinity) > (best.suspects[0]?.score ?? -Infinity))
      best = { trial, suspects };
    if (suspects.length > 0 && isSettled(trial, suspects[0].explanation)) break;
  }
  const { trial, suspects } = best;
  const explanation = suspects.at(0)?.explanation;
  const cutOff =
    log.isCut ??
    (explanation !== undefined &&
      trial.assumesCut(explanation.outcome) &&
      trial.isExact(explanation.outcome));
  const matchOf = (outcome: Outcome): Match => ({
    explains: outcome.explained,
    misses: trial.missedBy(outcome),
    mispredicts: outcome.wrong + (cutOff ? 0 : outcome.late),
    uncertain: outcome.unsure,
  });
  const candidates: Candidate[] = [];
  suspects.forEach(({ defects, alone, score }, at) => {
    const isTied =
      at > 0 && score === suspects[at - 1].score && alone.explained === suspects[at - 1].alone.explained;
    candidates.push({
      rank: isTied ? candidates[at - 1].rank : at + 1,
      ...names.describe(defects),
      ...matchOf(alone),
    });
  });
  const whole = explanation && {
    candidates: [...suspects.keys()].filter((at) => suspects[at].explanation === explanation),
    ...matchOf(trial.predict(forcesOf(explanation.defects))),
  };
  const inChainTest = [...log.chainTest.values()].reduce((sum, failures) => sum + failures, 0);
  const patternCount = cubeCount(chip.test.patterns);
  const diagnosis: Diagnosis = {
    log: log.file,
    failures: {
      bits: trial.failureCount,
      patterns: new Set(log.failures.map(({ pattern }) => pattern)).size,
      inChainTest,
      uncompared: uncompared.length,
    },
    patternsUsed: trial.words.reduce((sum, { index }) => sum + Math.min(patternCount - 32 * index, 32), 0),
    cutOff,
    verdict: log.failures.length + inChainTest === 0 ? "passed" : verdictOf(whole),
    explanation: whole,
    candidates,
  };
  return { diagnosis, suspects };
}

function explain(trial: Trial, log: FailLog): Explanation[] {
  // No fault of the logic makes a chain test fail.
  if (log.chainTest.size > 0) return findChainBreaks(trial, log);
  if (trial.failureCount === 0) return [];
  const search = new FaultSearch(trial);
  const others = search.start().some((single) => isSettled(trial, single))
    ? []
    : [...findChainBreaks(trial, log), ...findBridges(trial)];
  for (const other of others) search.note(other);
  search.finish();
  return [...search.explanations, ...others];
}

function verdictOf(match: Match | undefined): Diagnosis["verdict"] {
  if (!match) return "unexplained";
  const { explains, misses, mispredicts, uncertain } = match;
  if (misses + mispredicts === 0) return "exact";
  const right = explains + uncertain;
  return right >= GOOD_SHARE * (right + Math.max(misses, mispredicts)) ? "partial" : "unexplained";
}

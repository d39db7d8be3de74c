import { forcesOf, type Defect, type Explanation } from "./defects.js";
import { addOneFault, distinct, scoreOf } from "./fault-search.js";
import { CUT_WEIGHT, type Outcome, type Trial } from "./trial.js";

/** Defects that the patterns cannot tell apart. */
export interface Suspect {
  readonly defects: readonly Defect[];
  /** What one of them predicts alone. */
  readonly alone: Outcome;
  /** The likeliest explanation that it is part of, and that one's score. */
  readonly explanation: Explanation;
  readonly score: number;
}

const MOST_WEIGHED = 2000;
const WORDS_FOR_TWINS = 4;
/** In gates evaluated: for listing inexact rivals, where one defect explains the log exactly. */
const MOST_WORK_IF_SETTLED = 1e6;

export function isSettled(trial: Trial, { defects, outcome }: Explanation): boolean {
  return defects.length === 1 && trial.isExact(outcome) && !trial.assumesCut(outcome);
}

/** The suspects of the likeliest explanations, best first. */
export function rankSuspects(trial: Trial, found: readonly Explanation[], count: number): Suspect[] {
  const outcomes = new Map<string, Outcome>();
  const aloneOf = ({ key, forces }: Defect): Outcome => {
    const outcome = outcomes.get(key) ?? trial.predict(forces);
    outcomes.set(key, outcome);
    return outcome;
  };
  // Faults that show only together with others have nothing in common but that. Nor do the breaks of different chains.
  const nameOf = (defect: Defect): string =>
    defect.kind === "chain"
      ? `${trial.signatureOf(aloneOf(defect))} ${defect.chain}`
      : aloneOf(defect).hash === 0
        ? defect.key
        : trial.signatureOf(aloneOf(defect));
  const scored = found.map((explanation) => ({
    explanation,
    score: scoreOf(
      trial,
      explanation.outcome,
      explanation.defects.map(({ prior }) => prior),
    ),
  }));
  const weighed = scored
    .sort((a, b) => b.score - a.score)
    .filter(({ explanation }, at) => at < MOST_WEIGHED || explanation.defects.length === 1);
  // The search may have skipped late words for the others.
  for (const { explanation } of weighed)
    if (explanation.defects[0].kind === "chain" || (!trial.isCut && isSettled(trial, explanation)))
      outcomes.set(explanation.defects[0].key, explanation.outcome);

  // Explanations that differ only in such twins are one, and are as likely as all of them together.
  const merged = new Map<string, { explanation: Explanation; twins: Map<string, Map<string, Defect>> }>();
  for (const { explanation } of weighed) {
    const key = `${explanation.defects.map(nameOf).sort().join()} ${trial.signatureOf(explanation.outcome)}`;
    const group = merged.get(key) ?? { explanation, twins: new Map<string, Map<string, Defect>>() };
    merged.set(key, group);
    for (const defect of explanation.defects)
      group.twins.set(
        nameOf(defect),
        (group.twins.get(nameOf(defect)) ?? new Map<string, Defect>()).set(defect.key, defect),
      );
  }
  const groups = Array.from(merged.values(), ({ explanation, twins }) => {
    const priors = explanation.defects.map((defect) =>
      priorOf([...(twins.get(nameOf(defect))?.values() ?? [])]),
    );
    return { explanation, twins, score: scoreOf(trial, explanation.outcome, priors) };
  }).sort((a, b) => b.score - a.score);

  const suspects = new Map<string, Suspect>();
  const { simulator } = trial.chip;
  const workLimit =
    groups.length > 0 && isSettled(trial, groups[0].explanation)
      ? simulator.work + MOST_WORK_IF_SETTLED
      : Infinity;
  for (const { explanation, twins, score } of groups) {
    if (suspects.size >= count || (simulator.work > workLimit && !trial.isExact(explanation.outcome))) break;
    const fresh = explanation.defects.filter((defect) => !suspects.has(nameOf(defect)));
    if (fresh.length === 0 || !isMinimal(trial, explanation)) continue;
    for (const defect of fresh.sort((a, b) => aloneOf(b).explained - aloneOf(a).explained)) {
      const known = [defect, ...(twins.get(nameOf(defect))?.values() ?? [])];
      // The search has found every fault that leaves no mismatch.
      const further =
        explanation.defects.length === 1 && trial.mismatchOf(explanation.outcome) === 0
          ? []
          : twinsOf(trial, defect, aloneOf);
      const defects = distinct([...known, ...further], ({ key }) => key);
      suspects.set(nameOf(defect), { defects, alone: aloneOf(defect), explanation, score });
    }
  }
  return [...suspects.values()].slice(0, count);
}

/** Among the many nets that are no neighbours, some always fit as aggressors. So their number is no evidence. */
function priorOf(twins: readonly Defect[]): number {
  return twins.reduce((sum, { kind, prior }) => (kind === "bridge" ? Math.max(sum, prior) : sum + prior), 0);
}

function isMinimal(trial: Trial, { defects, outcome }: Explanation): boolean {
  const mismatchWithout = (defect: Defect): number =>
    trial.mismatchOf(trial.predict(forcesOf(defects.filter((other) => other !== defect))));
  return (
    defects.length === 1 || defects.every((defect) => mismatchWithout(defect) > trial.mismatchOf(outcome))
  );
}

/** All faults that alone predict what this one does. A few words rule nearly all others out. */
function twinsOf(trial: Trial, defect: Defect, aloneOf: (defect: Defect) => Outcome): Defect[] {
  const alone = aloneOf(defect);
  if (defect.kind === "chain" || defect.kind === "bridge" || alone.hash === 0) return [];
  return addOneFault(trial.ofChipWith(defect.forces, WORDS_FOR_TWINS), [], CUT_WEIGHT)
    .map(({ defects }) => defects[0])
    .filter(
      (twin) =>
        aloneOf(twin).hash === alone.hash && trial.assumesCut(aloneOf(twin)) === trial.assumesCut(alone),
    );
}

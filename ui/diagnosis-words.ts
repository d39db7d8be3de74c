// The terminal and the report say these in the same words.
import type { Candidate, Diagnosis } from "../atpg/diagnosis/diagnosis.js";
import { someOf } from "./wording.js";

const SHOWN_FAULTS = 4;

export function describeCandidate({ faults, bridges, chain }: Candidate, shown = SHOWN_FAULTS): string {
  if (chain) {
    const { number, output, first, last } = chain;
    return `chain ${number} (${output}), from ${first.cell} (position ${first.position}) to ${last.cell} (position ${last.position})`;
  }
  if (!bridges) return someOf(faults, shown);
  return someOf(
    bridges.map(({ type, victim, aggressor }) => `${victim} with ${aggressor} (${type})`),
    shown / 2,
  );
}

export function describeVerdict({ verdict, explanation, failures }: Diagnosis): string {
  if (verdict === "passed") return "The log has no failure.";
  if (!explanation) return "Nothing explains the log.";
  const { candidates, explains, mispredicts } = explanation;
  const isOne = candidates.length === 1;
  const who = `${isOne ? "Candidate" : "Together, candidates"} ${candidates.map((at) => at + 1).join(", ")} ${isOne ? "explains" : "explain"}`;
  if (verdict === "exact") return `${who} the log exactly.`;
  const match = `${who} ${explains} of ${failures.bits} failures, with ${mispredicts} wrongly predicted.`;
  return verdict === "partial" ? match : `Nothing explains the log well. ${match}`;
}

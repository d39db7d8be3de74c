import { TraceEvent } from "../../../shared/trace-events";
import { signalOf } from "../core/circuit";
import { learningFan } from "../engines/fan";
import { causes, contradiction, contradictionCause } from "../engines/implication";
import { learnImplications } from "../engines/learning";
import { changeCount, changedNode, goodOf, isGoodChange } from "../engines/line-values";
import { aimAt } from "../core/fault";
import { NONE } from "../core/memory";
import { isTracing, note } from "../core/trace";
import { guideBy } from "../engines/guidance";
import { findNecessary } from "../engines/necessary";
import { sat } from "../engines/sat-engine";
import { takeWholeCircuit } from "../simulation/closure";
import { onlyLane } from "../simulation/lanes";
import { loadBlock } from "./cube-block";

/** Whether implication alone, with what static learning adds, shows that the fault has no test. */
export function refuteFault(code: i32): bool {
  learnImplications();
  aimAt(code);
  if (!learningFan.failsWithoutSearch()) return false;
  for (let at = 0; isTracing() && at < changeCount(); at++) {
    const node = changedNode(at);
    if (isGoodChange(at)) note(TraceEvent.Implication, signalOf(node, goodOf(node)), causes[node]);
  }
  if (contradiction !== NONE) note(TraceEvent.Contradiction, contradiction, contradictionCause);
  return true;
}

/** Masking alone, on an empty set. A search gets to it only in circuits that are too large to check by brute force. */
export function isFaultMasked(code: i32, conflictBudget: i32): bool {
  takeWholeCircuit();
  loadBlock(0);
  aimAt(code);
  sat.forgetTarget();
  findNecessary(onlyLane(0));
  guideBy(0);
  return sat.refuteByMasking(conflictBudget);
}

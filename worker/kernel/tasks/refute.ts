import { TraceEvent } from "../../../shared/trace-events";
import { signalOf } from "../core/circuit";
import { learningFan } from "../engines/fan";
import { causes, contradiction, contradictionCause } from "../engines/implication";
import { learnImplications } from "../engines/learning";
import { changeCount, changedNode, goodOf, isGoodChange } from "../engines/line-values";
import { aimAt } from "../core/fault";
import { NONE } from "../core/memory";
import { isTracing, note } from "../core/trace";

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

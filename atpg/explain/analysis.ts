import { fanoutCount, firstOutput, hasStemFaults, levelize, type Circuit } from "../../circuit/circuit.js";
import { isRestricted, withoutRestrictions } from "../../circuit/views/restrictions.js";
import { computeScoap, IMPOSSIBLE } from "../../circuit/scoap.js";
import type { CreateAnalyzer } from "../../shared/fault-analysis.js";
import { collapseFaults } from "../../circuit/faults/fault-list.js";
import { range, select } from "../../circuit/data/grouping.js";
import { summaryHeader, type SummaryHeader } from "../flow/summary.js";
import { gateName, nodeName } from "./node-names.js";

/** SCOAP: the efforts of setting the net to 0 and to 1, and of observing it. Nothing where that cannot be done. */
export interface NetMeasures {
  readonly net: string;
  readonly gate: string;
  readonly level: number;
  readonly fanout: number;
  readonly cc0: number | null;
  readonly cc1: number | null;
  readonly co: number | null;
}

export interface Analysis extends SummaryHeader {
  readonly gateKinds: Readonly<Record<string, number>>;
  readonly mostFanout: number;
  /** `redundantByImplication` counts the collapsed faults that need no search to be shown redundant. */
  readonly faults: {
    readonly total: number;
    readonly collapsed: number;
    readonly redundantByImplication?: number;
  };
  readonly learntImplications?: number;
  readonly hardest: readonly NetMeasures[];
}

/** Implication walks a fault's cone, so it is spent only on circuits where that takes seconds. */
const MOST_NODES_FOR_IMPLICATION = 100_000;

export function analyzeCircuit(
  circuit: Circuit,
  hardestCount: number,
  createAnalyzer: CreateAnalyzer,
): { analysis: Analysis; nets: () => Iterable<NetMeasures> } {
  const { controllability, observability } = computeScoap(circuit);
  const levels = levelize(circuit);
  const stems = select(range(firstOutput(circuit)), (node) => hasStemFaults(circuit, node));
  const finite = (effort: number): number | null => (effort < IMPOSSIBLE ? effort : null);
  const kindOf = (node: number): string =>
    node > 0 && circuit.owners[node - 1] === node ? "complex" : gateName(circuit, node);
  const measure = (node: number): NetMeasures => ({
    net: nodeName(circuit, node),
    gate: kindOf(node),
    level: levels[node],
    fanout: fanoutCount(circuit, node),
    cc0: finite(controllability[2 * node]),
    cc1: finite(controllability[2 * node + 1]),
    co: finite(observability[node]),
  });
  const effortOf = (node: number): number =>
    Math.max(controllability[2 * node], controllability[2 * node + 1]) + observability[node];
  const gateKinds: Record<string, number> = {};
  for (const node of stems)
    if (node >= circuit.inputCount) gateKinds[kindOf(node)] = (gateKinds[kindOf(node)] ?? 0) + 1;
  const { faults, collapsed } = collapseFaults(circuit);
  const { redundant, learnt } =
    circuit.kinds.length <= MOST_NODES_FOR_IMPLICATION ? refuteAll(circuit, collapsed, createAnalyzer) : {};
  return {
    analysis: {
      ...summaryHeader(circuit),
      gateKinds,
      mostFanout: stems.reduce((most, node) => Math.max(most, fanoutCount(circuit, node)), 0),
      faults: { total: faults.length, collapsed: collapsed.length, redundantByImplication: redundant },
      learntImplications: learnt,
      hardest: Array.from(
        stems.toSorted((a, b) => effortOf(b) - effortOf(a) || a - b).slice(0, hardestCount),
        measure,
      ),
    },
    *nets() {
      for (const node of stems) yield measure(node);
    },
  };
}

function refuteAll(
  circuit: Circuit,
  faults: Int32Array,
  createAnalyzer: CreateAnalyzer,
): { redundant?: number; learnt?: number } {
  const free = isRestricted(circuit) ? withoutRestrictions(circuit) : undefined;
  const analyzer = createAnalyzer(free?.circuit ?? circuit);
  const redundant = select(
    free?.translate(faults) ?? faults,
    (fault) => analyzer.refute(fault) !== undefined,
  ).length;
  return { redundant, learnt: analyzer.learntImplications() };
}

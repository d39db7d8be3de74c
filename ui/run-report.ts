import { areaY, barY, lineY, rect, ruleX, ruleY } from "@observablehq/plot";
import type { DetectionSummary, SimulationSummary } from "../atpg/flow/summary.js";
import type { PartSummary } from "../atpg/flow/summary.js";
import type { TaskSpan } from "../atpg/flow/timeline.js";
import { ACCENT, chart, FULL_WIDTH } from "./charts.js";
import { count, element, heading, seconds, section, sideBySide, tiles, type Child } from "./elements.js";
import type { RunReport } from "./report-data.js";
import { sortableTable } from "./table.js";
import { percent } from "./wording.js";

const MOST_FAULTS_SHOWN = 200;
const MOST_TASKS_SHOWN = 8000;

export function runReport(report: RunReport): Child[] {
  const {
    circuit,
    faults,
    coverage,
    options,
    patterns,
    faultModel,
    launch,
    topUp,
    detections,
    withChainTest,
    seconds: times,
  } = report.summary;
  const settings = `K=${options.k}, effort ${options.effort}, engine ${options.engine}, seed ${options.seed}`;
  return [
    heading(
      `Test set for ${circuit.name}`,
      `${count(circuit.gates)} gates, ${count(circuit.flipFlops)} flip-flops, ${count(faults.collapsed)} collapsed ${faultModel} faults${launch ? `, launched on ${launch}` : ""}. ${settings}.`,
    ),
    tiles({
      "test coverage": percent(coverage.test),
      "fault coverage": percent(coverage.fault),
      ...(withChainTest && {
        "with the chain test": percent(withChainTest.testCoverage),
        "the same, uncollapsed": percent(withChainTest.uncollapsedTestCoverage),
      }),
      patterns: count(patterns),
      ...(topUp && { "given patterns": count(topUp.patterns) }),
      redundant: count(faults.redundant),
      ...(faults.untestable !== undefined && { untestable: count(faults.untestable) }),
      aborted: count(faults.aborted),
      ...(faults.untried !== undefined && { "untried, as the run was stopped": count(faults.untried) }),
      seconds: seconds(times.total),
    }),
    sideBySide(
      section("Coverage curve", "Fault coverage after each pattern.", coverageCurve(report)),
      section("Time by phase", "Elapsed, without reading and writing files.", phaseChart(report)),
    ),
    detections &&
      section(
        "Detections",
        `Collapsed faults by the different patterns that detect them. The last bar has those with more than ${detections.wanted} too.`,
        detectionChart(detections),
      ),
    report.summary.simulated &&
      section(
        "Coverage by simulation alone",
        "Against all patterns tried, before useless ones were dropped. A dashed line marks new weights.",
        simulationCurve(report.summary.simulated, faults.collapsed),
      ),
    section(
      "Parts",
      `${count(report.summary.cuts)} cuts in all. A part's subcircuit is its gates' fan-out cones and all that feeds them.`,
      partTable(report),
    ),
    report.tasks.length > 0 &&
      section(
        "Task timeline",
        "The time of each task on its thread, ending when its result arrived.",
        timeline(report),
      ),
    section(
      "Undetected faults",
      "Every fault, not only the collapsed ones. A redundant fault is proven to have no test; an untestable one has none under the constraints, the unknown values and any launch.",
      causeList(report),
      ...faultSearch(report),
    ),
  ];
}

function simulationCurve({ curve, tried, detected, reweighted }: SimulationSummary, faults: number): Element {
  const points = [...curve, [tried, detected]].map(([patterns, found]) => ({
    patterns,
    coverage: (100 * found) / faults,
  }));
  return chart({
    width: FULL_WIDTH,
    x: { type: "log", label: "patterns tried" },
    y: { label: "fault coverage, %", domain: [0, 100] },
    marks: [
      ruleX(reweighted, { strokeDasharray: "4 3", strokeOpacity: 0.4 }),
      lineY(points, {
        x: "patterns",
        y: "coverage",
        curve: "step-after",
        stroke: ACCENT,
        strokeWidth: 2,
        tip: true,
      }),
    ],
  });
}

function detectionChart({ histogram }: DetectionSummary): Element {
  const bars = histogram.map((faults, patterns) => ({ patterns, faults }));
  return chart({
    width: FULL_WIDTH,
    x: { label: "detecting patterns", type: "band" },
    y: { label: "faults" },
    marks: [barY(bars, { x: "patterns", y: "faults", fill: ACCENT, tip: true })],
  });
}

function coverageCurve({ firstDetections, summary }: RunReport): Element {
  let detected = summary.causes?.["given-set"] ?? 0;
  const points = [0, ...firstDetections].map((added, pattern) => ({
    pattern,
    coverage: (100 * (detected += added)) / summary.faults.collapsed,
  }));
  const channels = { x: "pattern", y: "coverage" };
  return chart({
    x: { label: "patterns" },
    y: { label: "fault coverage (%)", domain: [0, 100] },
    marks: [
      areaY(points, { ...channels, fill: ACCENT, fillOpacity: 0.1 }),
      lineY(points, { ...channels, stroke: ACCENT, strokeWidth: 2, tip: true }),
    ],
  });
}

function phaseChart({ summary }: RunReport): Element {
  const phases = Object.entries(summary.seconds).flatMap(([phase, time]) =>
    phase === "total" ? [] : [{ phase, time }],
  );
  return chart({
    x: { label: null, domain: phases.map(({ phase }) => phase), padding: 0.35 },
    y: { label: "seconds", nice: true },
    marks: [barY(phases, { x: "phase", y: "time", fill: ACCENT, tip: true }), ruleY([0])],
  });
}

function partTable({ summary }: RunReport): HTMLElement {
  return sortableTable<PartSummary>(
    [
      { title: "part", value: (part) => summary.parts.indexOf(part) },
      { title: "gates", value: ({ gates }) => gates },
      { title: "cut nets", value: ({ cutNets }) => cutNets },
      { title: "faults", value: ({ faults }) => faults },
      ...(["nodes", "inputs", "outputs"] as const).map((field) => ({
        title: field,
        group: "subcircuit",
        value: (part: PartSummary) => part.subcircuit[field],
      })),
      ...(["tasks", "backtracks", "conflicts"] as const).map((field) => ({
        title: field,
        group: "work",
        value: (part: PartSummary) => part[field],
      })),
      { title: "seconds", group: "work", value: (part) => part.seconds, format: seconds },
    ],
    summary.parts,
  );
}

function timeline({ tasks, summary }: RunReport): Element {
  // The shortest of very many tasks are too thin to see anyway.
  const shown = tasks.toSorted((a, b) => b.seconds - a.seconds).slice(0, MOST_TASKS_SHOWN);
  const parts = summary.parts.length;
  const bars = rect(shown, {
    x1: (task: TaskSpan) => task.answered - task.seconds,
    x2: "answered",
    y1: ({ part }: TaskSpan) => part - 0.38,
    y2: ({ part }: TaskSpan) => part + 0.38,
    fill: "kind",
  });
  return chart({
    width: FULL_WIDTH,
    height: 70 + Math.min(30 * parts, 480),
    x: { label: "seconds", zero: true },
    y: {
      label: "part",
      domain: [parts - 0.5, -0.5],
      ticks: parts <= 16 ? [...summary.parts.keys()] : 16,
      tickFormat: "d",
    },
    color: {
      legend: true,
      domain: ["place", "simulate", "relax", "respond", "breed", "image", "merge", "compare"],
    },
    marks: [bars],
  });
}

function causeList({ summary: { causes = {} } }: RunReport): Child {
  const counts = Object.entries(causes).map(([cause, faults]) => `${count(faults)} ${cause}`);
  return counts.length > 0 && element("p", {}, `Collapsed faults by cause: ${counts.join(", ")}.`);
}

function faultSearch({ undetected, undetectedCount }: RunReport): Child[] {
  if (undetectedCount === 0) return [element("p", {}, "Every fault is detected.")];
  const search = element("input", {
    type: "search",
    placeholder: "Search by name, status or cause",
    ariaLabel: "Search the undetected faults",
  });
  const status = element("span", { className: "note", role: "status" });
  const results = element("div", { className: "short" });
  const beyond =
    undetectedCount > undetected.length
      ? ` Only the first ${count(undetected.length)} are searched; faults.csv has all.`
      : "";
  const show = (): void => {
    const wanted = search.value.trim().toLowerCase();
    const matches = undetected.filter((fault) =>
      Object.values(fault).some((text) => text.toLowerCase().includes(wanted)),
    );
    const cut = matches.length > MOST_FAULTS_SHOWN ? `; the first ${MOST_FAULTS_SHOWN} are shown` : "";
    status.textContent = `${count(matches.length)} of ${count(undetectedCount)}${cut}.${beyond}`;
    const columns = (["fault", "class", "status", "cause"] as const).map((field) => ({
      title: field,
      value: (fault: (typeof matches)[number]) => fault[field],
    }));
    results.replaceChildren(sortableTable(columns, matches.slice(0, MOST_FAULTS_SHOWN)));
  };
  search.addEventListener("input", show);
  show();
  return [element("p", {}, search, status), results];
}

import type {
  CircuitSummary,
  DetectionSummary,
  FaultsimSummary,
  RunSummary,
  ScanModeSummary,
  ScanSummary,
  SummaryHeader,
} from "../../atpg/flow/summary.js";
import { DEFAULT_CONFLICTS } from "../../atpg/flow/settings.js";
import { oneLine } from "../../circuit/io/text.js";
import { percent } from "../../ui/wording.js";
import { reportScheduleError, scheduleRows } from "./schedule-summary.js";

export function warn(message: string): void {
  console.error(`warning: ${message}`);
}

export function printJson(value: object): void {
  console.log(JSON.stringify(value, null, 2));
}

/** In columns, flush left. */
export function printTable(rows: readonly (readonly string[])[]): void {
  const widths = rows[0].map((_, column) =>
    rows.reduce((width, row) => Math.max(width, row[column].length), 0),
  );
  const lineOf = (row: readonly string[]): string =>
    row.map((text, column) => oneLine(text).padEnd(widths[column])).join("  ");
  console.log(rows.map((row) => lineOf(row).trimEnd()).join("\n"));
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function describeCircuit({ name, gates, inputs, outputs, flipFlops }: CircuitSummary): string {
  const scan = flipFlops > 0 ? `, ${flipFlops} scan flip-flops` : "";
  return `${name}: ${gates} gates, ${counted(inputs - flipFlops, "input")}, ${counted(outputs - flipFlops, "output")}${scan}`;
}

function describeScan({ compressed, cycles, ...plain }: ScanSummary): string {
  const describe = ({ chains, length }: ScanModeSummary): string =>
    `${counted(chains, "chain")} of up to ${length}`;
  const modes = compressed
    ? `${compressed.patterns} patterns compressed in ${describe(compressed)}, ${plain.patterns} in bypass`
    : describe(plain);
  return `${modes}; ${cycles} clock cycles`;
}

const STOP_REASONS = {
  "time-limit": "at the time limit",
  "target-coverage": "at the target coverage",
  "max-patterns": "at the most patterns allowed",
  interrupt: "by an interrupt",
} as const;

/** Nothing is said where all faults without a pattern are in redundant logic. */
function causeRows({ causes = {}, withChainTest: credit }: RunSummary): string[][] {
  const counts = Object.entries(causes).map(([cause, count]) => `${count} ${cause}`);
  const coverage =
    credit &&
    `${percent(credit.testCoverage)} test coverage, ${percent(credit.uncollapsedTestCoverage)} uncollapsed`;
  return [
    ...(credit?.detected
      ? [["Chain test", `detects ${credit.detected} untestable faults; with it ${coverage}`]]
      : []),
    ...(Object.keys(causes).some((cause) => cause !== "logic") ? [["No pattern", counts.join(", ")]] : []),
  ];
}

function launchRows({ launch, changeInputs, strobeOutputs }: SummaryHeader): string[][] {
  const pins = `inputs ${changeInputs ? "may change" : "hold"}, outputs ${strobeOutputs ? "are" : "are not"} strobed`;
  return launch ? [["Launch", `on ${launch}; ${pins}`]] : [];
}

function detectionRows(detections: DetectionSummary | undefined): string[][] {
  if (!detections) return [];
  const { histogram, wanted } = detections;
  const fewer = histogram
    .slice(0, wanted)
    .flatMap((faults, times) => (times > 0 && faults > 0 ? `${faults} by ${times}` : []));
  return [
    [
      "Detections",
      [`${counted(histogram[wanted], "fault")} by ${wanted} patterns or more`, ...fewer.reverse()].join(", "),
    ],
  ];
}

function warnOfShortfalls({
  detections,
  launch,
  circuit,
  changeInputs,
  strobeOutputs,
  stopped,
}: RunSummary): void {
  if (detections?.undecided && !stopped)
    warn(
      `the search for further tests of ${counted(detections.undecided, "fault")} was given up. Raise --limit.`,
    );
  if (launch && circuit.flipFlops === 0 && !(changeInputs && strobeOutputs))
    warn(
      "the design has no flip-flop to launch or capture a transition. Add --change-inputs and --strobe-outputs.",
    );
}

export function reportRun(
  summary: RunSummary,
  { output, json }: { readonly output: string; readonly json?: boolean },
): void {
  const { faults, coverage, options, topUp } = summary;
  if (faults.aborted > 0) {
    const remedy = options.engine === "auto" ? "Raise --limit" : "Raise --limit or use --engine auto";
    // Under the default limit, not every one of them has had all of it.
    const cause =
      options.limit === DEFAULT_CONFLICTS
        ? "proved too hard for the default limit"
        : `outlasted the limit of ${options.limit}`;
    warn(`${counted(faults.aborted, "fault")} ${cause}. ${remedy}.`);
  }
  warnOfShortfalls(summary);
  reportScheduleError(summary);
  if (json) return printJson(summary);
  const untestable = faults.untestable === undefined ? "" : `${faults.untestable} untestable, `;
  const untried = summary.stopped ? `, ${faults.untried} untried` : "";
  printTable([
    ["Circuit", describeCircuit(summary.circuit)],
    ...launchRows(summary),
    ...(topUp
      ? [
          [
            "Given set",
            `${topUp.patterns} ${topUp.faultModel} patterns detect ${counted(topUp.detected, "fault")}`,
          ],
        ]
      : []),
    ...(summary.stopped ? [["Stopped", STOP_REASONS[summary.stopped]]] : []),
    [
      "Faults",
      `${faults.total} ${summary.faultModel}, ${faults.collapsed} collapsed: ${faults.detected} detected, ${faults.redundant} redundant, ${untestable}${faults.aborted} aborted${untried}`,
    ],
    ["Coverage", `${percent(coverage.test)} test coverage, ${percent(coverage.fault)} fault coverage`],
    ...detectionRows(summary.detections),
    ...causeRows(summary),
    [
      "Patterns",
      `${summary.patterns}${summary.patternBound ? ` (at least ${summary.patternBound} are needed)` : ""}`,
    ],
    ...(summary.simulated
      ? [
          [
            "Simulation",
            `${summary.simulated.tried} patterns tried; ${summary.simulated.kept} of them detect ${summary.simulated.detected} faults`,
          ],
        ]
      : []),
    ...(summary.scan ? [["Scan", describeScan(summary.scan)]] : []),
    ...scheduleRows(summary.schedule),
    [
      "Time",
      `${summary.seconds.total.toFixed(2)} s (K=${options.k}, effort ${options.effort}, seed ${options.seed})`,
    ],
    ["Results", output],
  ]);
}

export function printFaultsimSummary(summary: FaultsimSummary): void {
  const { faults } = summary;
  printTable([
    ["Circuit", describeCircuit(summary.circuit)],
    [
      "Faults",
      `${faults.total} ${summary.faultModel}, ${faults.collapsed} collapsed: ${faults.detected} detected, ${faults.undetected} undetected`,
    ],
    ["Coverage", `${percent(summary.coverage.fault)} fault coverage`],
    ...launchRows(summary),
    ...detectionRows(summary.detections),
    ["Patterns", `${summary.patterns}`],
  ]);
}

import pLimit from "p-limit";
import type { Circuit } from "../circuit/circuit.js";
import { cubeCount } from "../circuit/data/cubes.js";
import { flipFlopsOf, type Design } from "../netlist/design/design.js";
import { FaultNames } from "../circuit/faults/fault-names.js";
import { FaultStatus } from "../circuit/faults/fault-status.js";
import { parseFaultList } from "../netlist/lists/fault-file.js";
import { sum } from "../circuit/data/grouping.js";
import type { OutputFile } from "../circuit/io/files.js";
import { longestChain, SCAN_ENABLE_NAME } from "../circuit/scan-access.js";
import { modelDesign } from "../netlist/scan/test-model.js";
import type { Atpg, AtpgRequest } from "./atpg.js";
import { duplicateFlipFlops, type DuplicationMethod } from "./duplication.js";
import { withNumberedPins } from "./numbered-pins.js";
import { insertScan, planScan } from "./scan-insertion.js";
import { addTestPoints } from "./test-points.js";

export const EVALUATION_FORMAT_VERSION = 1;
export const EVALUATION_FILE = "evaluation.json";
export type Variant = "original" | "duplication" | "test points" | "both";

export interface EvaluationOptions extends Pick<AtpgRequest, "effort"> {
  /** The flip-flops that duplication may add, and as many for test points. */
  readonly budget: number;
  readonly method: DuplicationMethod;
  /** Leaves the other change out. */
  readonly only?: "duplicate" | "testpoints";
  readonly seeds: readonly number[];
  readonly megahertz: number;
  readonly pins?: number;
  readonly chains?: number;
}

/** None of it changes the result. */
export interface EvaluationConduct {
  readonly seedsAtOnce?: number;
  /** The first rows, from an interrupted evaluation with the same options. */
  readonly finished?: readonly EvaluationRow[];
  readonly onStep?: (step: string) => void;
  readonly onRow?: (rows: readonly EvaluationRow[]) => void;
}

export interface EvaluationRow {
  readonly variant: Variant;
  readonly compressed: boolean;
  /** Over the original design with the same kind of scan. */
  readonly addedFlipFlops: number;
  readonly addedCells: number;
  /** As a share; only if the library gives every cell's area. */
  readonly addedArea?: number;
  readonly chains: number;
  readonly chainLength: number;
  /** Of the changed design's own faults. */
  readonly coverage: { readonly fault: number; readonly test: number };
  /** Means over the seeds, for the faults that can be detected in the original. */
  readonly patterns: number;
  readonly bypassPatterns?: number;
  /** Of those faults, the most that any seed left undetected. */
  readonly missed: number;
  readonly cycles: number;
  readonly cyclesBySeed: readonly number[];
  readonly seconds: number;
  /** The share of the original's test time that is saved. */
  readonly saving: number;
  readonly verdict?: "helps" | "within the noise" | "does not help";
}

export interface Evaluation {
  readonly formatVersion: number;
  readonly name: string;
  readonly flipFlops: number;
  readonly options: EvaluationOptions;
  /** How many of the original's faults every row has to detect. */
  readonly faults: number;
  readonly rows: readonly EvaluationRow[];
}

/** With one seed, the share by which test time is taken to vary. */
const ASSUMED_NOISE = 0.03;

/** Measures each change by generating tests for it, with the same scan pins throughout. */
export async function evaluateChanges(
  original: Design,
  options: EvaluationOptions,
  atpg: Atpg,
  { seedsAtOnce = 1, finished = [], onStep, onRow }: EvaluationConduct = {},
): Promise<Evaluation> {
  const { seeds, effort, megahertz } = options;
  const { chains, pins } = planScan(flipFlopsOf(original).length, { ...options, compress: true });
  const designs = await makeVariants(original, options, atpg, onStep);
  const targets = await detectableFaultsOf(circuitOf(withNumberedPins(original)), atpg);
  const rows: EvaluationRow[] = [];
  const coverages: EvaluationRow["coverage"][] = [];
  for (const scan of [{ chains: pins }, { chains, pins }]) {
    const baseline = { design: insertScan(original, scan).design, row: rows.length };
    for (const [at, [variant, changed]] of designs.entries()) {
      if (rows.length < finished.length) {
        coverages[at] ??= finished[rows.length].coverage;
        rows.push(finished[rows.length]);
        continue;
      }
      const compressed = scan.pins !== undefined;
      onStep?.(`testing ${variant}${compressed ? ", compressed" : ""}`);
      const { design } = insertScan(changed, scan);
      coverages[at] ??= (await atpg.generate(circuitOf(design), { effort: "fast" })).coverage;
      const circuit = circuitOf(insertScan(withNumberedPins(changed), scan).design, true);
      const faults = parseFaultList(targets.join("\n"), original.file, circuit);
      const runs = await pLimit(seedsAtOnce).map(seeds, (seed) =>
        atpg.generate(circuit, { faults, seed, effort }),
      );
      const mode = circuit.scan?.compressed ?? circuit.scan?.plain;
      const cyclesBySeed = runs.map((run) => run.scan?.cycles ?? 0);
      const before = rows[baseline.row]?.cyclesBySeed ?? cyclesBySeed;
      rows.push({
        variant,
        compressed,
        ...costOf(design, baseline.design),
        chains: scan.chains,
        chainLength: mode ? longestChain(mode) : 0,
        coverage: coverages[at],
        patterns: mean(runs.map(({ patterns }) => cubeCount(patterns))),
        bypassPatterns: compressed ? mean(runs.map((run) => run.scan?.patterns ?? 0)) : undefined,
        missed: Math.max(
          ...runs.map(
            (run) => run.faults.statuses.filter((status) => status !== FaultStatus.Detected).length,
          ),
        ),
        cycles: mean(cyclesBySeed),
        cyclesBySeed,
        seconds: mean(cyclesBySeed) / (megahertz * 1e6),
        saving: 1 - mean(cyclesBySeed) / mean(before),
        verdict: at === 0 ? undefined : verdictOf(before, cyclesBySeed),
      });
      onRow?.(rows);
    }
  }
  const head = {
    formatVersion: EVALUATION_FORMAT_VERSION,
    name: original.name,
    flipFlops: flipFlopsOf(original).length,
  };
  return { ...head, options: { ...options, pins, chains }, faults: targets.length, rows };
}

export function evaluationFile(evaluation: Evaluation): OutputFile {
  return { path: EVALUATION_FILE, content: [`${JSON.stringify(evaluation, null, 2)}\n`] };
}

async function makeVariants(
  original: Design,
  { budget, method, only }: EvaluationOptions,
  atpg: Atpg,
  onStep: EvaluationConduct["onStep"],
): Promise<[Variant, Design][]> {
  const variants: [Variant, Design][] = [["original", original]];
  const add = async (variant: Variant, make: () => Promise<{ design: Design }>): Promise<void> => {
    onStep?.(`choosing the changes for ${variant}`);
    variants.push([variant, (await make()).design]);
  };
  if (only !== "testpoints")
    await add("duplication", () => duplicateFlipFlops(original, budget, method, atpg));
  if (only !== "duplicate") await add("test points", () => addTestPoints(original, budget, atpg));
  if (!only) await add("both", () => addTestPoints(variants[1][1], budget, atpg));
  return variants;
}

function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

/** A change helps if its slowest seed beats the original's quickest. */
function verdictOf(before: readonly number[], after: readonly number[]): EvaluationRow["verdict"] {
  if (mean(after) >= mean(before)) return "does not help";
  const margin = before.length === 1 ? ASSUMED_NOISE * before[0] : 0;
  return Math.max(...after) + margin < Math.min(...before) ? "helps" : "within the noise";
}

function costOf(
  design: Design,
  baseline: Design,
): Pick<EvaluationRow, "addedFlipFlops" | "addedCells" | "addedArea"> {
  const areaOf = ({ cells }: Design): number =>
    sum(cells.map(({ type }) => (type.origin === "black box" ? 0 : (type.area ?? NaN))));
  const addedArea = areaOf(design) / areaOf(baseline) - 1;
  return {
    addedFlipFlops: flipFlopsOf(design).length - flipFlopsOf(baseline).length,
    addedCells: design.cells.length - baseline.cells.length,
    addedArea: Number.isFinite(addedArea) ? addedArea : undefined,
  };
}

/** Holding the scan enable off keeps a fault at a flip-flop's input from being detected through the chain. */
function circuitOf(design: Design, capturesOnly = false): Circuit {
  const enables = design.ports.filter(
    ({ name, direction }) => capturesOnly && direction === "input" && SCAN_ENABLE_NAME.test(name),
  );
  return modelDesign(
    design,
    { constraints: Object.fromEntries(enables.map(({ name }) => [name, 0])) },
    () => undefined,
  ).circuit;
}

/** By the pin of its reader where it has one, as a changed design may drive that pin differently. */
async function detectableFaultsOf(circuit: Circuit, atpg: Atpg): Promise<string[]> {
  const { list, statuses } = (await atpg.generate(circuit, { effort: "fast" })).faults;
  const names = new FaultNames(circuit);
  const detected = list.faults.filter((_, at) => statuses[list.classOf[at]] === FaultStatus.Detected);
  return Array.from(detected, (fault) => names.of(fault).replace(/^.*->(?=\$\d+\/)/, ""));
}

import { measureConflicts } from "../../dft/conflicts.js";
import { exactSyndrome, sampledSyndrome } from "../../dft/syndrome.js";
import { fanoutCount, hasStemFaults, type Circuit } from "../../circuit/circuit.js";
import { collapseFaults } from "../../circuit/faults/fault-list.js";
import { FaultNames } from "../../circuit/faults/fault-names.js";
import { parseFaultList } from "../../netlist/lists/fault-file.js";
import { readText } from "../../circuit/io/files.js";
import { readCircuitOf } from "../../netlist/netlist-file.js";
import { range, select } from "../../circuit/data/grouping.js";
import { requireInteger } from "../../circuit/io/input-error.js";
import { withAtpg } from "./local-atpg.js";
import { loadSource, type NetlistFlags } from "../files/netlist-input.js";
import { printJson, printTable, warn } from "../terminal/summaries.js";

export interface TestabilityFlags extends NetlistFlags {
  readonly faults?: string;
  readonly count: number;
  readonly samples: number;
  readonly seed: number;
  readonly threads?: number;
  readonly json?: boolean;
}

const MOST_SAMPLE_BITS = 2 ** 32;

export async function testabilityCommand(netlists: string[], flags: TestabilityFlags): Promise<void> {
  const circuit = readCircuitOf(await loadSource(netlists, flags), warn);
  const samples = requireInteger(
    "the number of samples",
    flags.samples,
    1,
    Math.min(2 ** 20, Math.floor(MOST_SAMPLE_BITS / circuit.inputCount)),
  );
  const given =
    flags.faults === undefined
      ? undefined
      : parseFaultList(readText(flags.faults, warn), flags.faults, circuit);
  const candidates = given ?? collapseFaults(circuit).collapsed;
  const detections = await withAtpg(circuit.kinds.length, flags, (atpg) =>
    atpg.sample(circuit, candidates, samples, flags.seed),
  );
  const shown = given
    ? range(given.length)
    : range(candidates.length)
        .sort((a, b) => detections[a] - detections[b] || a - b)
        .slice(0, flags.count);
  const names = new FaultNames(circuit);
  const faults = Array.from(shown, (at) => ({
    fault: names.of(candidates[at]),
    ...(exactSyndrome(circuit, candidates[at]) ?? sampledSyndrome(detections[at], samples)),
  }));
  if (!given) faults.sort((a, b) => a.high - b.high);
  const branches = worstBranches(circuit, names, flags.count);
  if (flags.json) return printJson({ samples, faults, branches });
  const figure = (value: number): string => `${Number(value.toPrecision(3))}`;
  printTable([
    ["FAULT", "TESTABILITY", "HOW"],
    ...faults.map(({ fault, testability, isExact, low, high }) => [
      fault,
      figure(testability),
      isExact ? "exact" : `sampled: ${figure(low)} to ${figure(high)} with 95% confidence`,
    ]),
  ]);
  console.log();
  printTable([
    ["BRANCH", "CONFLICTS AT 0 (c)", "AT 1 (C)"],
    ...branches.map(({ branch, atZero, atOne }) => [branch, figure(atZero), figure(atOne)]),
  ]);
}

function worstBranches(
  circuit: Circuit,
  names: FaultNames,
  count: number,
): { branch: string; atZero: number; atOne: number }[] {
  const { conflicts } = measureConflicts(circuit);
  const totalOf = (pin: number): number => conflicts[2 * pin] + conflicts[2 * pin + 1];
  const isBranch = (pin: number): boolean =>
    hasStemFaults(circuit, circuit.fanins[pin]) && fanoutCount(circuit, circuit.fanins[pin]) > 1;
  const pins = select(range(circuit.fanins.length), isBranch).sort(
    (a, b) => totalOf(b) - totalOf(a) || a - b,
  );
  return Array.from(pins.slice(0, count), (pin) => ({
    branch: names.ofBranch(pin),
    atZero: conflicts[2 * pin],
    atOne: conflicts[2 * pin + 1],
  }));
}

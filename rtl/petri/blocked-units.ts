// Accounts for every unit: it can be tested, or something blocks it, which scan may remove.
import { DataPath } from "../data-path.js";
import { withScan } from "../loops/insertion.js";
import { registersNamed, scanRegistersOf, type ScanRegister } from "../loops/scan-registers.js";
import type { Element, RtlDesign } from "../model/design.js";
import {
  analyseConflicts,
  chosenUnits,
  type ConflictAnalysis,
  type ConflictOptions,
  type TestedUnit,
} from "./conflicts.js";
import { TestNets } from "./test-net.js";
import { DesignNet, type Step } from "./transformation.js";

export interface AccountOptions extends ConflictOptions {
  /** The names of registers that are taken to be scanned. */
  readonly scan?: readonly string[];
  /** So are those that would be proposed. */
  readonly scanProposed?: boolean;
}

export interface BlockedUnit {
  readonly element: Element;
  readonly reason: string;
  /** Scanning these frees it. Empty if scan does not help. */
  readonly scan: readonly ScanRegister[];
}

export interface UnitAccount {
  readonly analysis: ConflictAnalysis;
  readonly scanned: readonly ScanRegister[];
  readonly blocked: readonly BlockedUnit[];
  /** All that the blocked units need, the most needed first. */
  readonly proposed: readonly { readonly register: ScanRegister; readonly units: number }[];
}

/** Places that the trials without one register may visit together. Past that, the rest stay in the proposal. */
const MOST_TRIED_PLACES = 1_500_000;

export function accountForUnits(given: RtlDesign, options: AccountOptions): UnitAccount {
  const units = [...chosenUnits(given, options.unit)];
  const scanning = (registers: readonly ScanRegister[]): RtlDesign =>
    withScan(
      given,
      registers.flatMap(({ elements }) => elements),
    );
  const named = registersNamed(given, options.scan ?? []);
  const proposal = proposeScan(scanning(named), units);
  const scanned = [...named, ...(options.scanProposed ? new Set([...proposal.values()].flat()) : [])];
  const analysis = analyseConflicts(scanning(scanned), options);
  const reasons = new Map([
    ...analysis.unreachable.map(({ name, reason }) => [name, reason] as const),
    ...analysis.units
      .filter(({ isTestable }) => !isTestable)
      .map((unit) => [unit.element.name, obstacleIn(unit)] as const),
  ]);
  const blocked = units.flatMap((element) => {
    const reason = reasons.get(element.name);
    return reason ? { element, reason, scan: (!options.scanProposed && proposal.get(element)) || [] } : [];
  });
  const counts = new Map<ScanRegister, number>();
  for (const register of blocked.flatMap(({ scan }) => scan))
    counts.set(register, (counts.get(register) ?? 0) + 1);
  const proposed = [...counts].map(([register, units]) => ({ register, units }));
  return { analysis, scanned, blocked, proposed: proposed.sort((a, b) => b.units - a.units) };
}

function obstacleIn({ net, starved }: TestedUnit): string {
  return starved === undefined
    ? "its test leaves a token behind, so it cannot be repeated"
    : `its paths wait on a loop, so no token reaches ${net.places[starved]}`;
}

/**
 * For each blocked unit that scan can free, the registers that it needs. The paths are sought with every register
 * scanned, but at a high effort. Then each register that they use is left out in turn, the widest first, and stays
 * out if no unit is lost.
 */
function proposeScan(design: RtlDesign, units: readonly Element[]): Map<Element, ScanRegister[]> {
  const registers = scanRegistersOf(design);
  const whole = new DesignNet(
    new DataPath(
      withScan(
        design,
        registers.flatMap(({ elements }) => elements),
      ),
    ),
  );
  const registerOf = new Map(
    registers.flatMap((register) => register.elements.map(({ name }) => [name, register])),
  );
  const scannedBy = ({ scanOf }: Step): ScanRegister | undefined => scanOf && registerOf.get(scanOf.name);
  const netsWith = (allowed: ReadonlySet<ScanRegister>): TestNets =>
    new TestNets(whole, "shortest", (step) => {
      const register = scannedBy(step);
      return register && (allowed.has(register) ? register.bits : Infinity);
    });
  const needsOf = (nets: TestNets, step: Step): ScanRegister[] => [
    ...new Set(nets.netOf(step).steps.flatMap((taken) => scannedBy(taken) ?? [])),
  ];

  const [unscanned, full] = [netsWith(new Set()), netsWith(new Set(registers))];
  const freed = units.flatMap((element) => {
    const step = whole.stepOfUnit.get(element);
    return step && !unscanned.isOpen(step) && full.isOpen(step) ? { element, step } : [];
  });
  const chosen = new Set(freed.flatMap(({ step }) => needsOf(full, step)));
  const widestFirst = [...chosen].sort((a, b) => b.bits - a.bits);
  for (const register of widestFirst.slice(0, MOST_TRIED_PLACES / whole.places.length)) {
    chosen.delete(register);
    const nets = netsWith(chosen);
    if (!freed.every(({ step }) => nets.isOpen(step))) chosen.add(register);
  }
  const nets = netsWith(chosen);
  return new Map(freed.map(({ element, step }) => [element, needsOf(nets, step)]));
}

import type { RestrictionCause } from "../../circuit/causes.js";
import { supportOf } from "../../circuit/expression.js";
import { quote } from "../../circuit/io/input-error.js";
import { TEST_MODE_NAME } from "../../circuit/scan-access.js";
import { isOpaque } from "../design/cell-type.js";
import { labelOf, type Cell } from "../design/design.js";
import { isExclusive } from "./buses.js";
import { findClockNetwork } from "./clock-network.js";
import type { LoopCut } from "./loops.js";
import { findRaces } from "./races.js";
import { isInChain } from "./storage-use.js";
import type { TestSetup } from "./test-setup.js";
import { openPinsOf, undrivenNetsOf } from "./unknowns.js";

// The design rules. Each that costs faults is named like the cause that those faults get.

export type Rule = Exclude<RestrictionCause, "launch"> | "contention" | "lock-up";

/** A cell, a net or an input that breaks a rule. */
export interface Offender {
  readonly name: string;
  /** Goes on from the name. */
  readonly text?: string;
  /** Whether the user has asked for it, or it is harmless enough for `run` to be silent about it. */
  readonly isExpected?: boolean;
}

export interface Violation {
  readonly rule: Rule;
  readonly offenders: readonly Offender[];
}

export const RULES: Record<Rule, { readonly problem: string; readonly remedy: string }> = {
  clock: {
    problem: "flip-flops whose clock the tester cannot control",
    remedy: 'Run "faultmesh dft scan" on the netlist without chains, which gives them a clock in test mode',
  },
  reset: {
    problem:
      "flip-flops are unknown (X) if the tester cannot control their set or reset, or while both are on",
    remedy: 'Hold it off with --constrain, or run "faultmesh dft scan" on the netlist without chains',
  },
  chain: {
    problem: "flip-flops in no scan chain are unknown (X)",
    remedy:
      "Mend the chain where it breaks, or give the inputs that it needs with --scan-enable or --constrain",
  },
  undriven: {
    problem: "open pins and nets that nothing drives are unknown (X)",
    remedy: "Connect them in the design",
  },
  "black-box": {
    problem: "cells whose function is not given are black boxes, with unknown (X) outputs",
    remedy: "Give their modules or their library; a memory needs a test of its own",
  },
  loop: {
    problem: "combinational loops are cut to X",
    remedy: "Open the loop in the design, with a flip-flop or by test mode",
  },
  latch: {
    problem: "latches are unknown (X) while they are shut, so their holding is not tested",
    remedy:
      '"faultmesh dft scan" keeps them open in test mode; only functional patterns can test their gate pins',
  },
  "tri-state": {
    problem: "tri-state nets are unknown (X) while they float, and no pattern may make their drivers fight",
    remedy: "Only multiplexers in place of the drivers make their enables testable",
  },
  contention: {
    problem: "tri-state drivers may fight while the chains shift, or after a capture",
    remedy: 'Run "faultmesh dft scan" on the netlist without chains, which lets only one drive in test mode',
  },
  "lock-up": {
    problem: "chains cross between clocks without a lock-up latch, so skew may make them lose bits",
    remedy: "Add the latches, or give each clock its own chains",
  },
  race: {
    problem:
      "flip-flops capture from another clock or edge, and are masked in patterns where that would race",
    remedy:
      "None is needed unless it costs faults; then give both flip-flops the same clock edge in test mode",
  },
  "clock-as-data": {
    problem: "clocks that logic reads are unknown (X) there",
    remedy: "Keep the clock out of the logic; a scan test cannot choose its value",
  },
  "test-mode": {
    problem:
      "test mode is on whenever flip-flops capture, so the functional side of the gates that it switches may stay untested",
    remedy:
      "Only functional patterns can test the rest, or a design without inner clocks, resets and latches",
  },
  constraint: {
    problem: "inputs are held at one value in every pattern",
    remedy: "Leave the constraint out, if the tester allows that",
  },
};

const MOST_NAMES_SHOWN = 3;

function describeOffender({ name, text }: Offender): string {
  return text === undefined ? quote(name) : `${quote(name)} ${text}`;
}

/** One line for what lowers the coverage, or endangers the test, without the user having asked for it. */
export function warningOf({ rule, offenders }: Violation): string[] {
  const all = offenders.filter(({ isExpected }) => !isExpected);
  const shown = all.slice(0, MOST_NAMES_SHOWN).map(describeOffender);
  if (all.length > shown.length) shown.push("...");
  return all.length > 0 ? [`${RULES[rule].problem}: ${all.length} (${shown.join("; ")}).`] : [];
}

/** In the order of the rules. */
export function findViolations(setup: TestSetup, cuts: readonly LoopCut[]): Violation[] {
  const found = new Map(Object.keys(RULES).map((rule) => [rule as Rule, [] as Offender[]]));
  const add: Add = (rule, name, text, isExpected) => found.get(rule)?.push({ name, text, isExpected });
  const { design } = setup.wiring;
  checkStorage(setup, add);
  checkCells(setup, add);
  checkNets(setup, add);
  checkChains(setup, add);
  for (const { cell, pin, isShut } of cuts)
    if (!isShut) add("loop", labelOf(design, cell), `reads ${quote(design.netNames[cell.nets[pin]])}`);
  // Those with a text are where the trouble begins.
  const hasNoText = ({ text }: Offender): number => Number(text === undefined);
  return [...found]
    .map(([rule, offenders]) => ({ rule, offenders: offenders.sort((a, b) => hasNoText(a) - hasNoText(b)) }))
    .filter(({ offenders }) => offenders.length > 0);
}

type Add = (rule: Rule, name: string, text?: string, isExpected?: boolean) => void;

function checkStorage(setup: TestSetup, add: Add): void {
  const { wiring, uses, obstacles, clockTree, scan } = setup;
  const { design } = wiring;
  const races = findRaces(setup);
  for (const [cell, use] of uses) {
    const name = labelOf(design, cell);
    const obstacle = obstacles.get(cell);
    const sources = races.get(cell)?.map((net) => quote(design.netNames[net]));
    if (obstacle) add(obstacle.cause, name, obstacle.text);
    else if (cell.type.storage?.isLatch) {
      const isLockUp = use === "transparent" && clockTree.pathTo(cell);
      if (use !== "scanned" && !isLockUp) add("latch", name, undefined, use !== "unknown");
    } else if (!scan && !clockTree.pathTo(cell)) add("clock", name, "is taken to capture like the others");
    if (sources) add("race", name, `captures from ${sources.join(", ")}`, true);
    else if (use === "late") add("race", name, "captures on its clock's second edge", true);
  }
}

function checkCells({ wiring: { design }, obstacles }: TestSetup, add: Add): void {
  for (const cell of design.cells) {
    const { type, bank } = cell;
    if (isOpaque(type))
      add("black-box", labelOf(design, cell), `is a ${quote(type.name)}`, type.origin !== "library");
    if (obstacles.get(cell)?.cause === "undriven" || bank) continue;
    for (const pin of openPinsOf(cell)) {
      const isRead =
        type.storage || type.pins.some(({ function: value }) => value && supportOf(value).includes(pin));
      if (isRead) add("undriven", labelOf(design, cell), `has its pin ${type.pins[pin].name} unconnected`);
    }
  }
}

function checkNets(setup: TestSetup, add: Add): void {
  const { wiring, held, supplies, clocks, scan, shift } = setup;
  const { netNames } = wiring.design;
  for (const net of undrivenNetsOf(wiring)) add("undriven", netNames[net]);
  for (const net of wiring.tristates) add("tri-state", netNames[net], undefined, true);
  for (const net of wiring.buses) if (shift && !isExclusive(shift, net)) add("contention", netNames[net]);
  const clockOnly = scan && findClockNetwork(setup).clockOnly;
  for (const { name, net } of wiring.inputs) {
    if (clockOnly && clocks.has(net)) {
      if (!clockOnly.has(net)) add("clock-as-data", name, undefined, true);
    } else if (held.has(net) && !supplies.has(net))
      add(TEST_MODE_NAME.test(name) ? "test-mode" : "constraint", name, `is ${held.get(net)}`, true);
  }
}

function checkChains({ wiring, uses, clockTree, scan, shift }: TestSetup, add: Add): void {
  if (!scan || !shift) return;
  const members = [...uses.keys()].filter((cell) => isInChain(uses.get(cell)));
  const clockOf = (cell: Cell): number | undefined => clockTree.pathTo(cell)?.input;
  const hasLatchBefore = (cell: Cell): boolean => {
    const nets = new Set(supportOf(shift.fold(cell, shift.dataOf(cell))));
    for (const net of nets) {
      if (wiring.driversOf(net)[0]?.cell.type.storage?.isLatch) return true;
      const step = shift.stepBack(net);
      for (const input of step ? supportOf(step) : []) nets.add(input);
    }
    return false;
  };
  for (const { cells } of scan.plain.chains) {
    for (let at = 1; at < cells.length; at++) {
      const [from, to] = [members[cells[at - 1]], members[cells[at]]];
      const isSameEdge = (uses.get(from) === "late") === (uses.get(to) === "late");
      if (clockOf(from) !== clockOf(to) && isSameEdge && !hasLatchBefore(to))
        add("lock-up", labelOf(wiring.design, to), `follows ${quote(labelOf(wiring.design, from))}`);
    }
  }
}

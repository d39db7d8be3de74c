// What `rtl conflicts` and `schedule` say of the units that cannot be tested.
import { sum } from "../../circuit/data/grouping.js";
import type { ScanRegister } from "../../rtl/loops/scan-registers.js";
import type { UnitAccount } from "../../rtl/petri/blocked-units.js";
import { counted } from "../terminal/summaries.js";
import { namesText, printRows, sourceText } from "./in-out.js";

const namesOf = (registers: readonly ScanRegister[]): string[] => registers.map(({ name }) => name);

/** A list that is empty is left out. */
export function accountJson({ blocked, proposed, scanned }: UnitAccount): object {
  const lists = {
    blocked: blocked.map(({ element: { name, at }, reason, scan }) => ({
      name,
      source: sourceText(at),
      reason,
      scan: namesOf(scan),
    })),
    proposedScan: proposed.map(({ register: { name, at, bits }, units }) => ({
      name,
      source: sourceText(at),
      bits,
      units,
    })),
    scanned: namesOf(scanned),
  };
  return Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length > 0));
}

export function printBlocked({ blocked, proposed }: UnitAccount, isAll?: boolean): void {
  printRows(
    ["Blocked unit", "Source", "Freed by scanning", "Reason"],
    blocked.map(({ element, reason, scan }) => [
      element.name,
      sourceText(element.at) ?? "-",
      namesText(namesOf(scan), isAll, 2) || "-",
      reason,
    ]),
    isAll,
  );
  printRows(
    ["Register to scan", "Source", "Bits", "Units that need it"],
    proposed.map(({ register, units }) => [
      register.name,
      sourceText(register.at) ?? "-",
      `${register.bits}`,
      `${units}`,
    ]),
    isAll,
  );
}

function registersText(registers: readonly ScanRegister[]): string {
  return `${counted(registers.length, "register")} (${counted(sum(registers.map(({ bits }) => bits)), "flip-flop")})`;
}

export function proposalText({ blocked, proposed }: UnitAccount): string {
  const freed = blocked.filter(({ scan }) => scan.length > 0).length;
  if (freed === 0) return "scan frees none of the blocked units";
  const registers = registersText(proposed.map(({ register }) => register));
  return `scanning ${registers} frees ${counted(freed, "unit")}; --scan-proposed takes them as scanned`;
}

export function accountRows(account: UnitAccount): string[][] {
  return [
    ...(account.scanned.length > 0 ? [["Scanned", registersText(account.scanned)]] : []),
    ...(account.blocked.length > 0 ? [["Proposal", proposalText(account)]] : []),
  ];
}

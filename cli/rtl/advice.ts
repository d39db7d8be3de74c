// The ranked lists with which `rtl testability` and `rtl loops` begin.
import { oneLine } from "../../circuit/io/text.js";
import type { Advice } from "../../rtl/advice/advice.js";
import type { HardLine } from "../../rtl/advice/coverage-judge.js";
import { namesText, printRows, sourceText } from "./in-out.js";

const MOST_LINES = 8;
const MOST_ELEMENTS = 2;

const percentOf = (share: number): string => `${(100 * share).toFixed(1)}%`;
const causeOf = ({ undetected, unexcited }: HardLine): string => (2 * unexcited > undetected ? "set" : "see");

export function adviceJson({ before, changes, simulation }: Advice): object {
  return {
    measure: simulation ? "coverage" : "reach",
    before,
    cycles: simulation?.cycles,
    faults: simulation?.faults,
    resets: simulation?.resets.map(({ port, isActiveHigh }) => ({
      name: port.name,
      active: Number(isActiveHigh),
    })),
    changes: changes.map(({ change: { kind, name, at, bits }, gain, score }) => ({
      kind,
      name,
      source: sourceText(at),
      bits,
      gain,
      after: score,
    })),
  };
}

export function hardLinesJson(lines: readonly HardLine[]): object[] {
  return lines.map((line) => ({
    source: sourceText(line.at),
    elements: line.elements.map(({ name }) => name),
    faults: line.faults,
    undetected: Math.round(line.undetected),
    hardTo: causeOf(line),
  }));
}

/** `more` is a last column, with its head first. */
export function printAdvice({ before, changes, simulation }: Advice, more?: readonly string[]): void {
  const resets = simulation?.resets.map(({ port }) => port.name) ?? [];
  console.log(
    simulation
      ? `A random sequence of ${simulation.cycles} cycles detects about ${percentOf(before)} of the faults${
          resets.length > 0 ? ` (resets: ${oneLine(resets.join(", "))})` : ""
        }.`
      : `I-paths reach ${percentOf(before)} of the ports, to set them and to see them.`,
  );
  if (changes.length === 0) console.log("No change is recommended.\n");
  const [head, ...rows] = [
    ["Rank", "Change", "Source", "Bits", "Gain", simulation ? "Coverage" : "Reach"],
    ...changes.map(({ change: { kind, name, at, bits }, gain, score }, rank) => [
      `${rank + 1}`,
      `${kind === "scan" ? "scan" : "test point at"} ${name}`,
      sourceText(at) ?? "-",
      `${bits}`,
      `+${percentOf(gain)}`,
      percentOf(score),
    ]),
  ].map((row, at) => (more ? [...row, more[at]] : row));
  printRows(head, rows, true);
}

export function printHardLines(lines: readonly HardLine[], isAll?: boolean): void {
  const rows = (isAll ? lines : lines.slice(0, MOST_LINES)).map((line) => [
    sourceText(line.at) ?? "-",
    `${Math.round(line.undetected)} of ${line.faults}`,
    causeOf(line),
    namesText(
      line.elements.map(({ name }) => name),
      isAll,
      MOST_ELEMENTS,
    ),
  ]);
  printRows(["Hardest lines", "Faults missed", "Hard to", "Elements"], rows, true);
}

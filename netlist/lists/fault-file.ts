import { createRequire } from "node:module";
import {
  fanoutPinsOf,
  firstOutput,
  hasBranchFaults,
  hasStemFaults,
  type Circuit,
} from "../../circuit/circuit.js";
import { faultModelOf, type FaultModel } from "../../circuit/fault-model.js";
import { faultInto, stemFault } from "../../circuit/faults/fault-list.js";
import { FaultNames } from "../../circuit/faults/fault-names.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import { EMPTY_ROW, forEachLine } from "../../circuit/io/text.js";
import { faultColumnOf, SEPARATOR_LINE, withKindLast } from "./fault-forms.js";

const MARKS = /(?:\/\s?[01RF]\s*){1,2}$/i;

function expectedOf({ marks, options }: FaultModel): string {
  return `Write ${options.faultModel} faults as "net /${marks[0]}" or "net->gate /${marks[1]}"`;
}

/** Reads a fault list in Atalanta's syntax or one of the other forms. A fault that is listed twice counts once. */
export function parseFaultList(text: string, file: string, circuit: Circuit): Int32Array {
  const lines = new LineFinder(circuit);
  const faults = new Set<number>();
  let faultOfRow = (row: string): string => row;
  forEachLine(text, (content, line) => {
    if (EMPTY_ROW.test(content) || content.startsWith("#") || /^\*(\s|\*|$)/.test(content)) return;
    const column = faultColumnOf(content);
    if (column) faultOfRow = column;
    else if (!SEPARATOR_LINE.test(content))
      for (const fault of faultsOf(faultOfRow(content), lines, { file, line })) faults.add(fault);
  });
  if (faults.size === 0)
    throw new InputError("the list holds no fault", expectedOf(lines.model), { file, line: 1 });
  return Int32Array.from(faults);
}

/** One fault, as a user types it. */
export function parseFault(text: string, circuit: Circuit): number {
  const [fault, another] = faultsOf(text.trim(), new LineFinder(circuit));
  if (another === undefined) return fault;
  throw new InputError(`${quote(text)} names two faults`, "Give one of them");
}

function faultsOf(content: string, lines: LineFinder, at?: SourceLocation): number[] {
  const entry = withKindLast(content).split(/\s#/, 1)[0].trimEnd();
  const ending = entry.length < 3 * LIMITS.nameLength ? MARKS.exec(entry) : null;
  const values = ending?.[0]
    .toUpperCase()
    .match(/\w/g)
    ?.map((mark) => lines.model.marks.indexOf(mark));
  if (!ending || !values || values.includes(-1)) {
    const expected = expectedOf(lines.model);
    const problem = `${quote(content)} is ${ending ? "a fault of another --fault-model" : "not a fault"}`;
    throw new InputError(problem, at ? `${expected}, one on a line` : expected, at);
  }
  const stuckAtZero = lines.find(entry.slice(0, ending.index), at);
  return [0, 1].flatMap((value) => (values.includes(value) ? [stuckAtZero + value] : []));
}

const MOST_SUGGESTIONS = 3;
const AMBIGUOUS = -1;

/** Finds a line by its name, exactly spelt or else in any letter case, and gives its stuck-at-0 fault. */
class LineFinder {
  readonly model: FaultModel;
  private readonly exact = new Map<string, number>();
  private caseless?: Map<string, number>;

  constructor(circuit: Circuit) {
    const { names } = circuit;
    this.model = faultModelOf(circuit);
    const faultNames = new FaultNames(circuit);
    for (let node = 0; node < firstOutput(circuit); node++) {
      if (hasStemFaults(circuit, node)) {
        for (const name of [names[node], faultNames.ofStem(node), faultNames.ofLine(node)])
          enter(this.exact, name, stemFault(node, 0));
      } else if (!hasBranchFaults(circuit, node)) {
        continue;
      }
      for (const pin of fanoutPinsOf(circuit, node)) {
        enter(this.exact, faultNames.ofBranch(pin), faultInto(circuit, pin, 0));
      }
    }
  }

  find(written: string, at?: SourceLocation): number {
    const name = written
      .split("->")
      .map((side) => side.trim())
      .join("->");
    const fault = this.exact.get(name) ?? this.inAnyCase(name);
    if (fault === undefined) {
      const remedy = `The nearest names are ${this.nearestTo(name).map(quote).join(", ")}; the faults.csv of a run has all`;
      throw new InputError(`the circuit has no line ${quote(name)}`, remedy, at);
    }
    if (fault === AMBIGUOUS) {
      throw new InputError(
        `${quote(name)} fits several lines`,
        "Spell it exactly, or rename one of them",
        at,
      );
    }
    return fault;
  }

  private nearestTo(name: string): string[] {
    const { distance } = createRequire(import.meta.url)(
      "fastest-levenshtein",
    ) as typeof import("fastest-levenshtein");
    const wanted = name.toUpperCase();
    const rated = Array.from(this.exact.keys(), (known) => ({
      known,
      edits: distance(wanted, known.toUpperCase()),
    }));
    return rated
      .sort((a, b) => a.edits - b.edits)
      .slice(0, MOST_SUGGESTIONS)
      .map(({ known }) => known);
  }

  private inAnyCase(name: string): number | undefined {
    if (!this.caseless) {
      this.caseless = new Map();
      for (const [exact, fault] of this.exact) enter(this.caseless, exact.toUpperCase(), fault);
    }
    return this.caseless.get(name.toUpperCase());
  }
}

function enter(lines: Map<string, number>, name: string, fault: number): void {
  lines.set(name, (lines.get(name) ?? fault) === fault ? fault : AMBIGUOUS);
}

import { designOf, firstOutput, outputNames } from "../../circuit/circuit.js";
import { bitAt } from "../../circuit/data/bit-matrix.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { forEachLine } from "../../circuit/io/text.js";
import { longestChain, type ScanMode } from "../../circuit/scan-access.js";
import type { AppliedTest } from "./applied-test.js";

export interface Failure {
  readonly pattern: number;
  readonly point: number;
  readonly line: number;
  /** What the log says that the good circuit has at the point. */
  readonly expected?: number;
  /** The declared output that has the flip-flop's name, and may have been meant. */
  readonly namesake?: number;
}

/** A failing chip's log, in the places of an `AppliedTest`. */
export interface FailLog {
  readonly file: string;
  readonly failures: readonly Failure[];
  /** The scan outputs that failed in a chain test, by their places among the design's outputs, and how often. */
  readonly chainTest: ReadonlyMap<number, number>;
  /** Whether the log would tell of a failing chain test. */
  readonly hasChainTest: boolean;
  /** Whether the tester stopped logging before the end, if that is known. */
  readonly isCut?: boolean;
}

const MISMATCH =
  /Mismatch in (?:pattern (\d+)|the chain test) at \d+ ns: (output|flip-flop) (.*) gives \S+, not ([01])(?:, in shift (\d+))?$/;
const VERDICT = /^(?:# )?(?:PASS: \d+ patterns|FAIL: (\d+) of \d+ bits)/;
const OF_TESTBENCH = /Mismatch in (pattern \d|the chain test)|^(# )?(PASS|FAIL): \d/m;
const COMMENT = /^(#|\/\/|\*)/;
const VALUES: Readonly<Record<string, number | undefined>> = { "0": 0, L: 0, "1": 1, H: 1 };
const FORMS = "Write PATTERN NAME, or PATTERN CHAIN POSITION; the expected and the observed value may follow";

/** How the testbench prints a name. */
const printed = (name: string): string => name.replace(/[^ -~]|`/g, "_");

/** Reads the logs of one test. */
export class FailLogReader {
  /** By number. A tester's pattern may have been split into several. */
  private readonly patterns = new Map<number, number[]>();
  private readonly outputs = new Map<string, number[]>();
  private readonly cells = new Map<string, number>();
  private readonly firstCell: number;
  /** For each flip-flop, the scan output of its plain chain. */
  private readonly cellOutputs: number[] = [];

  constructor(private readonly test: AppliedTest) {
    const design = designOf(test.circuit);
    const add = <Key>(lists: Map<Key, number[]>, key: Key, item: number): void =>
      void (lists.get(key)?.push(item) ?? lists.set(key, [item]));
    test.numbers.forEach((number, pattern) => add(this.patterns, number, pattern));
    this.firstCell = design.outputCount - design.flipFlopCount;
    outputNames(design).forEach((name, point) => {
      for (const spelling of new Set([name, printed(name)]))
        if (point < this.firstCell) add(this.outputs, spelling, point);
        else this.cells.set(spelling, point);
    });
    // A flip-flop of a library goes by its instance, also where the patterns name it after its net.
    for (let point = this.firstCell; point < design.outputCount; point++) {
      const instance = design.pinNames
        .get(design.faninStart[firstOutput(design) + point])
        ?.replace(/\/[^/]*$/, "");
      if (instance !== undefined && !this.cells.has(instance)) this.cells.set(instance, point);
    }
    design.scan?.plain.chains.forEach(({ cells }, chain) => {
      for (const cell of cells) this.cellOutputs[cell] = design.scan?.plain.outputs[chain].output ?? 0;
    });
  }

  /** With `limit`, a log of so many failures is cut off, and a shorter one is whole. */
  read(saved: string, file: string, limit?: number): FailLog {
    // Mail and web pages leave no-break spaces, which would make a mismatch pass for a line of the simulator's own.
    const text = saved.replaceAll("\u00a0", " ");
    const log: GrowingLog = { failures: [], chainTest: new Map() };
    const hasChainTest = OF_TESTBENCH.test(text);
    let count = 0;
    let stated: number | undefined;
    forEachLine(text, (content, line) => {
      const at = { file, line };
      const verdict = VERDICT.exec(content);
      if (verdict) stated = Number(verdict[1] ?? 0);
      else if (
        hasChainTest ? this.readMismatch(content, at, log) : this.readPlain(content, at, log, count === 0)
      )
        count++;
    });
    const byLimit = limit === undefined ? undefined : count >= limit;
    return { file, ...log, hasChainTest, isCut: stated === undefined ? byLimit : stated > count };
  }

  /** The simulator's own lines are passed over. */
  private readMismatch(content: string, at: SourceLocation, log: GrowingLog): boolean {
    const [, number = "chain", kind, name, expected, shift] = MISMATCH.exec(content) ?? [];
    if (name === undefined && content.includes("Mismatch in"))
      throw new InputError("the line is not whole", "If the log is cut off here, remove the line", at);
    if (name === undefined) return false;
    if (shift !== undefined) this.addShifted(number, name, Number(shift), undefined, at, log);
    // The value of a flip-flop is that of the scan output, or with a parallel load its own.
    else this.addNamed(number, name, kind, kind === "output" ? Number(expected) : undefined, at, log);
    return true;
  }

  private readPlain(content: string, at: SourceLocation, log: GrowingLog, mayBeHeading: boolean): boolean {
    if (COMMENT.test(content)) return false;
    const [row] = content.split(/\s(?:#|\/\/)/, 1);
    const fields = (
      row.replace(/\(\s*exp\w*=(\w),?\s*got=(\w)\s*\)/i, " $1 $2").match(/"[^"]*"|[^\s,;]+/g) ?? []
    ).map((field) => field.replace(/^"(.*)"$/, "$1").trim());
    if (fields.every((field) => field === "")) return false;
    const number = fields[0].replace(/:$/, "").toLowerCase();
    if (!/^(\d+|chain)$/.test(number)) {
      if (mayBeHeading && !fields.slice(1).some((field) => this.outputs.has(field) || this.cells.has(field)))
        return false;
      throw new InputError(`${quote(fields[0])} is no pattern's number`, FORMS, at);
    }
    const kind =
      fields.length > 2 && /^(output|flip-flop)$/.test(fields[1]) && !this.outputs.has(fields[1])
        ? fields.splice(1, 1)[0]
        : undefined;
    const [, name = "", ...rest] = fields;
    const isShifted = rest.length % 2 === 1 && kind === undefined;
    const values = isShifted ? rest.slice(1) : rest;
    const isWellFormed =
      name !== "" && [0, 2].includes(values.length) && values.every((value) => /^[01LHXZ]$/i.test(value));
    if (!isWellFormed || (isShifted && !/^\d+$/.test(rest[0])))
      throw new InputError("the line is no failure", FORMS, at);
    const [expected, observed] = values.map((value) => VALUES[value.toUpperCase()]);
    if (expected !== undefined && expected === observed)
      throw new InputError(
        "the observed value is the expected one",
        "List only the bits that have failed",
        at,
      );
    if (isShifted) this.addShifted(number, name, Number(rest[0]), expected, at, log);
    else this.addNamed(number, name, kind, expected, at, log);
    return true;
  }

  /** None for a chain test. */
  private patternsOf(number: string, at: SourceLocation): number[] {
    const found = this.patterns.get(Number(number));
    if (found) return found;
    if (this.test.circuit.scan && (number === "chain" || Number(number) === 0)) return [];
    const { numbers } = this.test;
    throw new InputError(
      `there is no pattern ${quote(number)}`,
      `The patterns are numbered from ${numbers[0] ?? 1} to ${numbers.at(-1) ?? 0}; check that the log is of these`,
      at,
    );
  }

  private addNamed(
    number: string,
    written: string,
    kind: string | undefined,
    expected: number | undefined,
    at: SourceLocation,
    log: GrowingLog,
  ): void {
    const name = this.outputs.has(written) || this.cells.has(written) ? written : written.replace(/^\\/, "");
    const cell = kind === "output" ? undefined : this.cells.get(name);
    const outputs =
      kind === "flip-flop"
        ? undefined
        : (this.outputs.get(name) ??
          (cell === undefined ? this.outputs.get(name.replace(/_PO$/, "")) : undefined));
    const points = cell === undefined ? outputs : [cell];
    if (!points)
      throw new InputError(
        `the design has no ${kind ?? "output or flip-flop"} ${quote(name)}`,
        "Check that the log is of this netlist",
        at,
      );
    for (const point of points)
      this.add(
        this.patternsOf(number, at),
        { point, line: at.line ?? 0, expected, namesake: cell === undefined ? undefined : outputs?.[0] },
        log,
      );
  }

  private add(patterns: readonly number[], failure: Omit<Failure, "pattern">, log: GrowingLog): void {
    const { expected, circuit, complete } = this.test;
    const { point } = failure;
    const pattern = patterns.find((own) => bitAt(expected.care, point, own)) ?? patterns.at(-1);
    const comparesNoCell = (own: number): boolean =>
      bitAt(complete, 0, own) === 1 &&
      this.cellOutputs.every((_, cell) => !bitAt(expected.care, this.firstCell + cell, own));
    const scanOutput = point < circuit.outputCount ? this.cellOutputs[point - this.firstCell] : undefined;
    // Other tools test the chains with a pattern that captures nothing.
    if (
      pattern === undefined ||
      (scanOutput !== undefined && !bitAt(this.test.compressed, 0, pattern) && comparesNoCell(pattern))
    )
      noteChainTest(log, scanOutput ?? point);
    else log.failures.push({ ...failure, pattern });
  }

  /** Position 0 is the bit that a scan output shows before the first shift. */
  private addShifted(
    number: string,
    name: string,
    position: number,
    expected: number | undefined,
    at: SourceLocation,
    log: GrowingLog,
  ): void {
    const { circuit, compressed } = this.test;
    const patterns = this.patternsOf(number, at);
    const { plain, compressed: compactor } = circuit.scan ?? {};
    const [tested] = patterns.length === 0 ? (this.outputs.get(name) ?? []) : [];
    if (tested !== undefined) return noteChainTest(log, tested);
    const isCompressed = patterns.some((pattern) => bitAt(compressed, 0, pattern));
    const mode = isCompressed ? compactor : plain;
    const place = mode ? this.placeOfScanOutput(mode, name) : -1;
    if (!mode || place < 0)
      throw new InputError(
        `${quote(name)} is no scan chain or scan output`,
        mode ? "Name a scan output, or a chain as the STIL file does" : FORMS,
        at,
      );
    const length = longestChain(mode);
    if (position >= length)
      throw new InputError(
        `there is no position ${position}`,
        `Count from 0, at the scan output, to ${length - 1}`,
        at,
      );
    const { output, value } = mode.outputs[place];
    const line = at.line ?? 0;
    if (isCompressed)
      return this.add(
        patterns,
        { point: circuit.outputCount + position * mode.outputs.length + place, line },
        log,
      );
    const { cells, inversions } = mode.chains[place];
    const last = cells.length - 1;
    // Past its end, a shorter chain shows the next load.
    if (position > last) return noteChainTest(log, output);
    const isInverted = (inversions[last] !== inversions[last - position]) !== (value.op === "not");
    this.add(
      patterns,
      {
        point: this.firstCell + cells[last - position],
        line,
        expected: expected === undefined ? undefined : expected ^ Number(isInverted),
      },
      log,
    );
  }

  private placeOfScanOutput(mode: ScanMode, name: string): number {
    const place = mode.outputs.findIndex(({ output }) => this.outputs.get(name)?.includes(output));
    if (place >= 0 || mode !== this.test.circuit.scan?.plain) return place;
    const chain = this.test.chainNames?.get(name) ?? Number(/^(?:chain)?(\d+)$/i.exec(name)?.[1] ?? 0) - 1;
    return chain < mode.chains.length ? chain : -1;
  }
}

interface GrowingLog {
  readonly failures: Failure[];
  readonly chainTest: Map<number, number>;
}

function noteChainTest({ chainTest }: GrowingLog, output: number): void {
  chainTest.set(output, (chainTest.get(output) ?? 0) + 1);
}

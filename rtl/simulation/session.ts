// An interactive simulation: the core, its history, and the commands given so far.
import { setImmediate } from "node:timers/promises";
import { chunksOf, protectInputs, readText, writeFiles } from "../../circuit/io/files.js";
import { InputError, type SourceLocation } from "../../circuit/io/input-error.js";
import { forEachLine, type Warn } from "../../circuit/io/text.js";
import type { Catalog } from "./catalog.js";
import { History } from "./history.js";
import { parseInitialState } from "./initial-state.js";
import { SIMULATION_LIMITS } from "./limits.js";
import { describeMiss, run, type Goal } from "./run.js";
import type { Simulator } from "./simulator.js";
import { vcdOfHistory } from "./vcd-dump.js";
import { LineSplitter } from "./words.js";

/** One command at a time: but for `stop`, wait for one to end before giving the next. */
export class Session {
  readonly catalog: Catalog;
  history: History;
  isRunning = false;
  hasQuit = false;
  private isStopping = false;
  private scriptDepth = 0;
  /** What would repeat the session. */
  private readonly journal: string[] = [];
  private readonly filesRead: string[];

  constructor(
    readonly simulator: Simulator,
    private readonly warn: Warn,
  ) {
    this.catalog = simulator.catalog;
    this.history = new History(simulator);
    this.filesRead = [simulator.design.file];
  }

  /** To be called before each command. One that is typed after a stop starts afresh. */
  beginCommand(): void {
    if (this.scriptDepth === 0 && !this.isRunning) this.isStopping = false;
  }

  /** Adds a command to those that `saveScript` writes. */
  record(command: string): void {
    this.journal.push(command);
  }

  /** `command` is how it was asked for. A run that is cut short is saved as the steps that it did. */
  async run(goal: Goal, command: string): Promise<void> {
    const { simulator } = this;
    const before = simulator.steps;
    const progress = run(simulator, goal);
    let isWhole = false;
    this.isRunning = true;
    try {
      while (!this.isStopping && !this.hasQuit) {
        if (this.history.isFull)
          throw new InputError(
            `the history is full at time ${simulator.time}`,
            "Use --text, which keeps none, or reinitialize",
          );
        const slice = progress.next();
        if (slice.done) {
          isWhole = true;
          const miss = describeMiss(slice.value, goal, simulator);
          return miss === undefined ? undefined : this.warn(miss);
        }
        await setImmediate();
      }
      this.warn(`stopped at time ${simulator.time}.`);
    } finally {
      this.isRunning = false;
      this.journal.push(isWhole ? command : `run ${simulator.steps - before}`);
    }
  }

  /** Ends the run that is going on, and the scripts that it was started from. */
  stop(): void {
    if (this.isRunning) this.isStopping = true;
  }

  quit(): void {
    this.hasQuit = true;
  }

  initialize(file?: string): void {
    const assignments = file === undefined ? [] : parseInitialState(this.read(file), file, this.catalog);
    this.simulator.observer = undefined;
    this.simulator.initialize(assignments);
    this.history = new History(this.simulator);
  }

  /** The commands of a script, each to be carried out before the next is taken. A stop ends them. */
  *script(file: string): Generator<[words: string[], at: SourceLocation]> {
    if (this.scriptDepth === SIMULATION_LIMITS.scriptNesting)
      throw new InputError(
        `scripts run each other over ${this.scriptDepth} deep`,
        "Check for one that runs itself",
      );
    const lines: [string, SourceLocation][] = [];
    forEachLine(readText(file, this.warn), (content, line) => lines.push([content, { file, line }]));
    const splitter = new LineSplitter();
    this.scriptDepth++;
    try {
      for (const [content, at] of lines) {
        yield [splitter.split(content, at), at];
        if (this.isStopping || this.hasQuit) return;
      }
      splitter.end();
    } finally {
      this.scriptDepth--;
    }
  }

  vcd(): Iterable<string> {
    return vcdOfHistory(this.simulator, this.history);
  }

  exportVcd(path: string): void {
    this.write(path, this.vcd());
  }

  saveScript(path: string): void {
    this.write(path, chunksOf(this.journal));
  }

  private read(file: string): string {
    const text = readText(file, this.warn);
    this.filesRead.push(file);
    return text;
  }

  private write(path: string, content: Iterable<string>): void {
    protectInputs(this.filesRead, [path]);
    writeFiles([{ path, content }]);
  }
}
